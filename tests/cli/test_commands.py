import csv
import json
import os
import pty
import socket
import subprocess
from contextlib import suppress

import pytest

from atcs.runtime.mqtt.broker import free_port
from tests.scenario.reading import BAKER, PROFILE, STOP, TRAIN, write
from tests.support.machine import ATCS
from tests.support.processes import atcs


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_the_demo_writes_every_file_of_the_interface(tmp_path):
    done = atcs("run", "--json", "--trace", "--messages", "--signalling", "virtual", "--seed", "5", cwd=tmp_path)

    out, summary = tmp_path / "out", json.loads(done.stdout)
    assert (done.returncode, done.stderr, summary) == (0, "", json.loads((out / "summary.json").read_text()))
    expected = {
        "trains": 3,
        "arrived": 3,
        "violations": 0,
        "unavoidable": 0,
        "enforcements": 0,
        "signalling": "virtual",
        "seed": 5,
    }
    assert expected.items() <= summary.items()
    trains = [{key: int(value) for key, value in list(row.items())[:8]} for row in table(out / "trains.csv")]
    assert [t["delay_s"] for t in trains] == [t["arrived_s"] - t["scheduled_s"] - t["unimpeded_s"] for t in trains]
    assert [t["conflicts"] for t in trains] == [1, 2, 1]
    assert summary["mean_delay_s"] == pytest.approx(sum(t["delay_s"] for t in trains) / 3, abs=0.05)
    assert summary["train_hours"] == pytest.approx(
        sum(t["arrived_s"] - t["departed_s"] for t in trains) / 3600, abs=0.001
    )
    passages = [(row["at_m"], row["track"]) for row in table(out / "os.csv") if row["train"] == "12"]
    assert passages == [("17000", "Birch"), ("14000", "main"), ("7500", "main"), ("5000", "main")]
    assert list(table(out / "trace.csv")[0]) == ["t_s", "train", "track", "from_m", "to_m", "speed_m_s"]
    events, messages = (
        [json.loads(line) for line in (out / name).read_text().splitlines()]
        for name in ("events.jsonl", "messages.jsonl")
    )
    assert {event["kind"] for event in events} >= {"authority", "permit", "decision", "switch_order"}
    assert len(messages) == summary["messages"]
    assert all(m["delivered_s"] > m["sent_s"] for m in messages if m["fate"] == "delivered")


@pytest.mark.parametrize("command", ["check", "run", "up"])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"profile": [PROFILE | {"to_km": 10}, PROFILE | {"from_km": 11}]}, ["profile entry 2", "gap"]),
        ({"tracks": [BAKER | {"to_km": 41}]}, ["tracks entry 1", "to_km", "off the line"]),
        ({"stops": [STOP | {"train": "910"}]}, ["stops entry 1", "'910'"]),
        ({"signaling": "fixed"}, ["'signaling'", "did you mean 'signalling'"]),
        ({"faults": [{"kind": "broken_rail", "start": "00:05"}]}, ["faults entry 1", "at_km"]),
        ({"devices": [{"name": "B", "kind": "diamond", "at_km": 41}]}, ["devices entry 1", "off the line"]),
        (
            {
                "tracks": [{"name": "two", "kind": "main", "from_km": 0, "to_km": 40}],
                "stops": [STOP | {"track": "two"}, STOP | {"at_km": 30, "track": "main"}],
            },
            ["no way over the track", "901"],
        ),
    ],
    ids=["gap", "siding off the line", "unknown train", "misspelt key", "fault", "table", "no route"],
)
def test_bad_input_is_named_and_exits_2(tmp_path, command, changes, words):
    done = atcs(command, write(tmp_path, **changes), cwd=tmp_path)
    assert (done.returncode, done.stdout, (tmp_path / "out").exists()) == (2, "", False)
    assert [word for word in ["scenario.toml", *words] if word not in done.stderr] == []
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("command", [["up"], ["node", "safety"], ["node", "onboard", "--all"]])
def test_an_unreachable_broker_is_named_and_exits_2(tmp_path, command):
    address = f"127.0.0.1:{free_port()}"
    done = atcs(*command, "--broker", address, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert f"no MQTT broker answers at {address}" in done.stderr


def test_a_port_that_is_not_a_broker_or_is_taken_exits_2(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        for option, value, cause in (
            ("--broker", f"127.0.0.1:{port}", "no MQTT broker"),
            ("--port", port, "cannot listen"),
        ):
            done = atcs("up", option, value, cwd=tmp_path)
            assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (2, True, False)


@pytest.mark.parametrize(
    "arguments",
    [
        ["up", "--speed", "0"],
        ["up", "--speed", "nan"],
        ["up", "--broker", "nowhere"],
        ["run", "--signalling", "etcs"],
        ["node", "onboard"],
        ["up", "--health-file", "no/such/folder"],
    ],
)
def test_a_bad_option_exits_2(tmp_path, arguments):
    done = atcs(*arguments, cwd=tmp_path)
    assert (done.returncode, arguments[-1] in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_a_scenario_with_outside_nodes_is_sent_to_up(tmp_path):
    done = atcs("run", write(tmp_path, external=["901"]), cwd=tmp_path)
    assert (done.returncode, "atcs up" in done.stderr) == (2, True)


def test_a_train_that_cannot_finish_is_named_with_where_and_why_and_exits_1(tmp_path):
    profile = [PROFILE | {"to_km": 10}, PROFILE | {"from_km": 10, "grade_pct": 3}]
    done = atcs("run", write(tmp_path, profile=profile, trains=[TRAIN, TRAIN | {"id": "903"}]), cwd=tmp_path)
    assert done.returncode == 1
    assert "901 could not finish: it stalled at km 1" in done.stderr
    assert "it last waited for 901" in done.stderr
    assert [row["arrived_s"] for row in table(tmp_path / "out/trains.csv")] == ["", ""]


def test_results_never_overwrite_a_train_list_and_never_mix_with_older_ones(tmp_path):
    trains = b"id,direction,depart,cars,tonnes,kw\n=1+1,east,00:10,20,2000,3300\n"
    done = atcs("run", write(tmp_path, trains=trains), "--out", tmp_path)
    assert (done.returncode, (tmp_path / "trains.csv").read_bytes()) == (2, trains)

    for options in (["--trace"], []):
        assert atcs("run", tmp_path, *options, cwd=tmp_path).returncode == 0
    assert not (tmp_path / "out/trace.csv").exists()
    assert table(tmp_path / "out/trains.csv")[0]["train"] == "'=1+1"


def on_a_terminal(*arguments, cwd):
    ours, theirs = pty.openpty()
    shown = b""
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(
        [*ATCS, *map(str, arguments)], stdout=theirs, stderr=theirs, cwd=cwd, env=environment
    ) as process:
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 65536):
                shown += chunk
    os.close(ours)
    assert process.returncode == 0
    return shown.decode()


def test_up_shows_a_live_table_in_which_names_stay_text(tmp_path):
    scenario = write(tmp_path, profile=[PROFILE | {"to_km": 8}], tracks=[], trains=[TRAIN | {"id": "[red]9[/x]"}])
    shown = on_a_terminal("up", scenario, "--speed", "200", "--exit-when-done", cwd=tmp_path)
    assert [word for word in ("Authority", "[red]9[/x]", "to km 8.00", "running") if word not in shown] == []


def test_a_long_run_shows_a_progress_bar_on_a_terminal(tmp_path):
    assert "of 360 trains in" in on_a_terminal("run", write(tmp_path, days=360), cwd=tmp_path)
