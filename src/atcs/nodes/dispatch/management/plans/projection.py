"""Projects the trains from where they are, as a problem of operations and resources for the planner."""

from math import inf
from typing import Final, NamedTuple

from atcs.nodes.dispatch.management.line.legs import Leg, Legs
from atcs.nodes.dispatch.management.trains.crews import plan_tie_up
from atcs.nodes.dispatch.management.trains.outlook import free_to_move_s, leaving, weight
from atcs.nodes.dispatch.management.trains.stretches import Stretch
from atcs.nodes.dispatch.management.trains.timings import NO_TIME, Time
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.planning import model
from atcs.planning.model import NEVER, Cost, Operation, Problem, Use
from atcs.protocol.plant import End

_HELD_S: Final = 900
"""Nobody says when a dispatcher will grant a train more, so the others are planned as if not for this long."""

Closed = dict[tuple[int, bool], int]
"""A time for each set of cells and direction that is closed."""


class Stage:
    """An operation in the making. With no stretch, it is off the line or beyond the horizon."""

    def __init__(self, stretch: Stretch | None, time: Time) -> None:
        self.stretch = stretch
        self.legs: tuple[Leg, ...] = () if stretch is None else stretch.legs
        self.time = time
        self.earliest_s = -inf
        self.turn = NEVER
        self.onward: list[Stage] = []
        self.number = 0
        """Among the train's."""
        self.bound_s = inf
        """The soonest that the train's schedule lets it end any stage that leads to this."""
        self.soonest_s = inf
        """The soonest that it could do so."""


class Projected(NamedTuple):
    problem: Problem
    trains: list[Train]
    stages: list[Stage]
    """One for each operation, numbered through all the trains."""


class Projector:
    def __init__(self, legs: Legs, longest_m: int) -> None:
        self._legs = legs
        self._roomy = frozenset(legs.region_m)
        self._yards: dict[tuple[End, ...], int] = {}
        self.allow_for(longest_m)

    def allow_for(self, length_m: int) -> bool:
        """Returns whether a train so long leaves room for several on fewer tracks."""
        count = len(self._roomy)
        self._roomy = frozenset([region for region in self._roomy if self._legs.region_m[region] > 2.5 * length_m])
        return len(self._roomy) < count

    def project(self, t_s: int, horizon_s: int, trains: list[Train], closed: Closed, held: list[Train]) -> Projected:
        """`closed` says when each is expected to open. Those `held` wait for a dispatcher's next grant."""
        until_s, timetabled = t_s + horizon_s, any(train.timings.timetabled for train in trains)
        runs = [self._stages(t_s, until_s, train, trains, closed, train in held, timetabled) for train in trains]
        stages = [stage for run in runs for stage in run]
        fouled = {number for stage in stages if stage.stretch is not None for number in stage.stretch.fouled}
        planned = [self._train(t_s, train, runs[i], fouled) for i, train in enumerate(trains)]
        return Projected(Problem(tuple(planned), self._roomy), trains, stages)

    def _stages(
        self, t_s: int, until_s: int, train: Train, trains: list[Train], closed: Closed, held: bool, timetabled: bool
    ) -> list[Stage]:
        """Each after all that lead to it. The first and the last are off the line."""
        stages = _promised(t_s, train, timetabled) if train.booked_legs else self._starting(t_s, train)
        if held and train.booked_legs:
            stages[-1].time = stages[-1].time.then(Time(0.0, _end_of(stages)[1] + _HELD_S))
        elif held:
            stages[0].earliest_s += _HELD_S
        leg, at_s = _end_of(stages)
        end_m = _horizon_m(train, leg, at_s, until_s)
        plan_tie_up(t_s, train, leg, at_s, trains)
        stages += _further(train, [stage for stage in stages if not stage.onward], end_m)
        passed, tie_up = _passed(train) | train.let_through | train.goes_before if closed else 0, train.tie_up
        for stage in stages:
            if tie_up is not None and tie_up.leg in stage.legs:
                stage.time = stage.time.then(Time(0.0, tie_up.until_s))
            for (cells, up), opens_s in closed.items():
                if up == train.up and any(leg.mask & cells & ~passed for leg in stage.legs):
                    stage.time = stage.time.then(Time(0.0, opens_s + stage.time.takes_s / 2))
        return stages

    def _starting(self, t_s: int, train: Train) -> list[Stage]:
        timings, itinerary = train.timings, train.itinerary
        first = Stage(None, NO_TIME)
        first.earliest_s = free_to_move_s(t_s, train)
        under = list(dict.fromkeys([self._legs.holding[step][0] for step in itinerary.under_train]))
        for step in itinerary.options(None):
            leg, start_m = self._legs.holding[step]
            from_m = start_m + itinerary.head_into_m
            if not train.service.entry_speed_mm_s:
                first.time = Time(timings.passage(leg).pace.restart_s(leg, from_m))
            for stretch in train.stretches.by([leg], tuple([each for each in under if each is not leg])):
                time = timings.rest_of(leg, from_m, 0)
                for later in stretch.legs[1:]:
                    time = time.then(timings.whole(later))
                first.onward.append(Stage(stretch, time))
        return [first, *first.onward]

    def _train(self, t_s: int, train: Train, stages: list[Stage], fouled: set[int]) -> model.Train:
        for number, stage in enumerate(stages):
            stage.number = number
        stages[0].bound_s = stages[0].soonest_s = -inf
        operations: list[Operation] = []
        for stage in stages:
            operation = self._operation(stage, fouled)
            operations.append(operation)
            ends_s = max(stage.soonest_s, float(operation.earliest)) + operation.duration
            for following in stage.onward:
                following.bound_s = min(following.bound_s, stage.time.not_before_s)
                following.soonest_s = min(following.soonest_s, ends_s)
        service, last = train.service, len(stages) - 1
        if service.yard_interval_s and service.exits:
            if service.exits not in self._yards:
                self._yards[service.exits] = self._legs.spare_number()
            operations[last].uses = (Use(self._yards[service.exits], service.yard_interval_s, brief=True),)
        due_s, rate = round(max(stages[last].soonest_s, float(operations[last].earliest))), weight(t_s, train)
        costs = [Cost(last, due_s, rate)]
        if service.off_duty_s and due_s < service.off_duty_s and not any(call.crew_change for call in service.calls):
            costs.append(Cost(last, service.off_duty_s, step=rate * service.relief_s))
        return model.Train(tuple(operations), tuple(costs))

    def _operation(self, stage: Stage, fouled: set[int]) -> Operation:
        earliest_s, successors = max(stage.earliest_s, stage.bound_s), [each.number for each in stage.onward]
        earliest = round(earliest_s) if earliest_s > -inf else -NEVER
        operation = Operation(round(stage.time.takes_s), successors, (), earliest)
        operation.turn = stage.turn
        if (stretch := stage.stretch) is not None:
            operation.uses, operation.refuge = stretch.uses(fouled, self._roomy), stretch.refuge
            operation.lead, operation.clearing, operation.gap = stretch.lead_s, stretch.clearing_s, stretch.gap_s
        return operation


def _promised(t_s: int, train: Train, timetabled: bool) -> list[Stage]:
    """The legs that it has booked into. Those that it is already on are dated back from when it will leave."""
    stages = [Stage(None, NO_TIME)]
    before: tuple[Leg, ...] = ()
    for booked in train.booked_legs:
        stretch = train.stretches.over((booked.leg,), before)
        stage = Stage(stretch, stretch.time)
        stage.turn, before = booked.turn, before + stretch.legs
        stages[-1].onward.append(stage)
        stages.append(stage)
    here, leaves_s = leaving(t_s, train)
    if timetabled:
        # Dated back from the end of a long wait, it would seem to hold the track behind against those it waits for.
        booked, stage = train.booked_legs[here], stages[here + 1]
        entered_s = t_s - train.timings.passage(booked.leg).pace.time_s(booked.leg, 0, train.head_m - booked.start_m)
        stage.time = Time(max(stage.time.takes_s, leaves_s - entered_s))
    for stage in reversed(stages[: here + 2]):
        stage.time = Time(stage.time.takes_s)
        leaves_s = stage.earliest_s = leaves_s - stage.time.takes_s
    return stages


def _further(train: Train, frontier: list[Stage], end_m: float) -> list[Stage]:
    """All that lie on from these as far as the horizon, then one for the rest of each way, and then the last."""
    timings, stretches, tie_up, last = train.timings, train.stretches, train.tie_up, Stage(None, NO_TIME)
    found: dict[Stretch, Stage] = {}
    beyond: list[Stage] = []
    for stage in frontier:  # The list grows as it is walked.
        assert stage.stretch is not None
        onward = timings.onward(stage.legs[-1])
        if not onward:
            stage.onward.append(last)
        elif onward[0].start_m >= end_m:
            beyond.append(Stage(None, timings.to_go_by(onward)))
            stage.onward.append(beyond[-1])
            beyond[-1].onward.append(last)
        else:
            if tie_up is not None and tie_up.leg in onward:
                ways = stretches.by([tie_up.leg], stage.stretch.behind + stage.legs)
            else:
                ways = stretches.onward(stage.stretch)
            for stretch in ways:
                if (following := found.get(stretch)) is None:
                    following = found[stretch] = Stage(stretch, stretch.time)
                    frontier.append(following)
                stage.onward.append(following)
    return [*sorted(found.values(), key=_start_m), *beyond, last]


def _passed(train: Train) -> int:
    """The cells of its legs that its head has reached."""
    cells = 0
    for booked in train.booked_legs:
        start_m = booked.start_m
        for step in booked.leg.steps:
            for cell in step.cells:
                if start_m + cell.from_m < train.head_m:
                    cells |= 1 << cell.number
            start_m += step.length_m
    return cells


def _start_m(stage: Stage) -> int:
    return stage.legs[0].start_m


def _end_of(stages: list[Stage]) -> tuple[Leg, float]:
    """The last leg on the best way through these, and when the train could pass its end."""
    stage, at_s = stages[0], stages[0].time.after(stages[0].earliest_s)
    while stage.onward:
        stage = stage.onward[0]
        at_s = stage.time.after(max(at_s, stage.earliest_s))
    return stage.legs[-1], at_s


def _horizon_m(train: Train, leg: Leg, at_s: float, until_s: int) -> float:
    """All of a train's ways are cut off at one place, so that none gains by reaching the horizon sooner.

    It is never before the next place to stand, since the train may need to book that now.
    """
    while onward := train.timings.onward(leg):
        leg = onward[0]
        if (at_s := train.timings.whole(leg).after(at_s)) >= until_s:
            break
    return leg.start_m + leg.length_m - min(leg.length_m / 2, 200.0)
