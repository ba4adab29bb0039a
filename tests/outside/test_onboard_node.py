"""The example of an on-board computer, in a train's place."""

import ast
import sys

import pytest

from atcs.protocol.frames import Welcome
from atcs.runtime.clock import Clock
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.broker import find_mosquitto
from atcs.runtime.single import run_single
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load
from atcs.studies.conform import ground
from tests.outside.pupil import ONBOARD_NODE, TERMINAL, Example
from tests.scenario.reading import GANG, PROFILE, TRAIN, write
from tests.support.machine import ROOT, long, need
from tests.support.processes import broker_of, finished, logged, running, up


async def _driven(scenario, out, keys, train, *options):
    """Runs it over mosquitto, with the example as that train's computer. Returns the summary."""
    need(find_mosquitto(), "mosquitto")
    async with up(scenario, out, "--broker", "mosquitto", *options) as railroad:
        host, port = Address.parse(await broker_of(railroad))
        async with running(sys.executable, "-I", ONBOARD_NODE, host, port, train, keys / f"{train}.key") as node:
            status, summary, errors = await finished(railroad, out)
            assert (status, await node.wait()) == (0, 0), errors
    assert (summary["violations"], summary["unavoidable"], sum(summary["frames_dropped"].values())) == (0, 0, 0)
    return summary


def _in_every_train(railroad):
    clock = Clock(railroad)

    def example(name):
        return lambda ours: Example(name, Welcome(epoch=clock.epochs[name], setup=clock.nodes[name]))

    return run_single(clock, stand_ins={train.id: example(train.id) for train in railroad.scenario.trains})


@pytest.mark.parametrize("signalling", ["moving", long("virtual"), long("fixed")])
async def test_it_takes_a_train_across_the_demo_through_its_meet(tmp_path, keys, signalling):
    scenario = tmp_path / "scenario.toml"
    scenario.write_text('external = ["11"]\n' + (ROOT / "scenarios/demo/scenario.toml").read_text())

    summary = await _driven(scenario, tmp_path / "out", keys, "11", "--signalling", signalling)

    assert (summary["arrived"], summary["repeatable"]) == (3, True)
    meets = logged(tmp_path / "out", "decision", action="meet")
    assert {"11", "12"} in [{meet["train"], meet["for"]} for meet in meets]


async def test_it_stops_a_sleeping_engineman_short_of_a_gang(tmp_path, keys):
    scenario = write(
        tmp_path,
        profile=[PROFILE | {"to_km": 8}],
        tracks=None,
        trains=[TRAIN | {"length_m": 600, "tonnes": 3000}],
        gangs=[GANG | {"from_km": 6, "to_km": 7, "start": "00:07", "minutes": 12, "priority": 1}],
        faults=[{"kind": "engineman_asleep", "start": "00:10", "train": "901", "at_km": 2, "minutes": 7}],
        external=["901"],
    )

    summary = await _driven(scenario, tmp_path / "out", keys, "901")

    assert (summary["enforcements"], summary["arrived"]) == (1, 1)


@pytest.mark.parametrize("signalling", ["moving", "virtual", "fixed"])
@pytest.mark.parametrize(
    "scenario", ["demo", "asleep", *map(long, ("broken-rail", "break-in-two", "hotbox", "weak-brakes", "operations"))]
)
def test_every_train_arrives_safely_with_it(scenario, signalling):
    outcome = _in_every_train(compile_railroad(load(scenario, signalling=signalling)))

    assert outcome.findings == []
    assert [journey.train for journey in outcome.journeys if journey.arrived_s is None] == []


@pytest.mark.parametrize("fault", [{"kind": "crash", "node": ground.EAST}, {"kind": "odometer_drift", "value": 0.2}])
def test_it_holds_a_train_whose_place_it_does_not_know(fault):
    fault = {"start": "06:02", "minutes": 2} | fault | ({} if "node" in fault else {"train": ground.EAST})

    outcome = _in_every_train(ground.lay(trains=ground.TRAINS[:1], gangs=[], faults=[fault]))

    assert outcome.findings == []
    assert (len(outcome.journeys[0].enforcements), outcome.journeys[0].arrived_s) == (1, None)


@pytest.mark.parametrize("path", [ONBOARD_NODE, TERMINAL], ids=lambda path: path.name)
def test_an_example_imports_only_paho_msgpack_and_the_standard_library(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]

    assert {module.partition(".")[0] for module in modules} - sys.stdlib_module_names == {"paho", "msgpack"}
