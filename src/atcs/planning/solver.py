"""Betters a plan with the CP-SAT solver of OR-Tools, which is the extra `optimal`.

Events at one instant have an order too, or two trains could swap places. So each unit of time is cut into as many
ticks as there are operations, and whatever must follow an event is at least a tick later.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from importlib.util import find_spec
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from atcs.planning.following import following
from atcs.planning.index import Index
from atcs.planning.model import NEVER
from atcs.planning.runs import OFF
from atcs.planning.schedule import Schedule

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver, IntVar, LinearExprT

HOW_TO_INSTALL = "pip install 'atcs[optimal]'"
_WATCH_S = 0.05


class Limit(NamedTuple):
    work: float | None = None
    """In the solver's own unit, about a second. With this limit alone, the result is the same on every machine."""
    seconds: float | None = None
    cores: int = 1
    stop: Callable[[], bool] | None = None
    """Asked while the solver runs, so that it can be ended early."""


class Window(NamedTuple):
    """The part of a plan that may change. The rest keeps its routes and orders."""

    free: Container[int]
    earliest: Sequence[int]
    latest: Sequence[int]
    """For each operation. Those that can't come near each other then need no constraint."""


class Solved(NamedTuple):
    schedule: Schedule | None
    proved: bool
    """Nothing that it was free to do is better. With no schedule, the problem has no plan."""


def installed() -> bool:
    return find_spec("ortools") is not None


def solve(index: Index, limit: Limit, start: Schedule | None = None, window: Window | None = None) -> Solved:
    """`start` is a whole plan, and is returned if no better is found."""
    from ortools.sat.python import cp_model

    model = _Model(index, start, window or Window(range(len(index.operations)), index.earliest, index.latest))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = limit.cores
    solver.parameters.linearization_level = 0  # Relaxed, a choice of order says next to nothing.
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.catch_sigint_signal = False
    if limit.work is not None:
        solver.parameters.max_deterministic_time = limit.work
    if limit.seconds is not None:
        solver.parameters.max_time_in_seconds = max(limit.seconds, 0.0)
    status = _watched(solver, model.model, limit.stop) if limit.stop else solver.solve(model.model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Solved(start, status == cp_model.INFEASIBLE)
    ticks = {
        operation: solver.value(tick) for operation, tick in model.ticks.items() if solver.value(model.on[operation])
    }
    found = following(index, ticks)  # That drops the waits that the solver did not care about.
    better = found if found.whole and (start is None or found.cost < start.cost) else start
    return Solved(better, status == cp_model.OPTIMAL and found.whole)


def _watched(solver: "CpSolver", model: "CpModel", stop: Callable[[], bool]) -> object:
    """Returns the solver's status. Python takes no signal while the solver has the main thread."""
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        while wait([solving], _WATCH_S).not_done:
            if stop():
                solver.stop_search()
        return solving.result()


class _Model:
    def __init__(self, index: Index, start: Schedule | None, window: Window) -> None:
        from ortools.sat.python.cp_model import CpModel

        self.model: Any = CpModel()
        self._index, self._start, self._free = index, start, window.free
        self._unit = len(index.operations) + 1
        self._earliest, self._latest = _bounds(index, start, window)
        usable = [
            operation
            for operation in range(len(index.operations))
            if self._earliest[operation] <= self._latest[operation]
            and (start is None or operation in window.free or start.next_of(operation) != OFF)
        ]
        self.ticks: dict[int, IntVar] = {
            operation: self.model.new_int_var(
                self._earliest[operation] * self._unit, (self._latest[operation] + 1) * self._unit - 1, ""
            )
            for operation in usable
        }
        self.on: dict[int, IntVar] = {operation: self.model.new_bool_var("") for operation in usable}
        self._taken: dict[tuple[int, int], IntVar] = {}
        self._firsts: dict[tuple[int, ...], IntVar] = {}
        self._ends: dict[tuple[int, bool], LinearExprT] = {}
        self._hinted = {} if start is None else _ticks_of(start, self._unit)
        self._orders: dict[tuple[int, ...], bool] = {}
        self._revisited = _revisited(index)
        self._route()
        for one, other in self._rivals():
            self._keep_apart(one, other)
        self.model.minimize(sum(self._costs()))
        for key, first in self._orders.items():
            self.model.add_hint(self._firsts[key], first)
        for operation in usable if start else ():
            self.model.add_hint(self.on[operation], operation in self._hinted)
            self.model.add_hint(
                self.ticks[operation], self._hinted.get(operation, self._earliest[operation] * self._unit)
            )

    def _rivals(self) -> Iterator[tuple[int, int]]:
        """The operations of two trains that share a resource, and could want it at about the same time."""
        index, users, pairs = self._index, dict[int, list[int]](), set[tuple[int, int]]()
        for operation in sorted(self.on, key=self._earliest.__getitem__):
            for use in index.operations[operation].uses:
                users.setdefault(use.resource, []).append(operation)
        promised = any(turn < NEVER for turn in index.turn)
        for operations in users.values():
            for place, one in enumerate(operations):
                over = (
                    max((self._latest[successor] for successor in index.successors[one]), default=NEVER) + index.reach
                )
                for other in islice(operations, place + 1, None):
                    if self._earliest[other] > over and not promised:
                        break
                    if index.train_of[one] != index.train_of[other]:
                        pairs.add((min(one, other), max(one, other)))
        return iter(sorted(pairs))

    def _keys(self, one: int, other: int) -> Iterator[tuple[int, ...]]:
        """A train that holds a resource for one unbroken stretch goes before or after another train just once."""
        index = self._index
        trains = index.train_of[one], index.train_of[other]
        for use in index.operations[one].uses:
            if index.masks[other] >> use.resource & 1:
                again = (self._revisited[trains[0]] | self._revisited[trains[1]]) >> use.resource & 1
                yield (one, other) if again else (*trains, use.resource)

    def _route(self) -> None:
        index, model = self._index, self.model
        arriving: dict[int, list[IntVar]] = {operation: [] for operation in self.on}
        for operation, on in self.on.items():
            successors = [successor for successor in index.successors[operation] if successor in self.on]
            for successor in successors:
                taken = self._taken[operation, successor] = on if len(successors) == 1 else model.new_bool_var("")
                if self._start and taken is not on:
                    model.add_hint(taken, self._start.next_of(operation) == successor)
                arriving[successor].append(taken)
                least = max(index.duration[operation] * self._unit, 1)
                model.add(self.ticks[successor] >= self.ticks[operation] + least).only_enforce_if(taken)
            if index.successors[operation] and len(successors) != 1:
                model.add(sum(self._taken[operation, successor] for successor in successors) == on)
            if self._start and operation not in self._free:
                model.add(on == 1)
        for first in index.first[:-1]:
            model.add_bool_or([self.on[first]] if first in self.on else [])
            arriving.pop(first, None)
        for operation, ways_in in arriving.items():
            model.add(sum(ways_in) == self.on[operation])

    def _keep_apart(self, one: int, other: int) -> None:
        start = self._start
        if start and one not in self._free and other not in self._free:
            self._go_first(*((one, other) if self._hinted[one] < self._hinted[other] else (other, one)), [])
            return
        for key in self._keys(one, other):
            if key not in self._firsts:
                self._firsts[key] = self.model.new_bool_var("")
            if one in self._hinted and other in self._hinted:
                self._orders[key] = self._hinted[one] < self._hinted[other]
            both = [self.on[one], self.on[other]]
            self._go_first(one, other, [*both, self._firsts[key]])
            self._go_first(other, one, [*both, ~self._firsts[key]])

    def _go_first(self, first: int, second: int, given: list[Any]) -> None:
        index = self._index
        if (order := index.order(first, second)) is None:
            self.model.add_bool_or([~literal for literal in given])
            return
        for link in order.links:
            source = (
                self._end(first, link.cleared)
                if link.from_end
                else self.ticks[first] + link.cleared * index.clearing[first] * self._unit
            )
            target = self._end(second, False) if link.to_end else self.ticks[second]
            self.model.add(target >= source + max(link.lag * self._unit, 1)).only_enforce_if(given)

    def _end(self, operation: int, cleared: bool) -> "LinearExprT":
        index = self._index
        successors = [successor for successor in index.successors[operation] if successor in self.on]
        ends = [self.ticks[successor] + cleared * index.clearing[successor] * self._unit for successor in successors]
        if len(ends) == 1:
            return ends[0]
        if (operation, cleared) not in self._ends:
            latest = max(self._latest[successor] for successor in index.successors[operation]) + index.reach + 1
            end = self.model.new_int_var(
                self._earliest[operation] * self._unit, max(latest, self._earliest[operation]) * self._unit, ""
            )
            for successor, time in zip(successors, ends, strict=True):
                self.model.add(end == time).only_enforce_if(self._taken[operation, successor])
            self._ends[operation, cleared] = end
        return self._ends[operation, cleared]

    def _costs(self) -> Iterator["LinearExprT"]:
        model = self.model
        for operation, cost in (each for costs in self._index.costs for each in costs if each[0] in self.on):
            tick, on = self.ticks[operation], self.on[operation]
            if cost.rate:
                late = model.new_int_var(0, max(self._latest[operation] - cost.threshold, 0), "")
                model.add(tick < (cost.threshold + late + 1) * self._unit).only_enforce_if(on)
                yield cost.rate * late
            if cost.step:
                due = model.new_bool_var("")
                model.add(tick < cost.threshold * self._unit).only_enforce_if([on, ~due])
                yield cost.step * due


def _bounds(index: Index, start: Schedule | None, window: Window) -> tuple[list[int], list[int]]:
    """The earliest and latest start of each operation in any plan that is no worse than `start`."""
    size, timed = len(index.operations), [time for time in index.earliest if time > -NEVER]
    earliest = [NEVER] * size
    for first in index.first[:-1]:
        earliest[first] = min(timed, default=0)
    for operation in range(size):
        earliest[operation] = max(earliest[operation], index.earliest[operation], window.earliest[operation])
        for successor in index.successors[operation]:
            earliest[successor] = min(earliest[successor], earliest[operation] + index.duration[operation])
    one_by_one = max(timed, default=0) + sum(index.duration) + size * index.reach
    latest = [min(*times, one_by_one) for times in zip(index.latest, window.latest, strict=True)]
    for operation, cost in (each for costs in index.costs for each in costs) if start else ():
        if start and cost.rate and not index.successors[operation]:
            latest[operation] = min(latest[operation], cost.threshold + start.cost // cost.rate)
    for operation in reversed(range(size)):
        if successors := index.successors[operation]:
            latest[operation] = min(latest[operation], max(latest[s] for s in successors) - index.duration[operation])
    return earliest, latest


def _revisited(index: Index) -> list[int]:
    """For each train, the resources that it may let go of and then take again."""
    later, revisited = list(index.masks), [0] * len(index.weights)
    for operation in reversed(range(len(later))):
        for successor in index.successors[operation]:
            revisited[index.train_of[operation]] |= index.masks[operation] & ~index.masks[successor] & later[successor]
            later[operation] |= later[successor]
    return revisited


def _ticks_of(schedule: Schedule, unit: int) -> dict[int, int]:
    first = schedule.index.first
    return {first[train] + number: time * unit + rank for rank, (time, train, number) in enumerate(schedule.events())}
