"""The best plan for a whole problem that can be found in a given time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from random import Random
from typing import NamedTuple

from atcs.planning import solver
from atcs.planning.index import Index
from atcs.planning.model import NEVER, Problem
from atcs.planning.rules import best_performance, first_come
from atcs.planning.runs import OFF
from atcs.planning.schedule import Schedule
from atcs.planning.search import Further, Search
from atcs.planning.solver import Limit, Window

_NEAR = 900
_WHOLE_OPERATIONS = 1200
"""A larger problem is given to the solver only a window at a time."""
_WINDOWED_OPERATIONS = 8000
"""And one larger than this is left to the searches."""
_WINDOW_OPERATIONS = (160, 240, 120, 400)
_WINDOW_WORK = 0.3
_SLACK = 1800
"""How far in time an operation may move in one turn."""
_PROOF_STEPS = 20_000


class Outcome(NamedTuple):
    schedule: Schedule | None
    proved: bool
    """No plan is better. With no schedule, there is no plan at all."""


def best_within(
    problem: Problem, seconds_left: Callable[[], float], cores: int = 1, *, with_solver: bool = True
) -> Outcome:
    """The look-ahead search makes a first plan. Then the solver betters it, and so do searches with chance in them."""
    index = Index(problem)
    if (unhindered := Schedule.unhindered(index)) is None:
        return Outcome(None, True)
    plans = _searches(unhindered, seconds_left)
    best = _better(next(plans), next(plans))
    if best is None and _hopeless(unhindered, lambda: seconds_left() <= 0):
        return Outcome(None, True)
    small = len(index.operations) <= _WHOLE_OPERATIONS
    if with_solver and seconds_left() > 0 and (best is None or (best.cost > 0 and small)):
        limit = Limit(seconds=seconds_left() / (5 if best else 1.5), cores=cores, stop=lambda: seconds_left() <= 0)
        best, proved = solver.solve(index, limit, best)
        if proved:
            return Outcome(best, True)
    for turn in count():
        if seconds_left() <= 0 or (best and best.cost == 0):
            break
        if best and with_solver and len(index.operations) <= _WINDOWED_OPERATIONS:
            best = _roll(best, _WINDOW_OPERATIONS[turn % len(_WINDOW_OPERATIONS)], seconds_left)
        best = _better(best, next(plans))
    return Outcome(best, best is not None and best.cost == 0)


def _searches(unhindered: Schedule, seconds_left: Callable[[], float]) -> Iterator[Schedule | None]:
    """The quickest come first, so that there is some plan to show. No other takes all of the time."""

    def attempt(search: Search, until_left: float) -> Schedule | None:
        result = replace(search, stop=lambda: seconds_left() <= until_left, retreats=6).plan(unhindered)
        return result.schedule if result.schedule.whole else None

    first = attempt(Search(first_come), 0)
    yield _better(first, attempt(Search(best_performance), seconds_left() / 2 if first else 0))
    chance, search = Random(0), Search(best_performance, further=Further(_NEAR))
    share = 1 / 4 if len(unhindered.index.operations) <= _WINDOWED_OPERATIONS else 1
    while True:
        yield attempt(search, max(seconds_left() * (1 - share), 0))
        further = Further(chance.choice([_NEAR // 3, _NEAR, 2 * _NEAR]), chance.choice([900, 1800, 3600]))
        search = Search(best_performance, further=further, noise=lambda: chance.random() / 4)


def _better(one: Schedule | None, other: Schedule | None) -> Schedule | None:
    return min(filter(None, (one, other)), key=lambda schedule: schedule.cost, default=None)


def _roll(schedule: Schedule, size: int, seconds_left: Callable[[], float]) -> Schedule:
    """Give the solver one stretch of time after another, each with `size` operations and overlapping the last."""
    longest = 0.0
    for first in range(0, max(len(schedule.index.operations) - size // 2, 1), size // 2):
        if (left := seconds_left()) <= longest:
            break
        times = _times(schedule)
        free = sorted(range(len(times)), key=times.__getitem__)[first : first + size]
        opens = times[free[0]]
        earliest = [time - _SLACK * (time >= opens) for time in times]
        window = Window(set(free), earliest, [time + _SLACK * (time >= opens) for time in times])
        limit = Limit(_WINDOW_WORK, left - longest / 2)
        schedule = solver.solve(schedule.index, limit, schedule, window).schedule or schedule
        longest = max(longest, left - seconds_left()) / 2
    return schedule


def _times(schedule: Schedule) -> list[int]:
    """An operation that is off the route is timed from the one that it would follow."""
    index = schedule.index
    times = [
        NEVER if schedule.next_of(each) == OFF else schedule.start_of(each) for each in range(len(index.operations))
    ]
    for operation, successors in enumerate(index.successors):
        for successor in successors:
            if schedule.next_of(successor) == OFF:
                ready = max(times[operation] + index.duration[operation], index.earliest[successor])
                times[successor] = min(times[successor], ready)
    return times


def _hopeless(schedule: Schedule, stop: Callable[[], bool]) -> bool:
    """Whether trains with no choice of route fail in every order. With a choice, only the solver can tell."""
    if any(len(successors) > 1 for successors in schedule.index.successors):
        return False
    pairs, stack = schedule.index.pairs, [schedule]
    for _ in range(_PROOF_STEPS):
        if not stack or stop():
            break
        schedule = stack.pop()
        if (conflict := min(filter(None, (schedule.conflict(*pair) for pair in pairs)), default=None)) is None:
            return False
        _, one, other = conflict
        stack += filter(None, (schedule.ordered(one, other), schedule.ordered(other, one)))
    return not stack
