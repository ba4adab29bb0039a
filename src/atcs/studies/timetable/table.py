"""A timetable as people read it: each train at each place, and whom it meets there."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from atcs.reports.gazetteer import WAITING_ROOM_M, Gazetteer, Place
from atcs.reports.meets import find_meets
from atcs.scenario.model import Scenario
from atcs.studies.timetable.courses import Course
from atcs.studies.timetable.making import Timetable
from atcs.tables.posts import Posts
from atcs.world.outcome import Journey
from atcs.world.samples import Samples

_SAME_PLACE_M = 60
_LONG_STAND_S = 300
"""A stand that is no stop is shown if it lasts so long, as a wait for a relief crew does."""


class Timing(NamedTuple):
    """A time is that of the head. A train that does not stop is timed as it leaves the place."""

    train: str
    place: str
    at_m: int
    track: str
    action: Literal["start", "pass", "stop", "wait", "end"]
    """A `stop` is the train's own, and a `wait` is the timetable's."""
    arrive_s: int | None
    depart_s: int | None
    meets: tuple[str, ...] = ()
    passes: tuple[str, ...] = ()
    passed_by: tuple[str, ...] = ()


def places_of(scenario: Scenario) -> list[Place]:
    """Sidings, spurs and junctions. Tracks that lie between the same posts are one place."""
    names = defaultdict[tuple[int, int], list[Place]](list)
    for place in Gazetteer(scenario).places:
        if place.kind not in ("yard", "line"):
            names[place.from_m, place.to_m].append(place)
    return [same[0]._replace(name=" / ".join(place.name for place in same)) for same in names.values()]


def timings_of(timetable: Timetable) -> dict[str, list[Timing]]:
    """By train, in the order of the planned departures."""
    scenario = timetable.wishes.railroad.scenario
    places = places_of(scenario)
    own_m = {train.id: {stop.at_m for stop in train.stops} for train in scenario.trains}
    courses = sorted(timetable.courses, key=lambda course: (course.train.depart_s, course.name))
    table = {course.name: _timings(course, places, own_m[course.name], scenario.posts) for course in courses}
    ups = {course.name: course.train.up for course in courses}
    for train, other, at_m, how in _meetings(timetable):
        rows = table[train]
        here = next((place for place in places if place.from_m <= at_m <= place.to_m), None)
        i = min(range(len(rows)), key=lambda i: (not (here and here.name == rows[i].place), abs(rows[i].at_m - at_m)))
        column = "meets" if ups[train] != ups[other] else how
        rows[i] = rows[i]._replace(**{column: (*getattr(rows[i], column), other)})  # type: ignore[arg-type]
    return table


def _timings(course: Course, places: list[Place], own_m: set[int], posts: Posts) -> list[Timing]:
    train, sign = course.train, 1 if course.train.up else -1
    from_m, to_m = course.from_m, course.to_m

    def at(post_m: int) -> tuple[str, str, int, str]:
        track = course.track_at(post_m)
        here = sorted((p for p in places if p.from_m <= post_m <= p.to_m), key=lambda p: p.name != track)
        ahead = (p for p in places if 0 < (p.from_m - post_m if train.up else post_m - p.to_m) <= WAITING_ROOM_M)
        names = [*(p.name for p in here), *(f"short of {p.name}" for p in ahead)]
        return train.id, names[0] if names else posts.name(post_m, padded=True), post_m, track

    stops = [stop for stop in train.stops if not stop.passing]
    rows = [
        Timing(*at(made.at_m), "stop" if stop.at_m in own_m else "wait", made.from_s, made.to_s)
        for stop, made in zip(stops, course.journey.stops, strict=False)
    ]
    for post_m, from_s, to_s in stands_of(course):
        same = next((i for i, row in enumerate(rows) if abs(row.at_m - post_m) <= _SAME_PLACE_M), None)
        if same is None and to_s - from_s >= _LONG_STAND_S:
            rows.append(Timing(*at(post_m), "wait", from_s, to_s))
        elif same is not None and to_s - (rows[same].depart_s or 0) >= _LONG_STAND_S:
            rows[same] = rows[same]._replace(depart_s=to_s)
    for place in places:
        post_m = place.to_m if train.up else place.from_m
        if sign * from_m < sign * post_m < sign * to_m and all(row.place != place.name for row in rows):
            t_s, track = course.passes_s(post_m), course.track_at(post_m - sign * (place.kind != "junction") * 2)
            rows.append(Timing(train.id, place.name, post_m, track, "pass", t_s, t_s))
    rows.sort(key=lambda row: row.arrive_s or 0)
    start = Timing(*at(from_m), "start", None, train.depart_s)
    return [start, *rows, Timing(*at(to_m), "end", course.arrived_s, None)]


def stands_of(course: Course) -> list[tuple[int, int, int]]:
    """Where it stood on its way, from when and until when."""
    still = course.speeds_m_s == 0
    return [
        (round(course.posts_m[i]), int(course.times_s[i]), int(course.times_s[i + 1]))
        for i in np.flatnonzero(still[:-1] & still[1:])
    ]


def _meetings(timetable: Timetable) -> Iterator[tuple[str, str, int, str]]:
    """Each of the first day's trains, another of any day, where they draw level, and which gets by if either does."""
    courses = timetable.courses
    span_s = min(course.span_s[0] for course in courses), max(course.span_s[1] for course in courses)
    copies = [(course, later_s) for course in courses for later_s in timetable.wishes.shifts_s(span_s, course.span_s)]
    journeys = [_put_off(course.journey, str(i), later_s) for i, (course, later_s) in enumerate(copies)]
    for meet in find_meets(journeys, span_s[1]):
        pair = [copies[int(name)] for name in meet.trains]
        for (one, one_s), (other, other_s) in (pair, pair[::-1]):
            if not one_s:
                beyond_m = min(one.to_m, other.to_m) if one.train.up else max(one.to_m, other.to_m)
                sooner = one.passes_s(beyond_m) < other.passes_s(beyond_m) + other_s
                yield one.name, other.name, meet.at_m, "passes" if sooner else "passed_by"


def _put_off(journey: Journey, name: str, later_s: int) -> Journey:
    samples = Samples()
    for sample in journey.samples:
        samples.add(sample.t_s + later_s, *sample[1:])
    return replace(journey, train=name, samples=samples)
