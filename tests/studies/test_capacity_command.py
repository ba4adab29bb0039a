"""`atcs capacity` as a user runs it: its files, its page, taking it up again, and a Dask cluster."""

import asyncio
import json
import shutil
import signal
import sys
from contextlib import AsyncExitStack
from importlib.util import find_spec

import pytest

from atcs.protocol.base import InputError
from atcs.scenario.reader import load
from atcs.studies.capacity import clerk, store
from atcs.studies.capacity.runs import RunJob
from tests.scenario.reading import TRAIN, write
from tests.support.browser import launched
from tests.support.commands import invoke, rows
from tests.support.machine import ATCS, need
from tests.support.processes import running, until

HOSTILE = '=</script><img src=x onerror="alert(1)"><b>%{x}$a'
LINE = {
    "name": HOSTILE,
    "profile": [{"from_km": 0, "to_km": 6, "speed_kmh": 80}],
    "tracks": None,
    "trains": [TRAIN | {"id": f"T{n}", "depart": f"{n // 8:02}:{n % 8 * 7:02}"} for n in range(180)],
}
OPTIONS = ("--trains-per-day", "240", "--replications", "2", "--hours", "1", "--warm-up-hours", "0.25")


def capacity(*arguments):
    return invoke("capacity", *arguments)


def stored(out):
    path = out / store.FILE_NAME
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return write(tmp_path_factory.mktemp("line"), **LINE)


@pytest.fixture(scope="module")
def local(line):
    result = capacity(line, *OPTIONS, "--jobs", 2, "--json", "--out", line / "out")
    assert result.exit_code == 0, result.stderr
    return line / "out", result


@pytest.fixture
def again(local, tmp_path):
    return shutil.copytree(local[0], tmp_path / "out")


def test_the_table_has_a_row_for_each_run_that_was_asked_for(local):
    out, result = local
    table = rows(out / "capacity.csv")
    fixed = ["signalling", "trains_per_day", "replication", "trains", "arrived", "mean_delay_s", "violations"]
    assert list(table[0])[:7] == fixed
    assert [tuple(row.values())[:3] for row in table] == [
        (system, "240", n) for system in ("fixed", "virtual", "moving") for n in "12"
    ]
    assert all(row["arrived"] == row["trains"] and row["violations"] == "0" for row in table)
    assert table[0]["line"] == f"'{HOSTILE}"
    assert {(row["signalling"], row["trains_per_day"]) for row in rows(out / "supporting.csv")} == {("fixed", "180")}

    found = json.loads(result.stdout)
    assert found == json.loads((out / "capacity.json").read_text("utf-8"))
    delays_s = [each["delays"][-1]["mean_delay_s"] for each in found["results"]]
    assert delays_s[0] > delays_s[1] > delays_s[2]
    assert "Volumes and headways (8 runs, 3 headways): 11 of 11 done" in result.stderr
    assert found["runs"] == 8


def test_each_system_has_the_energy_and_fuel_of_the_same_trains_and_what_its_waits_add(local):
    out, result = local
    table = rows(out / "capacity.csv")
    for key in ("energy_kwh", "fuel_l"):
        alone = [float(row[key]) - float(row[f"excess_{key}"]) for row in table]
        assert alone == pytest.approx(alone[:1] * 6, abs=0.2)
        assert alone[0] > 0
        moving = json.loads(result.stdout)["results"][-1]["delays"][-1][key]
        assert moving["excess"] == pytest.approx(sum(float(row[f"excess_{key}"]) for row in table[-2:]) / 2, abs=0.1)
    assert any(float(row["excess_energy_kwh"]) for row in table)


@pytest.fixture
def browser():
    """For one test only, since Playwright's event loop would be in the way of the asynchronous ones."""
    yield from launched()


def test_two_versions_of_a_line_stand_side_by_side_and_names_stay_text(line, again, tmp_path, page):
    other = write(tmp_path, **LINE, fixed_block={"block_km": 6}, limits=[{"from_km": 0, "to_km": 6, "speed_kmh": 55}])
    more = ("--versus", other, "--vary", "report_s=60", "--replications", 1, "--delay-min", 1)
    result = capacity(line, *OPTIONS, *more, "--jobs", 1, "--out", again)
    assert result.exit_code == 0
    fixed = [row for row in rows(again / "capacity.csv") if row["signalling"] == "fixed"]
    assert fixed[0]["trains"] == fixed[1]["trains"]
    assert float(fixed[0]["mean_delay_s"]) < float(fixed[1]["mean_delay_s"])

    page.set_content((again / "report.html").read_text("utf-8"))
    page.wait_for_selector("#sensitivity-chart .ytick")
    assert page.inner_text("h1") == f"Capacity: {HOSTILE}"
    assert f"Moving block: {HOSTILE} (2)" in page.locator("#delay-chart .legendtext").all_text_contents()
    assert page.locator(".js-plotly-plot").count() == 6
    assert "1 saturated" in page.inner_text("#delays")


async def test_an_interrupted_study_goes_on_where_it_stopped(line, local, tmp_path):
    command = (*ATCS, "capacity", line, *OPTIONS, "--jobs", 1, "--out", tmp_path)
    async with running(*command) as process:
        await until(lambda: stored(tmp_path) >= 1)
        process.send_signal(signal.SIGINT)
        assert b"the same command goes on" in (await process.communicate())[1]
    assert process.returncode == 130
    assert not (tmp_path / "capacity.csv").exists()
    kept = stored(tmp_path)
    with (tmp_path / store.FILE_NAME).open("a") as file:
        file.write('{"key": "cut sho')
    assert f"{kept} of 11 results were already in" in capacity(*command[4:]).stderr
    assert (tmp_path / "capacity.csv").read_bytes() == (local[0] / "capacity.csv").read_bytes()


def test_results_of_other_settings_are_not_used(line, again):
    few = (*OPTIONS, "--replications", 1, "--jobs", 1, "--out", again)
    assert "7 of 7 results were already in" in capacity(line, *few).stderr
    assert "already in" not in capacity(line, *few, "--seed", 2).stderr


def test_results_of_another_dispatcher_of_the_users_are_not_used(line, tmp_path, monkeypatch):
    job = RunJob(load(line, dispatcher="own"), None, 240, 1)
    keys = []
    for number, option in enumerate((0, -1, 0)):
        (file := tmp_path / f"{number}.py").write_text(f"class Mine:\n  def choose(_, c): return c.options[{option}]")
        monkeypatch.setenv("ATCS_DISPATCHER", f"{file}:Mine")
        keys.append(store.key_of(job))
    assert keys[0] == keys[2] != keys[1]


def test_results_of_other_code_are_thrown_away(again, monkeypatch):
    monkeypatch.setattr(store, "code_version", lambda: "another")
    assert (store.Store(again).outdated, stored(again)) == (11, 0)


def test_a_worker_with_other_code_is_refused():
    with pytest.raises(InputError, match="a worker has other atcs code"):
        clerk.do(print, "another")


def test_a_jam_is_named_and_fails_the_command(tmp_path):
    line = write(tmp_path, **LINE, faults=[{"kind": "broken_rail", "start": "00:00", "at_km": 4}])
    few = ("--trains-per-day", 180, "--replications", 1, "--hours", 1, "--warm-up-hours", 0, "--jobs", 1)
    result = capacity(line, *few, "--out", tmp_path / "out")
    assert result.exit_code == 1
    assert "Fixed block is jammed" in result.stdout
    assert "moving, 180 trains a day, replication 1: " in result.stderr
    assert [row["state"] for row in rows(tmp_path / "out/capacity.csv")] == ["jammed"] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("one-meet", "--trains-per-day", "24,many"), "--trains-per-day: 'many' is not a volume"),
        (("double-track", "--trains-per-day", "8"), "no freight beside the 8 passenger trains a day"),
        (("one-meet", "--vary", "los_pct=5"), "did you mean 'loss_pct'"),
        (("one-meet", "--vary", "loss_pct=100"), "--vary loss_pct: '100' will not do"),
        (("one-meet", "--versus", "plain-line"), "profile: it runs from km 0 to 100; expected the same line"),
    ],
)
def test_bad_input_is_named_before_anything_is_written(arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        capacity(*arguments, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


async def test_a_cluster_gives_the_same_table_though_a_worker_is_killed_in_the_middle_of_a_run(line, local, tmp_path):
    need(find_spec("distributed"), "Dask")
    from distributed import Client

    file, out = tmp_path / "scheduler.json", tmp_path / "out"
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file)
    scheduler = (sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", 0, *loopback)
    worker = (sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads", 1, *loopback)
    async with AsyncExitStack() as stack:
        await stack.enter_async_context(running(*scheduler))
        victim = await stack.enter_async_context(running(*worker, "--name", "victim", "--local-directory", tmp_path))
        await stack.enter_async_context(running(*worker, "--name", "other", "--local-directory", tmp_path))
        client = await stack.enter_async_context(Client(scheduler_file=file, asynchronous=True, set_as_default=False))
        await client.wait_for_workers(2)
        command = (*ATCS, "capacity", line, *OPTIONS, "--cluster", client.scheduler.address, "--out", out)
        study = await stack.enter_async_context(running(*command))

        await until(lambda: stored(out) >= 1)
        while True:  # Frozen, it can neither finish its run nor give it up.
            victim.send_signal(signal.SIGSTOP)
            if any((await client.processing(["victim"])).values()):
                break
            assert study.returncode is None
            victim.send_signal(signal.SIGCONT)
            await asyncio.sleep(0.02)
        victim.kill()

        _, errors = await study.communicate()
        assert study.returncode == 0, errors
        assert len(await client.nthreads()) == 1
    for name in ("capacity.csv", "capacity.json"):
        assert (out / name).read_bytes() == (local[0] / name).read_bytes()
