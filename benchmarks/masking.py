"""How long the track circuits of a saturated line go without clearing, and so without showing a broken rail."""

from collections.abc import Sequence
from dataclasses import replace

from msgspec import structs

from atcs.protocol.messages import Envelope
from atcs.protocol.node import Answer, Node
from atcs.protocol.wires import CircuitSensed, Reading
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load
from benchmarks.markdown import heading, row
from benchmarks.railroads import PLAIN_LINE, settled_headway_s

SETTINGS = (("fixed", 3600), ("virtual", 3600), ("moving", 3600), ("moving", 900), ("moving", 1_000_000))


class Tap:
    """A wayside unit, with a note of how long each of its circuits stays occupied."""

    def __init__(self, unit: Node, spells_s: list[int]) -> None:
        self._unit, self._spells_s = unit, spells_s
        self._since_s: dict[int, int] = {}

    def step(self, t_s: int, inbox: Sequence[Envelope], readings: Sequence[Reading]) -> Answer:
        for reading in readings:
            if type(reading) is CircuitSensed and reading.occupied:
                self._since_s[reading.circuit] = t_s
            elif type(reading) is CircuitSensed and reading.circuit in self._since_s:
                self._spells_s.append(t_s - self._since_s.pop(reading.circuit))
        return self._unit.step(t_s, inbox, readings)


def measure(signalling: str, unproved_s: int) -> tuple[object, ...]:
    scenario, spells_s = load(PLAIN_LINE), list[int]()
    control = structs.replace(scenario.rules.control, unproved_s=unproved_s)
    rules = structs.replace(scenario.rules, signalling=signalling, control=control)
    railroad = compile_railroad(replace(scenario, rules=rules))
    taps = dict.fromkeys(railroad.units, lambda unit: Tap(unit, spells_s))
    headway_s = settled_headway_s(run_single(Clock(railroad), stand_ins=taps).journeys)
    unproved = 1 - len(spells_s) / (len(scenario.trains) * len(railroad.layout.plant.circuits))
    return f"{unproved:.0%}", max(spells_s), f"{headway_s:.0f}"


def main() -> None:
    measured = ("Entries into an occupied circuit", "Longest without clearing (s)", "Headway (s)")
    heading("Signalling", "`unproved_s`", *measured)
    for setting in SETTINGS:
        row(*setting, *measure(*setting))


if __name__ == "__main__":
    main()
