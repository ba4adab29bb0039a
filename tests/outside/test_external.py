"""Any node can be external, in lock-step or not. Our own nodes play from outside."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from atcs.protocol.frames import Call
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.client import log_in
from atcs.runtime.mqtt.leeway import Leeway
from atcs.runtime.mqtt.node import NodeClient
from tests.scenario.reading import GANG, PROFILE, TRAIN, write
from tests.support.machine import ATCS, long
from tests.support.processes import assert_same_as_one_process, broker_of, finished, logged, running, until, up

MEET = {
    "profile": [PROFILE | {"to_km": 8}],
    "tracks": [{"name": "Baker", "kind": "siding", "from_km": 3, "to_km": 5}],
    "trains": [TRAIN | {"length_m": 500}, TRAIN | {"id": "902", "direction": "west", "length_m": 500}],
    "gangs": [GANG | {"from_km": 1, "to_km": 2, "start": "00:18", "minutes": 2}],
    "radio": {"loss": 0.05},
    "control": {"patience_s": 600},
}
KINDS = {
    "safety": "safety",
    "management": "management",
    "handler": "handler",
    "wayside-1": "wayside",
    "901": "onboard",
    "G1": "track-forces",
}
EVERY = KINDS | {"902": "onboard"}
"""With no lock-step, none is then left for the clock to wait for."""
CASES = [
    pytest.param(list(EVERY), "moving", id="all-moving"),
    *(long(list(EVERY), signalling, id=f"all-{signalling}") for signalling in ("virtual", "fixed")),
    *(long([name], "fixed", id=kind) for name, kind in KINDS.items()),
]


async def _from_outside(folder, names, signalling, *options):
    (folder / "own").mkdir()
    scenario, out = write(folder / "own", **MEET, signalling=signalling, external=names), folder / "up"
    async with up(scenario, out) as railroad, AsyncExitStack() as stack:
        common = ("--broker", await broker_of(railroad), *options)
        commands = [(*ATCS, "node", EVERY[name], name, "--journal", folder / name, *common) for name in names]
        nodes = [await stack.enter_async_context(running(*command)) for command in commands]
        status, summary, errors = await finished(railroad, out)
        assert (status, [await node.wait() for node in nodes]) == (0, [0] * len(names)), errors
    assert "has fallen silent" not in errors
    return summary


@pytest.mark.parametrize(("names", "signalling"), CASES)
async def test_in_lock_step_the_run_is_that_of_one_process(tmp_path, names, signalling):
    assert (await _from_outside(tmp_path, names, signalling))["repeatable"]

    assert_same_as_one_process(write(tmp_path, **MEET, signalling=signalling), tmp_path / "up", files=["trains.csv"])


@pytest.mark.parametrize(("names", "signalling"), CASES)
async def test_with_no_lock_step_the_railroad_does_not_outrun_a_node_at_full_speed(tmp_path, names, signalling):
    summary = await _from_outside(tmp_path, names, signalling, "--no-lockstep")

    assert (summary["arrived"], summary["unfinished"], summary["repeatable"]) == (2, {}, False)


async def test_a_hung_node_with_no_lock_step_falls_silent_and_can_be_replaced(tmp_path, keys):
    hung = asyncio.Event()

    class Hangs(NodeClient):
        def _answer(self, call):
            if call.t_s < 11 * 60:
                super()._answer(call)
            else:
                hung.set()

    scenario = write(tmp_path, **MEET | {"gangs": None, "control": None}, external=["901"])
    async with up(scenario, tmp_path / "up") as railroad:
        login = await log_in(Address.parse(await broker_of(railroad)), keys, "901")
        first = asyncio.create_task(Hangs(login, "onboard", "901", lockstep=False).serve())
        await hung.wait()
        assert b"901 has fallen silent" in await railroad.stderr.readline()
        await until(lambda: logged(tmp_path / "up", "enforcement", train="901", cause="no answer"))

        await NodeClient(login, "onboard", "901", lockstep=False).serve()

        status, summary, _ = await finished(railroad, tmp_path / "up")
        first.cancel()
        await asyncio.gather(first, return_exceptions=True)
    assert (status, summary["arrived"]) == (0, 2)


def test_a_node_that_keeps_answering_but_falls_behind_is_overdue():
    leeway = Leeway()
    for number in range(1, 8):
        leeway.called(Call(number=number, t_s=number, messages=(), readings=()))

    leeway.answered(1)
    assert (leeway.overdue(7), leeway.overdue(8)) == (False, True)
    leeway.answered(7)
    assert (bool(leeway), leeway.overdue(1000), leeway.hold_s(1000)) == (False, False, 0)
