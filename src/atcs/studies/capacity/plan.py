"""What a study is asked to do, checked before anything is run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from numbers import Integral, Real
from typing import NamedTuple

from atcs.protocol.base import InputError
from atcs.scenario.model import Fault, Gang, Scenario, SlowOrder
from atcs.scenario.railroad import compile_railroad
from atcs.studies.capacity.intervals import MOST_REPLICATIONS
from atcs.studies.capacity.systems import REFERENCE, chosen, signalled
from atcs.studies.capacity.traffic import Traffic, cycle_of, freight_of, left_out
from atcs.studies.capacity.variations import Variation, read_variations
from atcs.tables.posts import Posts
from atcs.tables.problems import quote
from atcs.units import DAY_S
from atcs.world.unimpeded import Unimpeded

MOST_TRAINS_PER_DAY = 5000
_BOUNDS: dict[str, tuple[type[Real], float, float]] = {
    "replications": (Integral, 1, MOST_REPLICATIONS),
    "delay_min": (Real, 0.01, 10_000),
    "hours": (Real, 1, 720),
    "warm_up_hours": (Real, 0, 720),
    "scatter_min": (Real, 0, 1440),
}
_OPTIONAL = ("delay_min", "warm_up_hours")
_LEAST_WARM_UP_S = 3600
_COOL_DOWN_S = 3 * 3600
_SLOWEST_M_S = 10
"""For a line that no train can get over."""


class Case(NamedTuple):
    """One curve of delay against volume."""

    system: str
    line: int = 0
    variation: Variation | None = None

    @property
    def reference(self) -> "Case":
        """What it is compared with."""
        return Case(REFERENCE, 0, self.variation)


@dataclass(frozen=True)
class Plan:
    lines: tuple[Scenario, ...]
    """The scenario, and any other version of its line. Both have the first one's trains."""
    traffic: Traffic
    systems: tuple[str, ...]
    replications: int
    volumes: tuple[int, ...] | None = None
    """`None` leaves them to the study."""
    delay_s: float | None = None
    """The target. `None` takes fixed block's delay at the scenario's own volume."""
    variations: tuple[Variation, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def cases(self) -> list[Case]:
        return [Case(system, line) for line in range(len(self.lines)) for system in self.systems]

    @property
    def varied_cases(self) -> list[Case]:
        return [Case(system, 0, variation) for variation in self.variations for system in (REFERENCE, "moving")]

    @cached_property
    def scenarios(self) -> dict[Case, Scenario]:
        def scenario(case: Case) -> Scenario:
            line = replace(self.lines[case.line], document={})
            return signalled(case.variation.of(line) if case.variation else line, case.system)

        return {case: scenario(case) for case in (*self.cases, *self.varied_cases)}

    def traffic_of(self, case: Case) -> Traffic:
        """The same departures, with the trains as the case has them."""
        trains = self.scenarios[case].trains
        freight, passenger = ([train for train in trains if train.passenger == kind] for kind in (False, True))
        return replace(self.traffic, freight=tuple(freight), passenger=tuple(passenger))


class Wishes(NamedTuple):
    """The options of `atcs capacity`."""

    trains_per_day: str | None
    replications: int
    baselines: bool
    sensitivity: bool
    vary: Sequence[str]
    delay_min: float | None
    hours: float
    warm_up_hours: float | None
    scatter_min: float


def plan_of(first: Scenario, other: Scenario | None, wishes: Wishes) -> Plan:
    for name, (kind, low, high) in _BOUNDS.items():
        value = getattr(wishes, name)
        if not (low <= float(value) <= high if isinstance(value, kind) else value is None and name in _OPTIONAL):
            expected = f"a {'whole ' * (kind is Integral)}number from {low:g} to {high:g}"
            raise InputError(f"--{name.replace('_', '-')}: got {value!r}; expected {expected}")
    lines, traffic = versions(first, other), traffic_for(first, wishes.hours, wishes.warm_up_hours, wishes.scatter_min)
    return Plan(
        lines=lines,
        traffic=traffic,
        systems=chosen(baselines=wishes.baselines),
        replications=int(wishes.replications),
        volumes=None if wishes.trains_per_day is None else read_volumes(wishes.trains_per_day, traffic),
        delay_s=None if wishes.delay_min is None else float(wishes.delay_min) * 60,
        variations=read_variations(first, wishes.vary, usual=wishes.sensitivity),
        notes=notes_on(first, other) + unmeasured(lines, traffic, wishes.replications),
    )


def traffic_for(scenario: Scenario, hours: float, warm_up_hours: float | None, scatter_min: float) -> Traffic:
    """The warm-up lets the line fill and its first meets be made: twice the longest run, and time for late starts."""
    freight, railroad = freight_of(scenario), compile_railroad(scenario)
    alone = Unimpeded(railroad.layout)
    longest_s = max(alone.running_time_s(service) or 0 for service in railroad.services)
    longest_s = longest_s or (scenario.to_m - scenario.from_m) // _SLOWEST_M_S
    warm_up_s = max(ceil((2 * longest_s + 3 * scenario.chance.late_s) / 900) * 900, _LEAST_WARM_UP_S)
    return Traffic(
        freight=freight,
        passenger=tuple(train for train in scenario.trains if train.passenger),
        cycle_s=cycle_of(scenario),
        seed=scenario.seed,
        warm_up_s=warm_up_s if warm_up_hours is None else round(warm_up_hours * 3600),
        measured_s=round(hours * 3600),
        cool_down_s=longest_s + max(longest_s, _COOL_DOWN_S),
        scatter_s=round(scatter_min * 60),
    )


def read_volumes(text: str, traffic: Traffic) -> tuple[int, ...]:
    volumes = set()
    for cell in map(str.strip, text.split(",")):
        if not (cell.isdecimal() and len(cell) < 10 and 0 < int(cell) <= MOST_TRAINS_PER_DAY):
            expected = f"whole numbers from 1 to {MOST_TRAINS_PER_DAY}, such as 24,36,48"
            raise InputError(f"--trains-per-day: {quote(cell)} is not a volume; expected {expected}")
        if int(cell) < traffic.least_volume:
            cause = f"{cell} leaves no freight beside the {traffic.passenger_volume:.4g} passenger trains a day"
            raise InputError(f"--trains-per-day: {cause}; expected at least {traffic.least_volume}")
        volumes.add(int(cell))
    return tuple(sorted(volumes))


def versions(scenario: Scenario, other: Scenario | None) -> tuple[Scenario, ...]:
    """The other version is given the scenario's trains, and a name of its own."""
    for line in filter(None, (scenario, other)):
        if line.external:
            names = ", ".join(line.external)
            raise InputError(f"{line.source}: external: {names} cannot join a study; expected no external node")
    if other is None:
        return (scenario,)
    if (other.from_m, other.to_m) != (scenario.from_m, scenario.to_m):
        plain = Posts(scenario.posts.unit)  # It is their distances that differ. Their posts may not.
        ours, theirs = (f"{plain.word} {plain.span(line.from_m, line.to_m, 3)}" for line in (scenario, other))
        raise InputError(f"{other.source}: profile: it runs from {theirs}; expected the same line, from {ours}")
    name = f"{other.name} (2)" if other.name == scenario.name else other.name
    own_names = {train.id for train in other.trains} - {train.id for train in scenario.trains}
    other = replace(
        other,
        name=name,
        trains=scenario.trains,
        directions=scenario.directions,
        posts=scenario.posts,
        faults=tuple(fault for fault in other.faults if own_names.isdisjoint((fault.train, fault.node))),
        message_faults=tuple(
            rule for rule in other.message_faults if own_names.isdisjoint((rule.sender, rule.receiver))
        ),
    )
    compile_railroad(other)
    return scenario, other


def unmeasured(lines: Sequence[Scenario], traffic: Traffic, replications: int) -> tuple[str, ...]:
    """A note, if the replications end before something that keeps its time has come round."""
    starts_s = [train.depart_s % DAY_S for train in traffic.passenger]
    for line in lines:
        timed: tuple[Gang | SlowOrder | Fault, ...]
        timed = (*line.gangs, *(o for o in line.slow_orders if o.end_s), *(f for f in line.faults if f.lasting_s))
        starts_s += [each.start_s % traffic.cycle_s for each in timed]
    if max(starts_s, default=0) < (measured_s := replications * traffic.measured_s):
        return ()
    return (
        f"The replications measure the scenario's first {measured_s / 3600:.4g} h, and miss passenger trains, gangs, "
        f"slow orders or faults that come later. Give --replications {max(starts_s) // traffic.measured_s + 1}, or "
        "more --hours",
    )


def notes_on(scenario: Scenario, other: Scenario | None) -> tuple[str, ...]:
    """What a reader might expect to have been used, and was not."""
    notes = [
        f"{line.name}: faults that name a train or a gang are left out ({left_out(line)})"
        for line in filter(None, (scenario, other))
        if left_out(line)
    ]
    notes += [f"{line.name}: its commands are left out" for line in filter(None, (scenario, other)) if line.commands]
    if other and other.trains != scenario.trains:
        notes.append("The second version of the line is run with the first one's trains, not its own")
    return tuple(notes)
