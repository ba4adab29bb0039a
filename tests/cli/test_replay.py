import asyncio
import json
import shutil
import tomllib

import pytest

from atcs.protocol.base import InputError
from atcs.reports.comparison import compare
from atcs.reports.folder import run_folder
from atcs.reports.recording import read_recording
from atcs.reports.tables import Results
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.document import to_toml
from atcs.scenario.files import shipped
from atcs.scenario.reader import load, read_document
from atcs.testing import Railroad, event, reaches
from tests.runtime.rig import SHORT
from tests.scenario.reading import write
from tests.support.processes import atcs, finished, under_way, up
from tests.support.running import railroad

TRAINS = (
    b'ID,direction,depart,cars,tonnes,kw,class\r\n901,east,00:00,40,3000,6600,\r\n"9""2",west,00:01,9,900,3300,x\r\n'
)


def replay(folder, *arguments):
    done = atcs("replay", folder, "--json", *arguments)
    return done, json.loads(done.stdout)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    line = Railroad("demo", out=tmp_path_factory.mktemp("recorded"))
    line.fault("high_water", at_km=12, minutes=10, when=reaches(11, km=4))
    line.fault("crash", node="safety", minutes=1, when=event("alarm"))
    result = line.run()
    result.assert_safe()
    return result.folder


@pytest.fixture
def copy(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "copy")


def test_a_run_is_replayed_from_its_folder_alone_with_the_options_that_it_had(tmp_path):
    (source := tmp_path / "source").mkdir()
    write(source, trains=TRAINS, radio={"loss": 0.2})
    atcs("run", source, "--seed", 7, "--signalling", "virtual", "--messages", "--out", tmp_path / "out")
    shutil.rmtree(source)

    done, result = replay((tmp_path / "out").rename(tmp_path / "moved"))

    assert (done.returncode, result["same"], result["seed"], result["signalling"]) == (0, True, 7, "virtual")
    tables = ["trains.csv", "os.csv", "classes.csv", "sidings.csv", "free_time.csv", "blocks.csv"]
    assert result["compared"] == ["summary.json", *tables, "events.jsonl", "messages.jsonl"]


def test_injected_faults_are_replayed_and_line_endings_make_no_difference(copy):
    for name in ("recording.jsonl", "summary.json", "trains.csv", "events.jsonl"):
        (copy / name).write_bytes(b"\xef\xbb\xbf" + (copy / name).read_bytes().replace(b"\n", b"\r\n"))
    done, result = replay(copy)
    assert (done.returncode, result["same"], result["faults"]) == (0, True, 2)


async def test_a_fault_injected_into_separate_processes_is_replayed_in_one(tmp_path):
    out = tmp_path / "up"
    async with up(write(tmp_path, **SHORT), out, speed=60) as process:
        await under_way(out)
        await asyncio.to_thread(atcs, "inject", "crash", "--node", "safety", "--minutes", 1, "--out", out)
        await finished(process, out)

    done, result = replay(out)

    assert (done.returncode, result["differences"], result["same"], result["faults"]) == (0, [], True, 1)


def test_another_history_is_told_apart_at_its_first_difference(copy):
    lines = (copy / "recording.jsonl").read_text().splitlines()
    (copy / "recording.jsonl").write_text("\n".join(lines[:-1]).replace('"atcs":"', '"atcs":"0.0.'))

    done = atcs("replay", copy)

    assert (done.returncode, "Not the same as recorded" in done.stdout) == (1, True)
    assert "faults was 2, and is now 1" in done.stderr
    assert '"what": "crash"' in next(line for line in done.stderr.splitlines() if line.startswith("events.jsonl"))
    assert "made by atcs '0.0." in done.stderr


def test_a_table_that_a_spreadsheet_has_saved_is_the_same_or_is_named_as_such(recorded, copy):
    (copy / "os.csv").write_text((copy / "os.csv").read_text().replace(".0\n", "\n") + " \n,,,,\n")
    (copy / "trains.csv").write_text((copy / "trains.csv").read_text().replace(",", ";"))
    (difference,) = compare(copy, recorded).differences
    assert difference.startswith("trains.csv: has another header")


def test_a_killed_run_is_compared_as_far_as_its_events_go(recorded, copy):
    (copy / "summary.json").unlink()
    (copy / "events.jsonl").write_bytes((copy / "events.jsonl").read_bytes()[:5000])
    assert vars(compare(copy, recorded)) == {"compared": ["events.jsonl"], "differences": []}

    shutil.copy(recorded / "summary.json", copy)
    assert len(compare(copy, recorded).differences) == 1


def test_an_interrupted_run_is_replayed_to_where_it_stopped(tmp_path):
    clock = Clock(railroad())
    with run_folder(tmp_path) as folder:
        with folder.logs(clock.railroad.scenario) as logs:
            clock.log_to(logs)
            outcome = run_single(clock, progress=lambda clock: clock.t_s > 900 and clock.interrupt())
        folder.write(Results(clock.railroad.scenario, outcome))

    done, result = replay(tmp_path)

    assert (done.returncode, result["same"], result["end_s"], result["arrived"]) == (0, True, outcome.end_s, 0)


def test_a_replay_never_overwrites_the_recorded_run(copy):
    done = atcs("replay", copy, "--out", copy / ".")
    assert (done.returncode, "would be overwritten" in done.stderr) == (2, True)
    assert (copy / "summary.json").is_file()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "cannot be read"),
        (b"", "is empty"),
        (b"\xff\xfe", "not UTF-8"),
        (b"[1", "line 1: Invalid JSON"),
        (b'{"format": 2}', "format 2 is newer"),
        (b'{"format": 1, "atcs": "0.1.0"}', "line 1, key scenario"),
        (b'{"format": 1, "atcs": "0.1.0", "scenario": {"format": 1}}', "profile"),
        (b'{"format": 1, "atcs": "0.1.0", "scenario": {}}\n{"t_s": "soon"}', "line 2, key t_s"),
    ],
)
def test_a_spoilt_recording_is_refused_with_its_place_and_cause(tmp_path, text, cause):
    if text is not None:
        (tmp_path / "recording.jsonl").write_bytes(text)
    with pytest.raises(InputError, match=f"recording.jsonl.*{cause}"):
        read_recording(tmp_path)


def test_the_first_format_of_recording_still_reads(tmp_path):
    (tmp_path / "recording.jsonl").write_text(
        '{"format":1,"atcs":"0.1.0","scenario":{"format":1,"seed":4,"profile":[{"from_km":0,"to_km":9,"speed_kmh":50}],'
        '"trains":[{"id":"1","direction":"east","depart":"00:00","cars":"9","tonnes":"900","kw":"3300"}]}}\n'
        '{"t_s":60,"fault":{"kind":"hotbox","train":"1","minutes":"2"},"when":["1",4000]}\n'
    )
    done, result = replay(tmp_path)
    assert (done.returncode, result["same"], result["seed"], result["faults"]) == (0, None, 4, 1)


@pytest.mark.parametrize("name", shipped())
def test_a_scenario_written_as_one_file_reads_back_the_same(name):
    scenario = load(name)
    assert read_document(tomllib.loads(to_toml(scenario.document)), shipped()[name]) == scenario
