"""Where the delay arises: each train's delay, shared out among the places of the line.

A train loses time wherever it is slower than on its clear run. What it loses in slowing for a wait, a siding or a
meet, and in regaining speed afterwards, is put down to that place, as a planner who weighs one siding against another
would want. The rest is put down to where its head was.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atcs.protocol.traffic import Service
from atcs.reports.clear_run import ClearRuns, stood_s
from atcs.reports.gazetteer import Gazetteer, Place
from atcs.reports.meets import Meet
from atcs.reports.samples import Floats, arrays_of
from atcs.scenario.railroad import Railroad
from atcs.world.outcome import Journey, Outcome

_UP_TO_SPEED = 0.03
"""A train that loses less than this share of its time is running as it would alone."""
_CHECKED_AGAIN = 0.1
"""When the share that it loses has risen again by this much, something else is the cause."""
_REACH_M = 6000
"""No place is blamed for time lost further from it than this."""


@dataclass
class PlaceDelay:
    """Sums over trains, in whole seconds."""

    place: Place
    conflicts: int = 0
    """The meets and passes made there. Each counts once."""
    stop_s: int = 0
    """Standing at the trains' own stops, which is no part of their delay."""
    late_s: int = 0
    relief_s: int = 0
    made_up_s: int = 0
    """Saved by waiting less for a `not_before`."""
    delay_s: int = 0

    @property
    def conflict_delay_s(self) -> int:
        return self.delay_s - self.late_s - self.relief_s + self.made_up_s

    @property
    def delay_per_conflict_s(self) -> float | None:
        return round(self.conflict_delay_s / self.conflicts, 1) if self.conflicts else None


def delay_by_place(
    railroad: Railroad, outcome: Outcome, meets: Sequence[Meet], trains: Collection[str] | None = None
) -> list[PlaceDelay]:
    """A row for every place, in the order of their posts; `trains` is by default all.

    The rows' `delay_s` add up to that of the trains. One that never arrived has none, but its meets and stops count.
    """
    gazetteer, clear_runs = Gazetteer(railroad.scenario), ClearRuns(railroad)
    rows = [PlaceDelay(place) for place in gazetteer.places]
    journeys = {journey.train: journey for journey in outcome.journeys}
    ups = {service.train: service.up for service in railroad.services}
    chosen = set(journeys if trains is None else trains)
    conflicts: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
    for meet in meets:
        if not chosen.isdisjoint(meet.trains):
            place = _meeting_place(gazetteer, meet, [(journeys[train], ups[train]) for train in meet.trains])
            rows[place].conflicts += 1
            for train in meet.trains:
                conflicts[train].append((meet.t_s, place))
    for service, journey in zip(railroad.services, outcome.journeys, strict=True):
        if journey.train in chosen:
            for stop in journey.stops:
                rows[gazetteer.at(stop.at_m, stop.track)].stop_s += stop.to_s - stop.from_s
            if journey.delay_s is not None:
                _Trip(gazetteer, service, journey, clear_runs).charge(rows, conflicts[journey.train], journey.delay_s)
    return rows


def _meeting_place(gazetteer: Gazetteer, meet: Meet, trains: list[tuple[Journey, bool]]) -> int:
    """The siding that one is in, or else where one waits, so that a meet is counted where its delay is."""
    place = gazetteer.at(meet.at_m)
    for journey, up in trains:
        last = journey.samples[max(bisect_right(journey.samples.times_s, meet.t_s) - 1, 0)]
        if siding := gazetteer.side_track(last.track):
            return siding
        if last.speed_m_s == 0.0:
            place = gazetteer.waited_at(last.at_m, last.track, up)
    return place


class _Trip:
    """One journey beside its clear run. A step is the way from one of its samples to the next."""

    def __init__(self, gazetteer: Gazetteer, service: Service, journey: Journey, clear_runs: ClearRuns) -> None:
        self._gazetteer, self._service, self._journey = gazetteer, service, journey
        clear, self._made_up_s = clear_runs.of(service), clear_runs.made_up_s(service, journey)
        self._times_s, self._posts_m, self._speeds_m_s = arrays_of(journey)
        self._running_s = self._times_s - stood_s(self._times_s, [stop[2:] for stop in journey.stops])
        onward_m = self._posts_m if service.up else -self._posts_m
        self._behind_s = self._running_s - journey.scheduled_s - np.interp(onward_m, clear.onward_m, clear.running_s)

    def charge(self, rows: list[PlaceDelay], conflicts: list[tuple[int, int]], delay_s: int) -> None:
        gazetteer, journey, origin = self._gazetteer, self._journey, self._origin()
        lost_s = np.zeros(len(rows))
        rows[origin].late_s += journey.late_s
        if len(self._behind_s) > 1:
            steps_s, places = np.diff(self._behind_s), self._blame(conflicts)
            np.add.at(lost_s, places, steps_s)
            lost_s[origin] += self._behind_s[0]
            self._relieve(rows, steps_s, places)
        for stop, made_up_s in zip(journey.stops, self._made_up_s, strict=False):
            place = gazetteer.at(stop.at_m, stop.track)
            rows[place].made_up_s += made_up_s
            lost_s[place] -= made_up_s
        whole_s = np.diff(np.cumsum(lost_s).round(), prepend=0).astype(int)
        whole_s[np.abs(lost_s).argmax() if lost_s.any() else origin] += delay_s - whole_s.sum()
        for i in np.flatnonzero(whole_s):
            rows[i].delay_s += int(whole_s[i])

    def _origin(self) -> int:
        if self._service.origin is None or not len(self._posts_m):
            return self._gazetteer.yard(high=not self._service.up)
        return self._gazetteer.at(self._posts_m[0])

    def _standing(self) -> list[int]:
        return [int(i) for i in np.flatnonzero(self._speeds_m_s[:-1] + self._speeds_m_s[1:] == 0.0)]

    def _relieve(self, rows: list[PlaceDelay], steps_s: Floats, places: NDArray[np.int64]) -> None:
        """A wait for a relief crew is taken to lie in the train's longest waits, of which that at its origin is one."""
        left_s = self._journey.relief_s
        if left_s:
            waits = [(self._behind_s[0] - self._journey.late_s, self._origin())]
            waits += [(steps_s[i], places[i]) for i in self._standing()]
            waits.sort(reverse=True)
            for wait_s, place in waits:
                share_s = min(max(round(wait_s), 0), left_s)
                rows[place].relief_s += share_s
                left_s -= share_s
            rows[waits[0][1]].relief_s += left_s

    def _blame(self, conflicts: list[tuple[int, int]]) -> NDArray[np.int64]:
        """The place that answers for each step."""
        gazetteer, samples = self._gazetteer, self._journey.samples
        places = gazetteer.along((self._posts_m[:-1] + self._posts_m[1:]) / 2)
        causes = {min(int(np.searchsorted(self._times_s[1:], t_s)), len(places) - 1): place for t_s, place in conflicts}
        causes |= {i: place for i, track in enumerate(samples.tracks[:-1]) if (place := gazetteer.side_track(track))}
        for i in self._standing():
            causes[i] = gazetteer.waited_at(samples[i].at_m, samples[i].track, self._service.up)
        shares = (np.diff(self._behind_s) / np.maximum(np.diff(self._running_s), 1)).tolist()
        for step, place in causes.items():
            places[step] = place
            for way in (-1, 1):
                i, least = step + way, 1.0
                while 0 <= i < len(shares) and i not in causes and _UP_TO_SPEED < shares[i] < least + _CHECKED_AGAIN:
                    if abs(samples[i].at_m - samples[step].at_m) > _REACH_M:
                        break
                    places[i], least = place, min(least, shares[i])
                    i += way
        return places
