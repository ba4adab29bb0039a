"""The signalling systems that are compared, each as a change to a line."""

from dataclasses import replace
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from msgspec import structs

from atcs.protocol.rules import Signalling
from atcs.scenario.model import FOULING_M, Scenario, SignalSite
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.settings import SHORTEST_BLOCK_M

REFERENCE = "fixed"


class System(NamedTuple):
    label: str
    signalling: Signalling
    aspects: int | None = None
    """The signals are respaced for this many. `None` leaves the scenario's as they are."""
    cab_updates: bool = False


SYSTEMS = {
    "fixed": System("Fixed block", "fixed"),
    "fixed-respaced": System("Fixed, respaced", "fixed", 3),
    "fixed-four-aspect": System("Fixed, four aspects", "fixed", 4),
    "fixed-cab": System("Fixed, four aspects and cab updates", "fixed", 4, cab_updates=True),
    "virtual": System("Virtual block", "virtual"),
    "moving": System("Moving block", "moving"),
}


def chosen(*, baselines: bool) -> tuple[str, ...]:
    return tuple(name for name, system in SYSTEMS.items() if baselines or system.aspects is None)


def signalled(line: Scenario, name: str) -> Scenario:
    system = SYSTEMS[name]
    rules = structs.replace(line.rules, signalling=system.signalling)
    if system.aspects is None:
        return replace(line, rules=rules)
    rules = structs.replace(rules, aspects=system.aspects, cab_updates=system.cab_updates)
    return _respaced(replace(line, rules=rules), system.aspects - 2)


def _respaced(line: Scenario, blocks: int) -> Scenario:
    """Signals as close as they can stand while this many blocks still hold a stop by the worst-braked train.

    `block_km` would not do: it rounds blocks down, and one a metre too short has its restrictive aspect repeated.
    """
    layout = compile_railroad(line).layout
    warnings = [(layout.post_m(signal.at), signal.warning_m) for signal in layout.plant.signals]
    sites: list[SignalSite] = []
    longest_m = SHORTEST_BLOCK_M
    for segment in layout.segments:
        low_m, high_m = segment.post_m, segment.post_m + segment.length_m
        joints_m, circuits = layout.joints[segment.id], layout.circuit_ids[segment.id]
        plain = [ends for ends, c in zip(pairwise(joints_m), circuits, strict=True) if c not in layout.interlockings]
        if not plain:
            continue
        from_m, run_m = low_m + plain[0][0], plain[-1][1] - plain[0][0]
        braking_m = max((m for post_m, m in warnings if low_m - FOULING_M <= post_m <= high_m + FOULING_M), default=0)
        parts = max(run_m // max(ceil(braking_m / blocks), SHORTEST_BLOCK_M), 1)
        sites += [SignalSite(from_m + run_m * i // parts, segment.track) for i in range(1, parts)]
        longest_m = max(longest_m, ceil(run_m / parts))
    return replace(line, signals=tuple(sites), block_m=longest_m)
