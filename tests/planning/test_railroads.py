"""The solver, on the problems that management really makes."""

from itertools import combinations, product

import pytest

from atcs.nodes.dispatch.management.plans import strategy
from atcs.planning.schedule import Schedule
from tests.nodes.test_dispatchers import TWO_SIDINGS, WEST
from tests.scenario.reading import TRAIN
from tests.support.running import run


def routes(index, operation):
    onward = [route for successor in index.successors[operation] for route in routes(index, successor)]
    return [[operation, *route] for route in onward or [[]]]


def least_cost(index):
    """Over every route of every train, and every order at every conflict."""
    choices = product(*(routes(index, first) for first in index.first[:-1]))
    stack = [Schedule.by_routes(index, chosen) for chosen in choices]
    pairs, costs = list(combinations(range(len(index.weights)), 2)), []
    while stack:
        schedule = stack.pop()
        if conflict := next(filter(None, (schedule.conflict(*pair) for pair in pairs)), None):
            stack += filter(None, (schedule.ordered(*conflict[1:]), schedule.ordered(*conflict[:0:-1])))
        else:
            costs.append(schedule.cost)
    return min(costs)


@pytest.mark.parametrize(
    "third",
    [
        TRAIN | {"id": "3", "depart": "00:18", "priority": 1},
        WEST | {"id": "3", "depart": "00:20", "length_m": 3200, "priority": 2},
        TRAIN | {"id": "3", "depart": "00:02", "max_speed_kmh": 45, "priority": 4},
    ],
    ids=["greater", "too long", "slow"],
)
def test_optimal_adopts_the_best_of_all_plans(third, monkeypatch):
    solve, solved = strategy.solve, []
    monkeypatch.setattr(strategy, "solve", lambda *given: solved.append(solve(*given)) or solved[-1])
    assert run(dispatcher="optimal", tracks=TWO_SIDINGS, trains=[TRAIN, WEST, third]).clean
    assert solved
    for schedule, proved in solved:
        assert (schedule.cost, proved) == (least_cost(schedule.index), True)
