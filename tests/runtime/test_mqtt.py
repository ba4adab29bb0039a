"""`atcs up`: real processes, over real brokers on loopback."""

import asyncio
import signal
import sys

import psutil
import pytest

from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.broker import find_mosquitto, free_port
from atcs.runtime.mqtt.client import log_in
from atcs.runtime.mqtt.node import NodeClient
from tests.runtime.rig import SHORT
from tests.scenario.reading import write
from tests.support.machine import ROOT, need
from tests.support.processes import (
    alive,
    assert_same_as_one_process,
    atcs,
    broker_of,
    finished,
    logged,
    nodes_of,
    plain_broker,
    running,
    under_way,
    until,
    up,
)

EAST, WEST = SHORT["trains"]
WORKING = SHORT | {
    "trains": [EAST, WEST | {"on_duty": "12:17"}],
    "stops": [
        {"train": EAST["id"], "at_km": 2, "kind": "pass", "not_before": "00:14:30"},
        {"train": EAST["id"], "at_km": 5.5, "kind": "clear", "minutes": 0.5, "add_cars": 10},
        {"train": WEST["id"], "at_km": 4.5, "kind": "crew", "not_before": "00:21", "add_cars": -10},
    ],
    "yards": [{"at_km": 11, "trains_per_hour": 4}],
    "crews": {"relief_minutes": 1},
    "random": {"late_minutes": 0.2, "dwell_spread": 0.3},
    "fixed_block": {"aspects": 4, "cab_updates": True},
}


@pytest.mark.parametrize(("broker", "signalling"), [("mosquitto", "moving"), ("amqtt", "fixed")])
async def test_processes_and_one_process_write_the_same_files_with_work_and_faults(tmp_path, broker, signalling):
    need(broker == "amqtt" or find_mosquitto(), "mosquitto")
    crashes = {"safety": "00:11", "management": "00:12", "-902": "00:13", "wayside-1": "00:14", "handler": "00:15"}
    faults = [{"kind": "crash", "node": node, "start": start, "minutes": 0.5} for node, start in crashes.items()]
    faults.append({"kind": "broken_rail", "at_km": 8, "start": "00:17", "minutes": 3})
    late = [{"action": "delay", "type": "authority", "nth": 2, "delay_s": 8}]
    scenario, out = write(tmp_path, **WORKING, faults=faults, message_faults=late), tmp_path / "up"
    options = ["--signalling", signalling, "--seed", "7", "--trace", "--messages"]

    async with up(scenario, out, "--broker", broker, *options) as process:
        status, summary, errors = await finished(process, out)

    assert (status, summary["arrived"], summary["repeatable"]) == (0, 2, True), errors
    assert "atcs:" not in errors.removeprefix("atcs: Compiling")
    assert summary["messages_lost"] > 10
    assert len(logged(out, "fault_mended")) == len(faults)
    assert [len(logged(out, kind)) for kind in ("consist", "crew_change", "relief")] == [2, 1, 1]
    files = ("trains.csv", "os.csv", "events.jsonl", "messages.jsonl", "trace.csv", "summary.json")
    assert_same_as_one_process(scenario, out, *options, files=files)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
async def test_each_node_is_a_process_and_none_is_left_behind(tmp_path, stop):
    need(stop != signal.SIGKILL or sys.platform == "linux", "Linux")
    async with up(write(tmp_path, **SHORT), tmp_path / "up", speed=60) as process:
        await until(lambda: len(nodes_of(process)) >= 6)
        assert set(nodes_of(process)) >= {"safety", "management", "handler", "wayside-1", "#9/+ a", "-902"}
        children = psutil.Process(process.pid).children(recursive=True)

        process.send_signal(stop)

        if stop == signal.SIGKILL:
            await until(lambda: not alive(children))
        else:
            status, summary, errors = await finished(process, tmp_path / "up")
            assert (status, summary["interrupted"], alive(children)) == (130, True, [])
            assert "Traceback" not in errors


async def test_a_node_written_from_the_specification_keeps_the_run_repeatable(tmp_path):
    (tmp_path / "own").mkdir()
    faults = [
        {"kind": "crash", "node": "G1", "start": "00:12:02", "minutes": 1},
        {"kind": "broken_rail", "at_km": 1.5, "start": "00:13:35", "minutes": 2},
    ]
    async with up(write(tmp_path / "own", **SHORT, faults=faults, external=["G1"]), tmp_path / "up") as process:
        host, port = Address.parse(await broker_of(process))
        key = (await process.stdout.readline()).decode().removeprefix("The key of G1 is ").strip()
        async with running(sys.executable, ROOT / "protocol/example_node.py", host, port, "G1", key) as terminal:
            assert (await finished(process, tmp_path / "up"))[0] == 0
            assert await terminal.wait() == 0
    assert [event["done"] for event in logged(tmp_path / "up", "gang_clear")] == [False, True]
    ours = write(tmp_path, **SHORT, faults=faults)
    assert_same_as_one_process(ours, tmp_path / "up", files=("trains.csv", "events.jsonl"))


async def test_a_node_that_keeps_no_lock_step_is_served_as_it_speaks(tmp_path, keys):
    async with up(write(tmp_path, **SHORT, external=["G1"]), tmp_path / "up", speed=500) as process:
        login = await log_in(Address.parse(await broker_of(process)), keys, "G1")
        await NodeClient(login, "track-forces", "G1", lockstep=False).serve()
        status, summary, _ = await finished(process, tmp_path / "up")
    assert (status, summary["unfinished"], summary["repeatable"]) == (0, {}, False)


async def test_a_second_claim_a_wrong_kind_and_an_unknown_name_are_refused(tmp_path):
    async with up(write(tmp_path, **SHORT), tmp_path / "up", speed=5) as process:
        broker = await broker_of(process)
        await until(lambda: len(nodes_of(process)) >= 6)
        claims = {
            ("onboard", "nobody"): "there is no key",
            ("onboard", "wayside-1"): "of the kind wayside",
        }
        for node, cause in (claims | {("handler",): "another process"}).items():
            refused = await asyncio.to_thread(atcs, "node", *node, "--broker", broker)
            assert (refused.returncode, cause in refused.stderr) == (2, True)


async def test_losing_a_users_own_plain_broker_pauses_the_clock_and_changes_nothing(tmp_path):
    scenario, out = write(tmp_path, **SHORT), tmp_path / "up"
    address = Address("127.0.0.1", free_port())
    first = plain_broker(address)
    await first.__aenter__()
    async with up(scenario, out, "--broker", address, speed=500) as process:
        try:
            await under_way(out)
        finally:
            await first.__aexit__(None, None, None)
        await asyncio.sleep(3)
        async with plain_broker(address):
            status, _, errors = await finished(process, out)
    assert (status, "lost the broker" in errors) == (0, True)
    assert_same_as_one_process(scenario, out)
