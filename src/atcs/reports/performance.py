"""Each train against its standard time, and the averages by class: Borch's Exhibits IVa and IVb."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from atcs.scenario.model import Scenario
from atcs.units import KWH_J
from atcs.world.kernel.meter import Use
from atcs.world.outcome import Outcome


class Performance(NamedTuple):
    """A row of `trains.csv`. What depends on arriving is `None` for a train that never did."""

    train: str
    scheduled_s: int
    departed_s: int | None
    arrived_s: int | None
    unimpeded_s: int | None
    stop_s: int
    delay_s: int | None
    conflicts: int
    train_class: str
    priority: int
    direction: str
    standard_s: int | None
    elapsed_s: int | None
    """From being ready to leave, so that a wait in the yard counts and a late start does not."""
    saved_s: int | None
    late_s: int
    crew_reliefs: int
    relief_s: int
    made_up_s: int | None
    """By how much its stops were shorter than on its clear run, for reaching a `not_before` later."""
    conflict_delay_s: int | None
    distance_m: int
    mean_speed_m_s: float | None
    energy_kwh: float | None
    fuel_l: float | None
    """`None` for an electric train, here and in `unimpeded_fuel_l`."""
    unimpeded_energy_kwh: float | None
    unimpeded_fuel_l: float | None


class Totals(NamedTuple):
    """Over the trains that arrived. `None` if none of them has the figure."""

    energy_kwh: float | None
    fuel_l: float | None
    unimpeded_energy_kwh: float | None
    unimpeded_fuel_l: float | None


class Averages(NamedTuple):
    """A mean is over the trains that arrived, and that have a standard time where it needs one."""

    trains: int
    arrived: int
    conflicts: int
    crew_reliefs: int
    mean_standard_s: float | None
    mean_elapsed_s: float | None
    mean_saved_s: float | None
    mean_stop_s: float | None
    mean_delay_s: float | None
    mean_conflict_delay_s: float | None
    mean_conflicts: float | None
    delay_per_conflict_s: float | None
    mean_speed_m_s: float | None


def by_train(
    scenario: Scenario, outcome: Outcome, conflicts: Mapping[str, int], made_up: Mapping[str, int]
) -> list[Performance]:
    rows = []
    for train, j in zip(scenario.trains, outcome.journeys, strict=True):
        start_m, end_m = (scenario.from_m, scenario.to_m) if train.up else (scenario.to_m, scenario.from_m)
        start_m, end_m = start_m if train.from_m is None else train.from_m, end_m if train.to_m is None else train.to_m
        distance_m, standard_s = abs(end_m - start_m), train.standard_time_s
        elapsed_s = None if j.arrived_s is None else j.arrived_s - j.scheduled_s - j.late_s
        made_up_s = conflict_delay_s = None
        if j.delay_s is not None:
            made_up_s = made_up.get(j.train, 0)
            conflict_delay_s = j.delay_s - j.late_s - j.relief_s + made_up_s
        (energy_kwh, fuel_l), (unimpeded_kwh, unimpeded_l) = _rounded(j.use), _rounded(j.unimpeded_use)
        rows.append(
            Performance(
                train=j.train,
                scheduled_s=j.scheduled_s,
                departed_s=j.departed_s,
                arrived_s=j.arrived_s,
                unimpeded_s=j.unimpeded_s,
                stop_s=j.stop_s,
                delay_s=j.delay_s,
                conflicts=conflicts.get(j.train, 0),
                train_class=train.train_class,
                priority=train.priority,
                direction=scenario.directions[not train.up],
                standard_s=standard_s,
                elapsed_s=elapsed_s,
                saved_s=None if standard_s is None or elapsed_s is None else standard_s - elapsed_s,
                late_s=j.late_s,
                crew_reliefs=j.reliefs,
                relief_s=j.relief_s,
                made_up_s=made_up_s,
                conflict_delay_s=conflict_delay_s,
                distance_m=distance_m,
                mean_speed_m_s=round(distance_m / elapsed_s, 2) if elapsed_s else None,
                energy_kwh=energy_kwh,
                fuel_l=fuel_l,
                unimpeded_energy_kwh=unimpeded_kwh,
                unimpeded_fuel_l=unimpeded_l,
            )
        )
    return rows


def _rounded(use: Use | None) -> tuple[float | None, float | None]:
    if use is None:
        return None, None
    return round(use.energy_j / KWH_J, 1) + 0.0, None if use.fuel_l is None else round(use.fuel_l, 1)


def by_class(trains: Iterable[Performance]) -> dict[str, list[Performance]]:
    classes = defaultdict(list)
    for train in trains:
        classes[train.train_class].append(train)
    return dict(sorted(classes.items()))


def totals(trains: Sequence[Performance]) -> Totals:
    def total(key: str) -> float | None:
        known = [
            value for train in trains if train.arrived_s is not None and (value := getattr(train, key)) is not None
        ]
        return round(sum(known), 1) if known else None

    return Totals(*map(total, Totals._fields))


def excess(row: Performance | Totals) -> tuple[float | None, float | None]:
    """The energy and the fuel that were used beyond what running alone takes."""
    pairs = ((row.energy_kwh, row.unimpeded_energy_kwh), (row.fuel_l, row.unimpeded_fuel_l))
    energy_kwh, fuel_l = (None if used is None or alone is None else used - alone for used, alone in pairs)
    return energy_kwh, fuel_l


def averages(trains: Sequence[Performance]) -> Averages:
    arrived = [train for train in trains if train.arrived_s is not None]
    conflicts = sum(train.conflicts for train in arrived)
    conflict_delay_s = sum(train.conflict_delay_s or 0 for train in arrived)
    return Averages(
        trains=len(trains),
        arrived=len(arrived),
        conflicts=sum(train.conflicts for train in trains),
        crew_reliefs=sum(train.crew_reliefs for train in trains),
        mean_standard_s=mean(train.standard_s for train in arrived),
        mean_elapsed_s=mean(train.elapsed_s for train in arrived),
        mean_saved_s=mean(train.saved_s for train in arrived),
        mean_stop_s=mean(train.stop_s for train in arrived),
        mean_delay_s=mean(train.delay_s for train in arrived),
        mean_conflict_delay_s=mean(train.conflict_delay_s for train in arrived),
        mean_conflicts=mean((train.conflicts for train in arrived), 2),
        delay_per_conflict_s=round(conflict_delay_s / conflicts, 1) if conflicts else None,
        mean_speed_m_s=mean((train.mean_speed_m_s for train in arrived), 2),
    )


def mean(values: Iterable[float | None], digits: int = 1) -> float | None:
    """Of those that are known."""
    known = [value for value in values if value is not None]
    return round(sum(known) / len(known), digits) if known else None
