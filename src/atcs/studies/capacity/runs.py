"""One run of a study: a line under one system, at one volume, with one replication's departures."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean
from typing import Literal

from atcs.protocol.base import InputError
from atcs.reports.performance import excess, mean
from atcs.reports.tables import Results
from atcs.reports.wording import placed
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.model import Scenario
from atcs.scenario.railroad import compile_railroad
from atcs.studies.capacity.figures import Figures
from atcs.studies.capacity.traffic import Period, Traffic
from atcs.units import DAY_S
from atcs.world.outcome import Journey

State = Literal["steady", "saturated", "jammed", "error"]

QUEUE_GROWTH = 3
"""A queue of fewer trains than this, or one that has cleared and grown by fewer, may be chance."""


class PlaceDelay(Figures):
    name: str
    kind: str
    from_m: int
    to_m: int
    delay_s: float
    """For the mean train of those that arrived."""


class Run(Figures):
    """Of the trains that count, but for `violations`, `enforcements` and `train_hours`, which are of all."""

    state: State
    trains: int = 0
    arrived: int = 0
    mean_delay_s: float | None = None
    """A train that had not arrived counts with the delay that it already had, so the mean is then a lower bound."""
    freight_delay_s: float | None = None
    passenger_delay_s: float | None = None
    carried_per_day: float | None = None
    """The rate at which trains arrived, one running time after the measured period."""
    violations: int = 0
    enforcements: int = 0
    train_hours: float = 0.0
    troubles: tuple[str, ...] = ()
    places: tuple[PlaceDelay, ...] = ()
    energy_kwh: float | None = None
    """For the mean train of those that arrived. Fuel is for the mean diesel train."""
    fuel_l: float | None = None
    excess_energy_kwh: float | None = None
    """Over what the same trains use alone on a clear main."""
    excess_fuel_l: float | None = None


@dataclass(frozen=True)
class RunJob:
    line: Scenario
    traffic: Traffic
    volume: int
    replication: int

    def __call__(self) -> Run:
        scenario = self.traffic.on(self.line, self.volume, self.replication)
        try:
            return measure(scenario, self.traffic.period(self.volume, self.replication))
        except InputError:
            raise
        except Exception as error:
            return Run(state="error", troubles=(f"{type(error).__name__}: {error}",))


def measure(scenario: Scenario, period: Period) -> Run:
    """Runs it until the trains that count are in, or its time is up."""
    clock = Clock(compile_railroad(scenario))
    counted = [j for j in clock.world.journeys.values() if period.from_s <= _ready_s(j) < period.to_s]
    running_s = round(fmean([j.unimpeded_s or 0 for j in counted] or [0]))

    def stop_when_done(clock: Clock) -> None:
        all_in = clock.t_s >= period.to_s + running_s and all(j.arrived_s is not None for j in counted)
        if all_in or clock.t_s >= period.end_s:
            clock.interrupt()

    results = Results(scenario, run_single(clock, progress=stop_when_done), railroad=clock.railroad)
    return _figures(clock, results, counted, period, running_s)


def _figures(clock: Clock, results: Results, counted: Sequence[Journey], period: Period, running_s: int) -> Run:
    """`running_s` is the mean time of the `counted` trains alone."""
    scenario = results.scenario
    journeys, end_s = results.outcome.journeys, max(results.outcome.end_s, period.end_s)
    state, troubles = _judge(clock, counted, period)
    passenger = {train.id for train in scenario.trains if train.passenger}
    arrived = [journey.train for journey in counted if journey.arrived_s is not None]
    delays_s = _delays_s(results, counted, end_s)
    rows = [row for row in results.trains if row.train in delays_s]
    carried = sum(j.arrived_s is not None and period.from_s <= j.arrived_s - running_s < period.to_s for j in journeys)
    troubles += [
        f"violation at {placed(scenario.posts, finding)}"
        for finding in results.outcome.findings
        if not finding.unavoidable
    ]
    return Run(
        state=state,
        trains=len(counted),
        arrived=len(arrived),
        mean_delay_s=mean(delays_s.values()) or 0.0,
        freight_delay_s=mean(delay_s for train, delay_s in delays_s.items() if train not in passenger),
        passenger_delay_s=mean(delay_s for train, delay_s in delays_s.items() if train in passenger),
        carried_per_day=round(carried * DAY_S / (period.to_s - period.from_s), 1),
        violations=results.violations,
        enforcements=sum(len(journey.enforcements) for journey in journeys),
        train_hours=round(sum(journey.on_line_s for journey in journeys) / 3600, 2),
        troubles=tuple(troubles),
        energy_kwh=mean(row.energy_kwh for row in rows),
        fuel_l=mean(row.fuel_l for row in rows),
        excess_energy_kwh=mean(excess(row)[0] for row in rows),
        excess_fuel_l=mean(excess(row)[1] for row in rows),
        places=tuple(
            PlaceDelay(
                **row.place._asdict(), delay_s=round((row.conflict_delay_s + row.relief_s) / max(len(arrived), 1), 2)
            )
            for row in results.delay_by_place(arrived)
        ),
    )


def _ready_s(journey: Journey) -> int:
    return journey.scheduled_s + journey.late_s


def _delays_s(results: Results, counted: Sequence[Journey], end_s: int) -> dict[str, int]:
    """The time that the line cost each train. A late start is none of its doing, and would drown it in chance."""
    lost_s = {
        row.train: row.conflict_delay_s + row.relief_s for row in results.trains if row.conflict_delay_s is not None
    }
    return {j.train: lost_s.get(j.train, max(end_s - _ready_s(j) - (j.unimpeded_s or 0), 0)) for j in counted}


def _judge(clock: Clock, counted: Sequence[Journey], period: Period) -> tuple[State, list[str]]:
    out = [journey for journey in counted if journey.arrived_s is None]
    if stuck := _stuck(clock, out, period) if out else None:
        return "jammed", [f"{stuck.train} could not finish: it {stuck.trouble}"]
    scenario = clock.railroad.scenario
    for origin in dict.fromkeys((train.up, train.from_m) for train in scenario.trains):
        starting = [clock.world.journeys[t.id] for t in scenario.trains if (t.up, t.from_m) == origin]
        if waiting := growing_queue(starting, period):
            return "saturated", [f"the queue to run {scenario.directions[not origin[0]]} grew to {waiting} trains"]
    if out:
        return "saturated", [f"{len(out)} of {len(counted)} trains were not in when the run was cut off"]
    return "steady", []


def _stuck(clock: Clock, out: Sequence[Journey], period: Period) -> Journey | None:
    """The train that has stood longest, if that is for `patience_s`, or if nothing at all has moved for so long."""
    world, patience_s = clock.world, clock.railroad.patience_s
    since_s = max(clock.t_s, period.end_s) - patience_s
    stood = [(max(t.moved_s, t.motion.go_s), name) for name, t in world.trains.items() if t.on_line]
    if stood:
        return world.journeys[min(stood)[1]] if min(stood)[0] <= since_s else None
    return out[0] if all((j.arrived_s or 0) <= since_s for j in world.journeys.values()) else None


def growing_queue(journeys: Sequence[Journey], period: Period) -> int:
    """How many were ready and had not left as the period ended, if that queue was growing. Otherwise 0."""
    changes = [(_ready_s(j), 1) for j in journeys]
    changes += [(j.departed_s, -1) for j in journeys if j.departed_s is not None]
    changes.sort()
    lengths = list(zip((t_s for t_s, _ in changes), accumulate(change for _, change in changes), strict=True))

    def length_at(at_s: float) -> int:
        return next((length for t_s, length in reversed(lengths) if t_s <= at_s), 0)

    def stands_from(from_s: float) -> bool:
        return length_at(from_s) > 0 and all(length > 0 for t_s, length in lengths if from_s < t_s <= period.to_s)

    first, last = length_at(period.from_s), length_at(period.to_s)
    if stands_from(period.from_s):
        return last if last > first and last >= QUEUE_GROWTH else 0
    return last if stands_from((period.from_s + period.to_s) / 2) and last >= first + QUEUE_GROWTH else 0
