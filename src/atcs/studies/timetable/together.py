"""Runs all the trains together, to find any that signals or dispatch hold back though its track is clear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from atcs.protocol.base import Impossible
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.document import Document
from atcs.studies.timetable.courses import Course, courses_of
from atcs.studies.timetable.wishes import Wishes
from atcs.units import DAY_S

_HINDERED_S = 60
_EVERY_M = 50
_NEAR_A_STAND_M = 40
"""Two runs don't stop at the very same metre, so a time so near says nothing."""


class Hindrance(NamedTuple):
    """When and where a train had lost half of the most that it did, against its run alone."""

    at_s: int
    train: str
    at_m: int
    lost_s: int


def hindrances(wishes: Wishes, document: Document, alone: Sequence[Course]) -> list[Hindrance]:
    """The earliest first. A daily list is run for two days, so that each train has the day before's to meet."""
    if len(wishes.scenario.trains) == 1:
        return []
    days = 2 if wishes.daily else 1
    together = run_together(wishes, document, days)
    found = [
        max(
            (_hindrance(course, together[name_on(day, course.name)], day * DAY_S) for day in range(days)),
            key=lambda each: each.lost_s,
        )
        for course in alone
    ]
    return sorted(each for each in found if each.lost_s > _HINDERED_S)


def run_together(wishes: Wishes, document: Document, days: int = 1) -> dict[str, Course]:
    railroad = wishes.undisturbed(document, days)
    outcome = run_single(Clock(railroad))
    if stuck := [each for each in outcome.journeys if each.arrived_s is None]:
        raise Impossible("\n".join(f"{j.train} cannot be pathed: among the others, it {j.trouble}" for j in stuck))
    return courses_of(railroad, outcome)


def name_on(day: int, name: str) -> str:
    """As a run has it. The first day is 0."""
    return f"{name}/{day + 1}" if day else name


def _hindrance(alone: Course, among: Course, later_s: int) -> Hindrance:
    posts_m = np.linspace(alone.from_m, alone.to_m, abs(alone.to_m - alone.from_m) // _EVERY_M + 2)
    stands_m = np.unique(alone.posts_m[alone.speeds_m_s == 0])
    posts_m = posts_m[(np.abs(posts_m[:, None] - stands_m) > _NEAR_A_STAND_M).all(axis=1)]
    times_s = np.append(alone.enters_s(posts_m), alone.arrived_s)
    lost_s = np.append(among.enters_s(posts_m), among.arrived_s) - later_s - times_s
    at = int(np.argmax(lost_s >= lost_s.max() / 2))
    return Hindrance(round(times_s[at]), alone.name, round(np.append(posts_m, alone.to_m)[at]), round(lost_s.max()))
