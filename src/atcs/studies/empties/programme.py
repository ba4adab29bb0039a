"""The network as a linear programme, for the solvers of OR-Tools.

There is a column for the wagons on each arc, and then one for what each stock's order goes short. There is a row for
each node, and then one for each way that has a capacity.
"""

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from ortools.linear_solver import linear_solver_pb2, pywraplp  # type: ignore[import-untyped]

from atcs.protocol.base import Impossible
from atcs.studies.empties.network import Network

_Request: Any = linear_solver_pb2.MPModelRequest
_ROUNDING = 1e-6

Goal = dict[int, float]
"""What is to be least: a weight for each column that counts."""


class Prices(NamedTuple):
    of_nodes: Sequence[float]
    of_ways: dict[int, float]
    least_cost: float


class Programme:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._first_short = len(network.arcs)
        self._request = _Request()
        self._model = model = self._request.model
        for _ in network.arcs:
            model.variable.add(lower_bound=0)
        rows = [model.constraint.add(lower_bound=0, upper_bound=0) for _ in network.nodes]
        for column, arc in enumerate(network.arcs):
            _enter(rows[arc.tail], column, -1)
            _enter(rows[arc.head], column, 1)
        shorts: dict[int, Goal] = {}
        for i, stock in enumerate(network.stocks):
            model.variable.add(lower_bound=0, upper_bound=stock.demand)
            rows[network.supplies[i]].lower_bound = -stock.supply
            order = rows[network.orders[i]]
            order.lower_bound = order.upper_bound = stock.demand
            _enter(order, self._first_short + i, 1)
            if stock.demand:
                shorts.setdefault(stock.priority, {})[self._first_short + i] = 1
        for way, arcs in network.sharing.items():
            model.constraint.add(upper_bound=network.capacity(way), var_index=arcs, coefficient=[1] * len(arcs))
        self._cost: Goal = {column: arc.cost for column, arc in enumerate(network.arcs) if arc.cost}
        self._goals = [*(shorts[priority] for priority in sorted(shorts)), self._cost]

    def best(self, shares: dict[int, int] | None = None) -> list[float]:
        """The fewest short, priority by priority, and then the least cost. `shares` limit single arcs."""
        request = self._copy(_Request.GLOP_LINEAR_PROGRAMMING)
        for column, most in (shares or {}).items():
            request.model.variable[column].upper_bound = most
        for goal in self._goals:
            values = list(_solved(_least(request, goal)).variable_value)
            _hold(request, goal, values)
        return values

    def best_whole(self, start: Sequence[float], seconds: float) -> tuple[Sequence[float], bool]:
        """Branches from a plan in whole wagons, and says whether the result was proved best in time."""
        request = self._copy(_Request.SCIP_MIXED_INTEGER_PROGRAMMING)
        request.solver_specific_parameters = "limits/gap = 0"
        for variable in request.model.variable:
            variable.is_integer = True
        values, deadline = start, time.monotonic() + seconds
        for goal in self._goals:
            if _total(goal, values):
                request.solver_time_limit_seconds = deadline - time.monotonic()
                if request.solver_time_limit_seconds <= 0:
                    return values, False
                request.model.ClearField("solution_hint")
                request.model.solution_hint.var_index.extend(range(len(values)))
                request.model.solution_hint.var_value.extend(values)
                response = _least(request, goal)
                found = [round(value) for value in response.variable_value]
                if found and self._score(found) < self._score(values):
                    values = found
                if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
                    return values, False
            _hold(request, goal, values)
        return values, True

    def as_good(self, values: Sequence[float], other: Sequence[float]) -> bool:
        pairs = zip(self._score(values), self._score(other), strict=True)
        return all(math.isclose(one, two, rel_tol=1e-10, abs_tol=_ROUNDING) for one, two in pairs)

    def prices(self, short: Sequence[int]) -> Prices:
        """The dual values of making these deliveries.

        Where supply just meets demand, many sets of them are optimal, and most mean nothing. So everything is eased
        by a sliver of a wagon, which picks the set that says what easing would save.
        """
        network, request = self._network, self._copy(_Request.GLOP_LINEAR_PROGRAMMING)
        rows, limits = request.model.constraint, {}
        sliver = 0.1 / (2 * len(network.stocks) + len(network.sharing) + 1)
        for i, stock in enumerate(network.stocks):
            request.model.variable[self._first_short + i].upper_bound = 0
            supply, order = network.supplies[i], network.orders[i]
            limits[supply], limits[order] = -stock.supply, stock.demand - short[i]
            rows[supply].lower_bound, rows[supply].upper_bound = limits[supply] - sliver, math.inf
            rows[order].lower_bound = rows[order].upper_bound = max(limits[order] - sliver, 0)
        way_rows = dict(enumerate(network.sharing, len(network.nodes)))
        for row, way in way_rows.items():
            limits[row] = network.capacity(way)
            rows[row].upper_bound += sliver
        duals = list(_solved(_least(request, self._cost)).dual_value)
        least_cost = math.fsum(duals[row] * limit for row, limit in limits.items())
        return Prices(duals[: len(network.nodes)], {way: -duals[row] for row, way in way_rows.items()}, least_cost)

    def _score(self, values: Sequence[float]) -> list[float]:
        return [_total(goal, values) for goal in self._goals]

    def _copy(self, solver: int) -> Any:
        request = _Request(solver_type=solver)
        request.model.CopyFrom(self._model)
        return request


def is_whole(values: Sequence[float]) -> bool:
    return all(abs(value - round(value)) < _ROUNDING for value in values)


def _enter(row: Any, column: int, weight: float) -> None:
    row.var_index.append(column)
    row.coefficient.append(weight)


def _total(goal: Goal, values: Sequence[float]) -> float:
    return math.fsum(weight * values[column] for column, weight in goal.items())


def _hold(request: Any, goal: Goal, values: Sequence[float]) -> None:
    """No later goal may be bettered at this one's expense."""
    total = _total(goal, values)
    most = round(total) if is_whole([total]) else total + _ROUNDING / 100
    request.model.constraint.add(upper_bound=most, var_index=goal, coefficient=goal.values())


def _least(request: Any, goal: Goal) -> Any:
    for column, variable in enumerate(request.model.variable):
        variable.objective_coefficient = goal.get(column, 0)
    response = linear_solver_pb2.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    return response


def _solved(response: Any) -> Any:
    """Every programme here has a solution, so only rounding can defeat the solver."""
    if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
        raise Impossible("the solver found no plan that it could trust; the costs may differ too much in size")
    return response
