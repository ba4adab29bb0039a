"""Single track that opposing trains cannot meet on, or that they keep busy for most of the day."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, chain
from typing import NamedTuple

from atcs.nodes.dispatch.management.line.legs import Legs
from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.nodes.dispatch.management.trains.pace import Pace
from atcs.protocol.traffic import Consist
from atcs.scenario.model import MAIN, Scenario
from atcs.starting.check.concern import Concern, Place, between, counted, merged, named, once_each, units_of
from atcs.starting.check.fleet import Alike
from atcs.starting.check.sidings import Sidings
from atcs.units import DAY_S

BUSY_SHARE = 0.7
_TIMED = 3
"""Trains that are timed each way, spread from the weakest to the strongest. The rest are taken to be like them."""


class _Section(NamedTuple):
    place: Place
    trains: tuple[str, ...]
    pairs: float
    """Of one train each way, in a day."""
    pair_s: float

    @property
    def share(self) -> float:
        return self.pairs * self.pair_s / DAY_S


def days_of(scenario: Scenario) -> int:
    """That the traffic is spread over."""
    return (scenario.trains[-1].depart_s - scenario.trains[0].depart_s) // DAY_S + 1


def single_track(scenario: Scenario, fleet: list[Alike], sidings: Sidings, steps: Steps) -> Iterator[Concern]:
    if len({alike.up for alike in fleet}) < 2:
        return
    clocks = {up: _Clock(steps, [alike for alike in fleet if alike.up == up]) for up in (True, False)}
    days, places = days_of(scenario), _single_places(scenario, fleet, sidings)
    sections = [section for place in places if (section := _section(place, fleet, clocks, days))]
    if sections and not any(track.kind != "spur" for track in scenario.tracks):
        yield _nowhere_to_meet(scenario, sections[0])
    if busy := [section for section in sections if section.share > BUSY_SHARE]:
        yield _bottleneck(scenario, busy)


def _single_places(scenario: Scenario, fleet: list[Alike], sidings: Sidings) -> list[Place]:
    """Between second mains, and the sidings that hold at least half of the trains that come by."""
    fitting = dict.fromkeys(sidings.holds_m, 0)
    for alike in fleet:
        for track in sidings.on_way(alike):
            fitting[track.name] += len(alike.names) * (1 if sidings.excess_m(alike, track) <= 0 else -1)
    useful = (track for track in scenario.tracks if track.kind == "main" or fitting.get(track.name, -1) >= 0)
    double = merged((track.from_m, track.to_m) for track in useful)
    ends_m = [scenario.from_m, *chain.from_iterable(double), scenario.to_m]
    return [(from_m, to_m) for from_m, to_m in zip(ends_m[::2], ends_m[1::2], strict=True) if from_m < to_m]


class _Clock:
    """The dispatcher's own running times along the main, for the trains of one direction."""

    def __init__(self, steps: Steps, fleet: list[Alike]) -> None:
        layout, self._up = steps.layout, fleet[0].up
        entry = next(e for e in steps.entries if e.high != self._up and layout.segments[e.segment].track == MAIN)
        self._legs = [Legs(steps, ()).starting[max(steps.entries[entry], key=lambda step: step.straight)]]
        while self._legs[-1].onward:
            self._legs.append(max(self._legs[-1].onward, key=lambda leg: leg.steps[0].straight))
        self._starts_m = list(accumulate((leg.length_m for leg in self._legs), initial=0))
        first = layout.segments[entry.segment]
        self._zero_m = first.post_m + first.length_m * entry.high
        consists = sorted((alike.service.consist for alike in fleet for _ in alike.names), key=_strength)
        self._timed = [consists[len(consists) * (2 * i + 1) // (2 * _TIMED)] for i in range(_TIMED)]
        self._paces = {consist: Pace(layout, consist, 1.0) for consist in self._timed}

    def holds_s(self, place: Place) -> float:
        """On average, from when a train's head enters until its rear has left, with no stop."""
        from_m, to_m = sorted(abs(at_m - self._zero_m) for at_m in place)
        return sum(self._time_s(self._paces[each], from_m, to_m + each.length_m) for each in self._timed) / _TIMED

    def _time_s(self, pace: Pace, from_m: int, to_m: int) -> float:
        legs = range(bisect_right(self._starts_m, from_m) - 1, min(bisect_right(self._starts_m, to_m), len(self._legs)))
        return sum(pace.time_s(self._legs[i], from_m - self._starts_m[i], to_m - self._starts_m[i]) for i in legs)


def _strength(consist: Consist) -> float:
    return consist.power_w / consist.mass_kg


def _section(place: Place, fleet: list[Alike], clocks: dict[bool, _Clock], days: int) -> _Section | None:
    """`None` unless trains run over it both ways. One that runs over only part of it counts for that part."""
    from_m, to_m = place
    shares = {alike: (min(to_m, alike.extent[1]) - max(from_m, alike.extent[0])) / (to_m - from_m) for alike in fleet}
    users = [alike for alike, share in shares.items() if share > 0]
    pairs = min(sum(shares[alike] * len(alike.names) for alike in users if alike.up == up) for up in clocks) / days
    if not pairs:
        return None
    pair_s = sum(clock.holds_s(place) for clock in clocks.values())
    return _Section(place, once_each(alike.names for alike in users), pairs, pair_s)


def _nowhere_to_meet(scenario: Scenario, section: _Section) -> Concern:
    text = (
        f"There is no siding or second main {between(scenario, *section.place)}, so opposing trains cannot meet. "
        f"Each of {named(section.trains)} waits in its yard until the line is clear of those coming the other way, "
        f"which take about {max(round(section.pair_s / 120), 1)} min each."
    )
    return Concern("no_meeting_place", text, section.trains, (section.place,))


def _bottleneck(scenario: Scenario, busy: list[_Section]) -> Concern:
    worst = max(busy, key=lambda section: section.share)
    length = units_of(scenario).distance.written(worst.place[1] - worst.place[0], 1)
    others = f" It is the worst of {counted(len(busy), 'section')} that are over {100 * BUSY_SHARE:g} %."
    follows = "They must wait, and go through in bunches" if worst.share > 1 else "Delays will be long"
    text = (
        f"The {length} of single track {between(scenario, *worst.place)} would be in use for {100 * worst.share:.0f} % "
        f"of the day if trains took turns over it: {worst.pairs:.3g} a day each way, at {worst.pair_s / 60:.0f} min a "
        f"pair.{others * (len(busy) > 1)} {follows}, unless there is another place to meet."
    )
    return Concern("bottleneck", text, worst.trains, tuple(section.place for section in busy))
