"""Projects the trains from where they are, as a problem of operations and resources for the planner."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil, inf
from typing import NamedTuple

from atcs.nodes.dispatch.management.crews import plan_tie_up
from atcs.nodes.dispatch.management.legs import Leg, Legs
from atcs.nodes.dispatch.management.outlook import free_to_move_s, leaving, weight
from atcs.nodes.dispatch.management.timings import Time
from atcs.nodes.dispatch.management.train import Train
from atcs.planning import model
from atcs.planning.model import NEVER, Cost, Operation, Problem, Use
from atcs.protocol.plant import End
from atcs.protocol.rules import Rules
from atcs.track.margins import berth_margin_m

_LONGEST_RUSH = 4
"""Legs in a row at whose ends a train could not start again, beyond which only its best way is planned."""
_STALL_S = 7200
_MESSAGES_S = 6
"""From a report to the next train's authority."""

Closed = Mapping[tuple[int, bool], int]
"""A time for each set of cells and direction that is closed."""


@dataclass(eq=False)
class Stage:
    """An operation: a leg, or several if the train may not be held between them."""

    legs: tuple[Leg, ...]
    behind: tuple[Leg, ...]
    """The earlier legs that the train still covers as it stands at the end."""
    time: Time
    earliest_s: float = -inf
    turn: int = NEVER
    onward: list["Stage"] = field(default_factory=list)
    fouled: dict[int, int] = field(default_factory=dict)
    """The interlockings that it covers as it stands at the end."""


class Projected(NamedTuple):
    problem: Problem
    trains: Sequence[Train]
    stages: list[Stage]
    """One for each operation, numbered through all the trains."""


class Projector:
    def __init__(self, legs: Legs, rules: Rules, longest_m: int) -> None:
        self._legs = legs
        self._rules = rules
        self._roomy = frozenset(region for region, length_m in legs.region_m.items() if length_m > 2.5 * longest_m)
        self._margin_m = berth_margin_m(rules.control)
        self._yards: dict[tuple[End, ...], int] = {}

    def project(self, t_s: int, horizon_s: int, trains: Sequence[Train], closed: Closed) -> Projected:
        """`closed` says when each is expected to open."""
        runs = [self._stages(t_s, t_s + horizon_s, train, closed) for train in trains]
        fouled = {interlocking for stages in runs for stage in stages for interlocking in stage.fouled}
        planned = tuple(self._train(t_s, train, stages, fouled) for train, stages in zip(trains, runs, strict=True))
        return Projected(Problem(planned, self._roomy), trains, [stage for stages in runs for stage in stages])

    def _stages(self, t_s: int, until_s: int, train: Train, closed: Closed) -> list[Stage]:
        """Each after all that lead to it. The first and the last are off the line."""
        timings = train.timings
        stages = self._promised(t_s, train) if train.entries else self._starting(t_s, train)
        frontier = [stage for stage in stages if not stage.onward]
        known = _end_of(stages)
        end_m = _horizon_m(train, *known, until_s)
        plan_tie_up(t_s, train, *known)
        found: dict[tuple[tuple[Leg, ...], tuple[Leg, ...]], Stage] = {}
        beyond, last = list[Stage](), Stage((), (), Time())
        for stage in frontier:  # The list grows as it is walked.
            onward = timings.onward(stage.legs[-1])
            if not onward or onward[0].start_m >= end_m:
                rest = min(map(timings.to_go, onward), default=None)
                stage.onward = [last] if rest is None else [Stage((), (), rest, onward=[last])]
                beyond += stage.onward if rest is not None else ()
                continue
            for legs in _rushes(train, [train.tie_up.leg] if train.tie_up and train.tie_up.leg in onward else onward):
                behind = self._covered(train, (*stage.behind, *stage.legs), legs)
                if (legs, behind) not in found:
                    found[legs, behind] = self._stage(train, legs, behind)
                    frontier.append(found[legs, behind])
                stage.onward.append(found[legs, behind])
        stages += sorted(found.values(), key=lambda stage: stage.legs[0].start_m)
        passed = train.passed if closed else 0
        for stage in stages:
            if train.tie_up and train.tie_up.leg in stage.legs:
                stage.time = stage.time.then(Time(0, train.tie_up.until_s))
            for (cells, up), opens_s in closed.items():
                if up == train.service.up and any(leg.mask & cells & ~passed for leg in stage.legs):
                    stage.time = stage.time.then(Time(0, opens_s + stage.time.takes_s / 2))
        return [*stages, *beyond, last]

    def _starting(self, t_s: int, train: Train) -> list[Stage]:
        timings, itinerary = train.timings, train.itinerary
        first = Stage((), (), Time(), free_to_move_s(t_s, train))
        under = tuple(dict.fromkeys(self._legs.holding[step][0] for step in itinerary.under_train))
        for step in itinerary.options(None):
            leg, start_m = self._legs.holding[step]
            from_m = start_m + itinerary.head_m - sum(each.length_m for each in itinerary.under_train)
            if not train.service.entry_speed_mm_s:
                first.time = Time(timings.passage(leg).pace.restart_s(leg, from_m))
            for legs in _rushes(train, [leg]):
                stage = self._stage(train, legs, self._covered(train, tuple(u for u in under if u is not leg), legs))
                stage.time = _in_all([timings.rest_of(leg, from_m, 0), *map(timings.whole, legs[1:])])
                first.onward.append(stage)
        return [first, *first.onward]

    def _promised(self, t_s: int, train: Train) -> list[Stage]:
        """The legs that it has booked into. Those that it is already on are dated back from when it will leave."""
        stages, legs = [Stage((), (), Time())], tuple[Leg, ...]()
        for _, leg, turn in train.entries:
            stage = self._stage(train, (leg,), self._covered(train, legs, (leg,)))
            stage.turn, legs = turn, (*legs, leg)
            stages[-1].onward = [stage]
            stages.append(stage)
        here, leaves_s = leaving(t_s, train)
        for stage in reversed(stages[: here + 2]):
            stage.time = Time(stage.time.takes_s)
            leaves_s = stage.earliest_s = leaves_s - stage.time.takes_s
        return stages

    def _stage(self, train: Train, legs: tuple[Leg, ...], behind: tuple[Leg, ...]) -> Stage:
        timings = train.timings
        stage = Stage(legs, behind, _in_all(map(timings.whole, legs)))
        pace = timings.passage(legs[-1]).pace
        if any(pace.may_stall(leg) for leg in legs):
            stage.time = stage.time.then(Time(_STALL_S))
        left_m = pace.consist.length_m + self._margin_m if timings.onward(legs[-1]) else 0
        for leg in reversed((*behind, *legs)):
            if left_m > leg.length_m - leg.fouling_m:
                stage.fouled |= leg.interlockings
            left_m -= leg.length_m
        return stage

    def _covered(self, train: Train, before: tuple[Leg, ...], legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
        left_m = train.timings.passage(legs[-1]).pace.consist.length_m + self._margin_m
        left_m, first = left_m - sum(leg.length_m for leg in legs), len(before)
        while left_m > 0 and first:
            first -= 1
            left_m -= before[first].length_m
        return before[first:]

    def _train(self, t_s: int, train: Train, stages: list[Stage], fouled: set[int]) -> model.Train:
        numbers = {stage: number for number, stage in enumerate(stages)}
        bounds_s = dict.fromkeys(stages, inf) | {stages[0]: -inf}
        soonest_s, operations = dict(bounds_s), list[Operation]()
        for stage in stages:
            earliest_s = max(stage.earliest_s, bounds_s[stage], -NEVER)
            successors = tuple(numbers[following] for following in stage.onward)
            operation = Operation(round(stage.time.takes_s), successors, (), round(earliest_s), turn=stage.turn)
            operations.append(self._on_the_line(operation, train, stage, fouled) if stage.legs else operation)
            ends_s = max(soonest_s[stage], operation.earliest) + operation.duration
            for following in stage.onward:
                bounds_s[following] = min(bounds_s[following], stage.time.not_before_s)
                soonest_s[following] = min(soonest_s[following], ends_s)
        service, last = train.service, len(stages) - 1
        if service.yard_interval_s and service.exits:
            if service.exits not in self._yards:
                self._yards[service.exits] = self._legs.spare_number()
            yard = Use(self._yards[service.exits], service.yard_interval_s, brief=True)
            operations[last] = operations[last]._replace(uses=(yard,))
        due_s, rate = round(max(soonest_s[stages[last]], operations[last].earliest)), weight(t_s, train)
        costs = [Cost(last, due_s, rate)]
        if service.off_duty_s and due_s < service.off_duty_s and not any(call.crew_change for call in service.calls):
            costs.append(Cost(last, service.off_duty_s, step=rate * service.relief_s))
        return model.Train(tuple(operations), tuple(costs))

    def _on_the_line(self, operation: Operation, train: Train, stage: Stage, fouled: set[int]) -> Operation:
        first = stage.legs[0]
        held = {region: way for leg in stage.legs for region, way in leg.regions.items()}
        held |= {
            region: way for leg in stage.behind for region, way in leg.regions.items() if region not in self._roomy
        }
        held |= {number: way for leg in stage.legs[1:] for number, way in leg.interlockings.items() if number in fouled}
        held |= stage.fouled
        uses = [Use(resource, 0, way) for resource, way in held.items()]
        # An interlocking matters to the plan only where some train may stand on it.
        uses += [Use(n, 0, way, brief=True) for n, way in first.interlockings.items() if n in fouled and n not in held]
        uses += [Use(region, 0, way, brief=region in self._roomy) for region, way in first.backs_onto.items()]
        lead_s, clearing_s, gap_s = self._margins_s(train, first)
        refuge = first.steps[0].dead_end and not first.backs_onto
        return operation._replace(uses=tuple(uses), lead=lead_s, clearing=clearing_s, gap=gap_s, refuge=refuge)

    def _margins_s(self, train: Train, leg: Leg) -> tuple[int, int, int]:
        if leg not in train.margins_s:
            rules, control, pace = self._rules, self._rules.control, train.timings.passage(leg).pace
            speed_m_s = pace.speed_m_s(leg, 0)
            block_m = max(step.length_m for step in leg.steps)
            approach_s, restart_s = pace.approach_s(speed_m_s), pace.restart_s(leg, 0)
            # Under fixed block the track circuits release the track, and no report is waited for.
            told_s = _MESSAGES_S + (control.report_fast_s + control.integrity_s) / 2 * (rules.signalling != "fixed")
            told_s += 0 if train.service.equipped else 2 * control.voice_s
            if (rules.signalling == "fixed" and not rules.cab_updates) or not train.service.equipped:
                apart_m = (ceil(leg.steps[0].warning_m / block_m) + 1) * block_m + rules.sighting_m
            else:
                apart_m = round(approach_s * speed_m_s) + self._margin_m
                apart_m += {"fixed": block_m, "virtual": block_m // control.virtual_blocks}.get(rules.signalling, 0)
            apart_s = apart_m / pace.speed_m_s(leg, leg.length_m / 2)
            if leg.backs_onto:  # It follows for only a little way, and the other train draws away at line speed.
                apart_s = leg.steps[0].warning_m / train.itinerary.top_speed_m_s
            rear_m = pace.consist.length_m + leg.fouling_m + self._margin_m
            clearing_s = pace.time_s(leg, 1, rear_m) + max(rear_m - leg.length_m, 0) / speed_m_s
            train.margins_s[leg] = (
                # A train that is not quite stopped loses about as much as one that is.
                round(told_s + control.switch_throw_s + max(restart_s, (restart_s + approach_s) / 2)),
                round(clearing_s),
                round(told_s + apart_s),
            )
        return train.margins_s[leg]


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
    return leg.start_m + leg.length_m - min(leg.length_m / 2, 200)


def _rushes(train: Train, legs: Sequence[Leg], depth: int = 1) -> Iterator[tuple[Leg, ...]]:
    """Each way from one of these legs on to a place where the train could start again."""
    timings = train.timings
    for leg in legs:
        if timings.can_stand(timings.passage(leg).last):
            yield (leg,)
        else:
            onward = timings.onward(leg)[: None if depth < _LONGEST_RUSH else 1]
            yield from ((leg, *rest) for rest in _rushes(train, onward, depth + 1))


def _in_all(times: Iterable[Time]) -> Time:
    total = Time()
    for time in times:
        total = total.then(time)
    return total
