"""Processes that are really killed, or hang, under `atcs up`."""

import json
import os
import shutil
import signal
from contextlib import asynccontextmanager
from math import inf

import pytest

from atcs.runtime.mqtt.broker import own_broker
from tests.runtime.rig import SHORT, Rig
from tests.scenario.reading import write
from tests.support.machine import ATCS, long
from tests.support.processes import finished, logged, nodes_of, running, under_way, until, up
from tests.support.running import run

PATIENT = SHORT | {"control": {}}


def epochs_of(out, sender):
    lines = map(json.loads, (out / "messages.jsonl").read_text().splitlines())
    return {line["epoch"] for line in lines if line["sender"] == sender}


@pytest.mark.parametrize("signalling", ["moving", long("fixed")])
async def test_every_node_is_killed_at_once_and_every_train_still_gets_home(tmp_path, signalling):
    out = tmp_path / "up"
    async with up(write(tmp_path, **PATIENT), out, "--signalling", signalling, "--messages", speed=300) as process:
        await until(lambda: "G1" in nodes_of(process) and logged(out, "decision"))
        nodes = nodes_of(process)
        for node in nodes.values():
            node.kill()
        status, summary, errors = await finished(process, out)
    assert len(nodes) >= 7
    assert (status, summary["violations"], summary["arrived"], summary["repeatable"]) == (0, 0, 2, False), errors
    assert [epochs_of(out, name) for name in ("safety", "management", "-902")] == [{1, 2}] * 3
    assert "Traceback" not in errors


async def test_a_safety_system_whose_journal_is_torn_comes_back_with_every_authority(tmp_path):
    """Hazard 6."""
    out = tmp_path / "up"
    async with up(write(tmp_path, **PATIENT), out, "--messages", speed=300) as process:
        await under_way(out)
        safety = nodes_of(process)["safety"]
        safety.suspend()
        log = out / "journal.sqlite-wal"
        os.truncate(log, log.stat().st_size // 2)
        safety.kill()
        status, summary, _ = await finished(process, out)
    assert (status, summary["violations"], summary["arrived"], epochs_of(out, "safety")) == (0, 0, 2, {1, 2})
    for train in SHORT["trains"]:
        versions = [event["version"] for event in logged(out, "authority", holder=train["id"], action="issued")]
        assert versions == sorted(set(versions))


@asynccontextmanager
async def played_from_outside(rig, monkeypatch, *node, watchdog_s=None):
    """One node is a process, which nothing starts again. Yields it once the trains are moving, and the run."""
    monkeypatch.setattr("atcs.runtime.mqtt.conductor._RESTART_SPEED", inf)
    async with own_broker(rig.keys) as (_, address), rig.running(address, watchdog_s=watchdog_s) as ran:
        command = (*ATCS, "node", f"--broker={address}", f"--keys={rig.folder}", *node)
        async with running(*command) as process:
            await rig.hold_when(lambda: rig.clock.t_s > 660)
            yield process, command, ran


async def test_a_safety_system_whose_journal_is_lost_will_not_start(tmp_path, monkeypatch):
    rig, path = Rig(tmp_path, external=["safety"]), tmp_path / "lost/journal.sqlite"
    async with played_from_outside(rig, monkeypatch, "safety", f"--journal={path}") as (safety, command, ran):
        safety.kill()
        await until(lambda: rig.conductor.switchboard.seats["safety"].left_at < inf)
        shutil.rmtree(path.parent)
        granted = rig.logged("authority")

        async with running(*command) as again:
            _, errors = await again.communicate()
        rig.go_on()
        await ran
    assert (again.returncode, f"{path}: has 0 of the" in errors.decode()) == (2, True)
    assert (rig.logged("authority"), rig.clock.outcome().findings) == (granted, [])


async def assert_braked_and_protected(rig, monkeypatch, stop, watchdog_s):
    async with played_from_outside(rig, monkeypatch, "--", "onboard", "-902", watchdog_s=watchdog_s) as played:
        computer, _, ran = played
        computer.send_signal(stop)
        rig.go_on()
        await ran
    outcome = rig.clock.outcome()
    assert (outcome.findings, rig.conductor.switchboard.repeatable) == ([], False)
    assert rig.logged("enforcement", train="-902")
    assert not rig.logged("authority", holder="-902", action="released")
    assert [journey.arrived_s for journey in outcome.journeys] == [None, None], "the other is not given its track"


async def test_a_train_whose_computer_hangs_is_braked_and_keeps_its_track(tmp_path, monkeypatch):
    """Hazard 5: its connection stays up."""
    await assert_braked_and_protected(Rig(tmp_path, external=["-902"]), monkeypatch, signal.SIGSTOP, watchdog_s=3)


async def test_a_last_will_frees_no_track(tmp_path, monkeypatch):
    """Hazard 10. With no watchdog, it is only the Will that lets the clock go on."""
    await assert_braked_and_protected(Rig(tmp_path, external=["-902"]), monkeypatch, signal.SIGKILL, watchdog_s=None)


@pytest.mark.parametrize("how", ["falls silent", "is replaced"])
def test_a_wayside_unit_that_is_not_running_holds_no_signal_clear(how):
    clocks = []

    def stop_at_a_clear_signal(clock):
        clocks.append(clock)
        clock.listeners.append(lambda _: any(a.authority for a in clock.world.signals.aspects) and clock.interrupt())

    run(signalling="fixed", prepare=stop_at_a_clear_signal)
    (clock,) = clocks
    assert any(aspect.authority for aspect in clock.world.signals.aspects)
    for unit in clock.railroad.units:
        clock.end({unit: None}) if how == "falls silent" else clock.started(unit)
    assert {aspect.aspect for aspect in clock.world.signals.aspects} == {"stop"}
