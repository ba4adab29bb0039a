"""The best plan for a whole problem that can be found in a given time."""

from collections.abc import Callable, Iterator
from itertools import combinations, count
from random import Random
from typing import NamedTuple

from atcs.planning import solver
from atcs.planning.index import Index
from atcs.planning.model import NEVER, Problem
from atcs.planning.rules import best_performance, first_come
from atcs.planning.schedule import OFF, Schedule
from atcs.planning.search import Further, Search
from atcs.planning.solver import Limit

_NEAR = 900
_WHOLE_OPERATIONS = 3000
"""A larger problem is given to the solver only a window at a time."""
_WINDOW_OPERATIONS = 250
_WINDOW_WORK = 1.0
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
    plans = _searches(unhindered, lambda: seconds_left() <= 0)
    best = _better(next(plans), next(plans))
    if best is None and _hopeless(unhindered, lambda: seconds_left() <= 0):
        return Outcome(None, True)
    if with_solver and (best is None or (best.cost > 0 and len(index.operations) <= _WHOLE_OPERATIONS)):
        best, proved = solver.solve(index, Limit(seconds=seconds_left() / 3, cores=cores), best)
        if proved:
            return Outcome(best, True)
    while seconds_left() > 0 and not (best and best.cost == 0):
        best = _better(best, next(plans))
        for window in _windows(best) if best and with_solver else ():
            if seconds_left() > 0:
                best = solver.solve(index, Limit(_WINDOW_WORK, seconds_left()), best, window).schedule
    return Outcome(best, best is not None and best.cost == 0)


def _searches(unhindered: Schedule, stop: Callable[[], bool]) -> Iterator[Schedule | None]:
    """The quickest comes first, so that there is some plan to show if the time runs out."""
    chance = Random(0)
    for number in count():
        if number < 2:
            search = (
                Search(best_performance, further=Further(_NEAR), stop=stop) if number else Search(first_come, stop=stop)
            )
        else:
            further = Further(chance.choice([_NEAR // 3, _NEAR, 3 * _NEAR]), chance.choice([900, 1800, 7200]))
            search = Search(best_performance, further=further, noise=lambda: chance.random() / 4, stop=stop)
        result = search.plan(unhindered)
        yield None if result.unsettled else result.schedule


def _better(one: Schedule | None, other: Schedule | None) -> Schedule | None:
    return min(filter(None, (one, other)), key=lambda schedule: schedule.cost, default=None)


def _windows(schedule: Schedule) -> Iterator[set[int]]:
    """A horizon that rolls through the plan. An operation off the route counts with the one that it would follow."""
    index = schedule.index
    times = [NEVER if after == OFF else start for start, after in zip(schedule.start, schedule.next, strict=True)]
    for operation, successors in enumerate(index.successors):
        for successor in successors:
            if schedule.next[successor] == OFF:
                times[successor] = min(times[successor], times[operation] + index.duration[operation])
    order = sorted(range(len(times)), key=times.__getitem__)
    for first in range(0, max(len(order) - _WINDOW_OPERATIONS // 2, 1), _WINDOW_OPERATIONS // 2):
        yield set(order[first : first + _WINDOW_OPERATIONS])


def _hopeless(schedule: Schedule, stop: Callable[[], bool]) -> bool:
    """Whether trains with no choice of route fail in every order. With a choice, only the solver can tell."""
    if any(len(successors) > 1 for successors in schedule.index.successors):
        return False
    pairs, stack = list(combinations(range(len(schedule.index.weights)), 2)), [schedule]
    for _ in range(_PROOF_STEPS):
        if not stack or stop():
            break
        schedule = stack.pop()
        if (conflict := min(filter(None, (schedule.conflict(*pair) for pair in pairs)), default=None)) is None:
            return False
        _, one, other = conflict
        stack += filter(None, (schedule.ordered(one, other), schedule.ordered(other, one)))
    return not stack
