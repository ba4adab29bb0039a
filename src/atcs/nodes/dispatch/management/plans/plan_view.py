"""The plan as a console draws it. Nothing here changes what management does."""

from atcs.nodes.dispatch.management.plans.decisions import describe
from atcs.nodes.dispatch.management.plans.projection import Projected
from atcs.planning.index import Pair
from atcs.planning.schedule import Schedule
from atcs.planning.waiting import settled_pairs
from atcs.protocol.panels import PlannedMeet, PlannedRun, PlanShown
from atcs.protocol.plant import Position


def plan_shown(t_s: int, projected: Projected, schedule: Schedule, decided: list[Pair]) -> PlanShown:
    runs = [_run(t_s, projected, schedule, number) for number in range(len(projected.trains))]
    ways = [describe(projected, schedule, pair) for pair in dict.fromkeys([*decided, *settled_pairs(schedule)])]
    meets = [PlannedMeet(way.action, way.train, way.other, way.track, way.text) for way in ways if way]
    return PlanShown(runs=tuple([run for run in runs if run.points]), meets=tuple(meets))


def _run(t_s: int, projected: Projected, schedule: Schedule, number: int) -> PlannedRun:
    """From where its head was last seen. The time that it loses at a stop is shown as a wait there."""
    train, points = projected.trains[number], list[tuple[int, Position]]()
    start_m = train.booked_legs[0].start_m if train.booked_legs else None
    for operation in schedule.route(number):
        at_s = float(schedule.start_of(operation))
        ends_s = at_s + schedule.index.duration[operation]
        for leg in projected.stages[operation].legs:
            if start_m is None:
                start_m = _start_m(projected, number, operation)
            passage, from_m = train.timings.passage(leg), max(train.head_m - start_m, 0)
            marks = [(0, at_s)]
            for index, at_m in passage.calls:
                arrives_s = train.timings.rest_of(leg, 0, 0, index).after(at_s)
                call = train.service.calls[index]
                marks += [(at_m, arrives_s), (at_m, max(arrives_s + call.dwell_s, float(call.not_before_s)))]
            at_s = max(min(train.timings.whole(leg).after(at_s), ends_s), marks[-1][1])
            marks.append((passage.end_m, at_s))
            if not points and from_m <= passage.end_m and train.issued_m:
                marks.insert(0, (from_m, float(t_s)))
            for at_m, when_s in marks:
                if at_m >= from_m and (at := leg.path.position_at(at_m)):
                    points.append((max(round(when_s), points[-1][0] if points else t_s), at))
            start_m += leg.length_m
    return PlannedRun(train.name, tuple(dict.fromkeys(points)))


def _start_m(projected: Projected, number: int, operation: int) -> int:
    """Along the route of a train that has booked nothing, where its first leg starts."""
    train = projected.trains[number]
    itinerary, leg = train.itinerary, projected.stages[operation].legs[0]
    holding = [train.timings.legs.holding[step] for step in itinerary.options(None)]
    into_m = next(start_m for each, start_m in holding if each is leg)
    return sum(step.length_m for step in itinerary.under_train) - into_m
