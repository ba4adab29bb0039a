"""A scenario's traffic at another volume. It depends on the seed and the replication, never on the signalling."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from math import ceil
from random import Random
from typing import NamedTuple, TypeVar

from atcs.protocol.base import InputError
from atcs.scenario.model import Fault, Gang, MessageFault, Scenario, SlowOrder, Train
from atcs.units import DAY_S
from atcs.world.chance import stream

FEWEST_MEASURED = 10
"""A run is lengthened until it measures about this many freight trains."""

Timed = TypeVar("Timed", SlowOrder, MessageFault)


class Period(NamedTuple):
    """The times of one run. The trains that count are those ready to leave from `from_s` until before `to_s`."""

    start_s: int
    from_s: int
    to_s: int
    end_s: int


@dataclass(frozen=True)
class Traffic:
    """The scenario is taken as a cycle that repeats for ever. Each replication measures the next part of it."""

    freight: tuple[Train, ...]
    passenger: tuple[Train, ...]
    cycle_s: int
    seed: int
    warm_up_s: int
    measured_s: int
    cool_down_s: int
    """The most. A run ends as soon as the trains that count are in."""
    scatter_s: int = 0
    """A freight train leaves at random within this long, or within its share of the day if that is longer."""

    @property
    def own_volume(self) -> int:
        return max(round((len(self.freight) + len(self.passenger)) * DAY_S / self.cycle_s), self.least_volume)

    @property
    def passenger_volume(self) -> float:
        return len(self.passenger) * DAY_S / self.cycle_s

    @property
    def least_volume(self) -> int:
        return ceil(self.passenger_volume) + 1

    def period(self, volume: int, replication: int) -> Period:
        measured_s = max(self.measured_s, ceil(FEWEST_MEASURED * DAY_S / (volume - self.passenger_volume)))
        from_s = ceil(self.warm_up_s / self.cycle_s) * self.cycle_s + (replication - 1) * self.measured_s % self.cycle_s
        return Period(from_s - self.warm_up_s, from_s, from_s + measured_s, from_s + measured_s + self.cool_down_s)

    def on(self, line: Scenario, volume: int, replication: int) -> Scenario:
        """The line with this many trains a day, passenger trains included."""
        period = self.period(volume, replication)
        shifts_s = self._shifts_s(line, period)
        due = [(train.depart_s + shift_s, train) for train in self.passenger for shift_s in shifts_s]
        due += [*self._freight(True, volume, replication, period), *self._freight(False, volume, replication, period)]
        due = sorted((pair for pair in due if period.start_s <= pair[0] < period.end_s), key=lambda pair: pair[0])
        # Signals are laid out for the worst-braked train, so every kind is listed, if only after the run has ended.
        absent = {*self.freight, *self.passenger} - {train for _, train in due}
        due += [(period.end_s + DAY_S, train) for train in (*self.freight, *self.passenger) if train in absent]
        return replace(
            line,
            trains=tuple(_leaving(train, depart_s, number) for number, (depart_s, train) in enumerate(due, 1)),
            seed=self._chance(replication, "run").randrange(2**31),
            gangs=tuple(_gangs(line.gangs, shifts_s, period)),
            slow_orders=tuple(_repeated(line.slow_orders, shifts_s, period)),
            faults=tuple(_faults(line, shifts_s, period)),
            message_faults=tuple(_repeated(_general_message_faults(line), shifts_s, period)),
            commands=(),
        )

    def _freight(self, up: bool, volume: int, replication: int, period: Period) -> Iterator[tuple[int, Train]]:
        """The nth train is as early or as late in its slot at any volume, which keeps a replication's curve smooth."""
        mix = [train for train in self.freight if train.up == up]
        if not mix:
            return
        slot_s = DAY_S / (volume - self.passenger_volume) * len(self.freight) / len(mix)
        scatter_s, phase = max(slot_s, self.scatter_s), self._chance(replication, "phase", up).random()
        for way, reach_s in ((1, period.end_s - period.from_s), (-1, self.warm_up_s + scatter_s)):
            chance = self._chance(replication, "departures", up, way)
            deck = _dealt(mix, self._chance(replication, "mix", up, way))
            for n in range(ceil(reach_s / slot_s) + 1):
                slot = (n if way > 0 else -n - 1) - phase
                yield round(period.from_s + slot * slot_s + chance.random() * scatter_s), next(deck)

    def _shifts_s(self, line: Scenario, period: Period) -> range:
        """Every whole number of cycles that can bring something of the scenario's into the run."""
        latest_s = max(
            [
                *(train.depart_s for train in self.passenger),
                *(gang.start_s for gang in line.gangs),
                *(fault.start_s for fault in line.faults),
                *(order.end_s or 0 for order in line.slow_orders),
                *(rule.end_s or 0 for rule in line.message_faults),
            ],
            default=0,
        )
        return range(-(latest_s // self.cycle_s) * self.cycle_s, period.end_s, self.cycle_s)

    def _chance(self, *purpose: object) -> Random:
        return stream(self.seed, *purpose)


def cycle_of(scenario: Scenario) -> int:
    """The scenario's `days`, or else the nearest whole number of days that its list of trains spans."""
    days = int(float(scenario.document.get("days", 1)))
    if days == 1:
        days = max(round((scenario.trains[-1].depart_s - scenario.trains[0].depart_s) / DAY_S), 1)
    return days * DAY_S


def freight_of(scenario: Scenario) -> tuple[Train, ...]:
    if freight := tuple(train for train in scenario.trains if not train.passenger):
        return freight
    raise InputError(
        f"{scenario.source}: trains: there is no freight train to scale; expected one that is not passenger"
    )


def left_out(line: Scenario) -> int:
    """How many faults and message faults name a train or a gang, which a run at another volume does not have."""
    kept = sum(_is_general(line, fault.train, fault.node) for fault in line.faults) + len(_general_message_faults(line))
    return len(line.faults) + len(line.message_faults) - kept


def _dealt(mix: Sequence[Train], chance: Random) -> Iterator[Train]:
    """Shuffled, and dealt to the last before any comes again, so that a run keeps the mix."""
    for _ in count():
        yield from chance.sample(mix, len(mix))


def _leaving(train: Train, depart_s: int, number: int) -> Train:
    """All of a train's times move with its departure. The number in front keeps its name apart from any other."""
    later_s = depart_s - train.depart_s
    stops = tuple(
        replace(stop, not_before_s=max(stop.not_before_s + later_s, 0)) if stop.not_before_s else stop
        for stop in train.stops
    )
    return replace(
        train, id=f"{number}-{train.id}"[:64], depart_s=depart_s, stops=stops, lead_locomotive=None, crew=None
    )


def _gangs(gangs: Sequence[Gang], shifts_s: range, period: Period) -> Iterator[Gang]:
    due = [(gang.start_s + shift_s, gang) for shift_s in shifts_s for gang in gangs]
    for number, (start_s, gang) in enumerate(due, 1):
        if (work_s := _left_s(start_s, gang.work_s, period)) > 0:
            yield replace(
                gang, id=f"G{number}-{gang.id}"[:64], start_s=max(start_s, period.start_s), work_s=work_s, vehicle=None
            )


def _faults(line: Scenario, shifts_s: range, period: Period) -> Iterator[Fault]:
    """One that is never mended is there throughout."""
    for fault in (fault for fault in line.faults if _is_general(line, fault.train, fault.node)):
        if fault.lasting_s is None:
            yield replace(fault, start_s=period.start_s)
            continue
        for start_s in (fault.start_s + shift_s for shift_s in shifts_s):
            if (lasting_s := _left_s(start_s, fault.lasting_s, period)) > 0:
                yield replace(fault, start_s=max(start_s, period.start_s), lasting_s=lasting_s)


def _left_s(start_s: int, lasting_s: int, period: Period) -> int:
    """How much of something is still to come when the run starts. None of it, if it begins after the run."""
    return 0 if start_s >= period.end_s else lasting_s - max(period.start_s - start_s, 0)


def _repeated(rows: Sequence[Timed], shifts_s: range, period: Period) -> Iterator[Timed]:
    """One that never ends is there throughout."""
    for row in rows:
        if row.end_s is None:
            yield replace(row, start_s=0)
            continue
        for shift_s in shifts_s:
            start_s, end_s = (row.start_s or 0) + shift_s, row.end_s + shift_s
            if start_s < period.end_s and end_s > period.start_s:
                yield replace(row, start_s=max(start_s, 0), end_s=end_s)


def _general_message_faults(line: Scenario) -> list[MessageFault]:
    return [rule for rule in line.message_faults if _is_general(line, rule.sender, rule.receiver)]


def _is_general(line: Scenario, *names: str | None) -> bool:
    return {*(train.id for train in line.trains), *(gang.id for gang in line.gangs)}.isdisjoint(names)
