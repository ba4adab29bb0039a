"""`atcs inject`, into a railroad that is running."""

import asyncio
import json
from math import inf

from typer.testing import CliRunner

from atcs.cli.app import app
from atcs.protocol.base import InputError
from atcs.runtime.mqtt.broker import own_broker
from atcs.runtime.mqtt.keys import key_path, make_keys
from atcs.scenario.schema import FAULT_KINDS
from tests.runtime.rig import SHORT, Rig
from tests.scenario.reading import GANG, write
from tests.support.processes import atcs, finished, logged, under_way, until, up
from tests.support.running import run

TRAIN = {"train": "-902"}
CELLS = {
    **{kind: {"at_km": 8} for kind in ("broken_rail", "high_water", "intrusion", "bridge_open", "rogue")},
    **{kind: {"at_km": 4} for kind in ("switch_unlocked", "switch_stuck", "signal_dark", "crossing_failed")},
    "transponder_missing": {"at_km": 5, "track": "Baker"},
    "weak_brakes": TRAIN | {"value": 0.9},
    "crash": {"node": "management"},
    "radio_outage": {},
    "safety_hardware": {},
}
ONE_OF_EACH = [
    {"kind": kind, "start": f"00:{11 + number // 3}", "minutes": 1, **CELLS.get(kind, TRAIN)}
    for number, kind in enumerate(FAULT_KINDS.words)
]


def inject(rig, kind, keys=None, **cells):
    options = [f"--{column.replace('_', '-')}={cell}" for column, cell in cells.items()]
    command = ["inject", kind, f"--broker={rig.address}", f"--keys={keys or rig.folder}", "--json", *options]
    return asyncio.to_thread(CliRunner().invoke, app, command)


async def test_every_kind_of_fault_does_just_what_it_would_do_in_the_scenario(tmp_path):
    early = SHORT | {"gangs": [GANG | {"from_km": 1, "to_km": 2, "start": "00:00", "minutes": 2}]}
    rig = Rig(tmp_path, **early)
    async with own_broker(rig.keys) as (_, address), rig.running(address, speed=8) as running:
        for fault in ONE_OF_EACH:
            done = await inject(rig, **fault)
            assert json.loads(done.stdout) == {"kind": fault["kind"], "start_s": 60 * int(fault["start"][3:])}
        rig.conductor.pace.set_speed(inf)
        await running

    begun = [event for event in rig.events if event["kind"] == "fault"]
    assert sorted(event["what"] for event in begun) == sorted(FAULT_KINDS.words)
    assert all(event["injected"] for event in begun)
    scripted = run(**early, faults=ONE_OF_EACH).events
    assert [event | {"injected": None} for event in rig.events] == [event | {"injected": None} for event in scripted]
    assert not rig.conductor.gate.dropped


async def test_a_bad_fault_or_the_wrong_key_is_refused_with_its_cause_and_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("atcs.runtime.mqtt.connection._REFUSED_S", 0)
    rig, others = Rig(tmp_path), tmp_path / "others"
    make_keys(others, ["@operator"])
    async with own_broker(rig.keys) as (_, address), rig.running(address, speed=8) as running:
        for kind, cells, cause in (
            ("broken_rial", {"at_km": 8}, "broken_rail"),
            ("broken_rail", {}, "has no place"),
            ("broken_rail", {"at_km": 80}, "at_km"),
            ("hotbox", {"train": "903"}, "there is no train"),
            ("crash", {"node": "saftey"}, "no node is called"),
            ("weak_brakes", TRAIN | {"value": "nan"}, "value"),
            ("radio_outage", {"keys": others}, f"with the key {key_path(others, '@operator')}"),
        ):
            error = (await inject(rig, kind, **cells)).exception
            assert isinstance(error, InputError)
            assert cause in str(error)
        rig.conductor.pace.set_speed(inf)
        await running
    assert rig.events == run(**SHORT).events


async def test_a_railroad_is_found_by_its_results_folder_and_the_fault_starts_at_once(tmp_path):
    out = tmp_path / "up"
    command = ("inject", "broken_rail", "--at-km", "5", "--minutes", "1", "--out", out)
    async with up(write(tmp_path, **SHORT), out, speed=100) as process:
        await under_way(out)
        done = await asyncio.to_thread(atcs, *command, "--json")
        (fault,) = await until(lambda: logged(out, "fault", what="broken_rail", injected=True))
        await until(lambda: logged(out, "alarm"))
        process.terminate()
        await finished(process, out)
    assert (done.returncode, json.loads(done.stdout)["start_s"]) == (0, fault["t_s"])

    late = atcs(*command)
    assert (late.returncode, "no railroad is running" in late.stderr) == (2, True)
