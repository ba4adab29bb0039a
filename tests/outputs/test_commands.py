"""Each command keeps the rules of a results folder."""

import json
import resource
import shutil
import signal
from pathlib import Path

import pytest
from typer.testing import CliRunner

from atcs.cli.app import app
from atcs.outputs import inventory
from atcs.protocol.base import InputError
from tests.planning.judge import small_problem
from tests.runtime.rig import SHORT
from tests.scenario.reading import PROFILE, TRAIN, write
from tests.support.machine import ATCS, long
from tests.support.processes import atcs, finished, running, under_way, until, up

LINE = {"profile": [PROFILE | {"to_km": 4}], "tracks": None}
STUDY = ("--trains-per-day", 24, "--replications", 1, "--hours", 1, "--warm-up-hours", 0, "--jobs", 1, "--delay-min", 1)
COMMANDS = [
    ("run", "line", "--trace", "--messages"),
    ("campaign", "line", "--only", 1, "--faults", 0, "--jobs", 1),
    ("timetable", "line"),
    ("braking", "--cars", 10, "--tonnes", 900, "--speed-kmh", 40),
    ("runtime", "line"),
    long(("replay", "recorded")),
    long(("capacity", "line", *STUDY)),
    long(("empties",)),
    *(long(("traction", each)) for each in ("motor", "regen", "rectifier", "supply")),
]


def command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def results_in(folder):
    """The store of a study is not one of its results."""
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    found = {path.relative_to(folder).as_posix(): path for path in paths}
    others = ("earlier/", ".", "capacity-store")
    return {name: path.read_bytes() for name, path in found.items() if not name.startswith(others)}


@pytest.fixture(autouse=True)
def _line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("line").mkdir()
    write(Path("line"), **LINE)


@pytest.mark.parametrize("arguments", COMMANDS, ids=lambda arguments: " ".join(map(str, arguments[:2])))
def test_a_second_time_keeps_the_first_results_unless_told_and_never_takes_a_users_file(arguments, caplog):
    if "recorded" in arguments:
        command("run", "line", "--out", "recorded")
    command(*arguments, "--out", "out")
    first = results_in("out")
    Path("out", inventory.FILE_NAME).unlink(missing_ok=True)  # As an earlier release left them.

    command(*arguments, "--out", "out")
    command(*arguments, "--out", "out", "--overwrite")

    assert (results_in("out/earlier/1"), results_in("out").keys()) == (first, first.keys())
    assert [path.name for path in Path("out/earlier").iterdir()] == ["1"]
    assert sum("are now in out/earlier/1" in line for line in caplog.messages) == 1
    for name in first if arguments[0] == "run" else list(first)[:1]:
        shutil.rmtree("mine", ignore_errors=True)
        Path("mine", name).parent.mkdir(parents=True)
        Path("mine", name).write_text('{"kept": "by me"}\n')
        with pytest.raises(InputError, match="would be overwritten"):
            command(*arguments, "--out", "mine", "--overwrite")
        assert results_in("mine") == {name: b'{"kept": "by me"}\n'}


def test_a_run_and_a_study_make_way_for_each_other_and_the_study_goes_on_from_its_store():
    command("capacity", "line", *STUDY)
    study = results_in("out")
    command("run", "line", "--overwrite")
    command("replay", "out")
    ran = results_in("out")

    again = command("capacity", "line", *STUDY, "--overwrite")

    assert (results_in("out/earlier/1"), results_in("out")) == (study, study)
    assert results_in("out/earlier/2").items() >= ran.items()
    assert "replay/summary.json" in ran
    assert "results were already in out" in again.stderr


def test_a_plan_moves_an_earlier_one_aside_and_refuses_any_other_file():
    Path("problem.json").write_text(json.dumps(small_problem(3)))
    Path("plan.json").touch()  # As mktemp leaves it.
    for _ in range(2):
        command("plan", "problem.json")
    assert Path("earlier/1/plan.json").read_bytes() == Path("plan.json").read_bytes() != b""
    assert sorted(path.name for path in Path().iterdir()) == ["earlier", "line", "plan.json", "problem.json"]

    shutil.copy("problem.json", "other.json")
    with pytest.raises(InputError, match=r"other\.json: is not a result"):
        command("plan", "problem.json", "--out", "other.json", "--overwrite")


@pytest.mark.parametrize(
    ("stop", "whole"),
    [
        (signal.SIGINT, {"recording.jsonl", "summary.json", "report.html", "journal.sqlite"}),
        (signal.SIGKILL, {"recording.jsonl"}),
        long(signal.SIGTERM, {"recording.jsonl"}),
    ],
)
async def test_a_run_that_is_stopped_leaves_no_table_or_log_that_passes_for_a_finished_runs(stop, whole):
    write(Path("line"), days=360, trains=[TRAIN | {"id": n, "depart": f"{n:02}:00"} for n in range(1, 23)])
    trace = Path("out/trace.csv.partial")
    async with running(*ATCS, "run", "line", "--trace") as process:
        await until(lambda: trace.exists() and trace.stat().st_size > 10_000)
        with pytest.raises(InputError, match="out: another atcs command is using this folder"):
            command("run", "one-meet")
        process.send_signal(stop)
        await process.communicate()

    left = results_in("out")
    assert {name for name in left if not name.endswith(".partial")} == whole
    if stop == signal.SIGINT:
        assert (json.loads(left["summary.json"])["interrupted"], "trains.csv.partial" in left) == (True, True)
    command("run", "one-meet")
    assert results_in("out/earlier/1") == left


def test_a_run_that_has_no_room_says_so_and_leaves_no_result():
    command("run", "line")  # So that nothing is left to compile.
    first = results_in("out")

    done = atcs("run", "line", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6)))

    assert (done.returncode, "report.html: the results cannot be written here" in done.stderr) == (2, True)
    assert [name for name in results_in("out") if not name.endswith(".partial")] == ["recording.jsonl"]
    assert results_in("out/earlier/1") == first


@pytest.mark.long
async def test_a_killed_railroad_is_replayed_from_its_logs_and_its_journals_go_with_them(tmp_path):
    line, out = write(tmp_path, **SHORT), tmp_path / "out"
    async with up(line, out, "--trace", "--messages", speed=60) as process:
        await under_way(out)
        process.kill()
    left = results_in(out)
    assert {"trace.csv.partial", "journal.twin.sqlite", "management.sqlite"} <= left.keys()
    assert (left["events.jsonl"][-2:], left["messages.jsonl"][-2:]) == (b"}\n", b"}\n")
    assert json.loads(command("replay", out, "--json").stdout)["compared"] == ["events.jsonl"]

    async with up(line, out) as process:
        status, summary, errors = await finished(process, out)

    assert (status, summary["arrived"], "are now in" in errors) == (0, 2, True)
    assert results_in(out / "earlier/1").keys() >= {name for name in left if "-" not in name} - {"running.json"}
    assert not (out / "running.json").exists()
