"""How each dispatcher makes a plan: which searches it runs, and which of their schedules it adopts."""

from functools import partial
from typing import Final

from atcs.nodes.dispatch.management.plans.own_dispatcher import OwnDispatcher
from atcs.nodes.dispatch.management.plans.plan import Plan
from atcs.nodes.dispatch.management.plans.projection import Projected
from atcs.planning.following import following
from atcs.planning.index import Index, Pair
from atcs.planning.rules import Performance, Rule, best_performance, by_priority, first_come
from atcs.planning.schedule import Schedule
from atcs.planning.search import Further, Result, Search
from atcs.planning.solver import Limit, solve
from atcs.protocol.dispatching import Dispatching

_RULES: dict[str, Rule] = {"first-come": first_come, "priority": by_priority, "own": best_performance}
"""The dispatchers that settle each meet by itself. The others look further."""
_SPAN_S: Final = 12 * 3600
"""Over a short span the ratio would favour heaping delay on a train that is late already."""
PERFORMANCE = Performance(_SPAN_S, diversion=10, passing=180, crowding=600)
_NEAR_S: Final = 900
_WORTH_LEAVING_S: Final = 600
"""A timetable's order of trains is kept, unless another plan saves this much for a train of the mean weight."""


class Strategy:
    def __init__(self, settings: Dispatching, own: OwnDispatcher | None) -> None:
        self._settings = settings
        self._rule = _RULES.get(settings.dispatcher)
        self._own = own

    def search(
        self, t_s: int, projected: Projected, preferences: list[tuple[str, str]], last: Plan | None
    ) -> tuple[Result, Schedule]:
        """The search that was made meet by meet, and the schedule to adopt, which may be another."""
        settings, rule, preferred = self._settings, self._rule, _numbered(preferences, projected)
        unhindered = Schedule.unhindered(Index(projected.problem))
        assert unhindered  # Nothing has a latest time.
        further = None if rule else Further(_NEAR_S, until=t_s + settings.reach_s // 3)
        choose = partial(self._own.choose, t_s, projected) if self._own else None
        search = Search(rule or best_performance, PERFORMANCE, further, preferred=preferred, choose=choose)
        result = search.plan(unhindered)
        schedule = result.schedule
        # Another plan would score better for overruling the dispatcher.
        if schedule.whole and any(decision.pair in preferred for decision in result.decisions):
            return result, schedule
        # Meet by meet, it can miss a better whole. A fixed rule looks at others only to get out of deadlock.
        if result.decisions and (not rule or not schedule.whole):
            plans = [schedule]
            if last and last.courses:
                plans.append(search.plan(following(schedule.index, last.times_in(projected))).schedule)
            if not rule:
                plans.append(Search(first_come, PERFORMANCE, preferred=preferred).plan(unhindered).schedule)
            schedule = max(plans, key=lambda each: (each.whole, PERFORMANCE.ratio(each)))
        if settings.dispatcher == "optimal" and schedule.cost and schedule.whole and not preferred:
            schedule = solve(schedule.index, Limit(work=settings.solver_work / 1000), schedule).schedule or schedule
        if result.decisions and not self._own and any(train.timings.timetabled for train in projected.trains):
            schedule = _by_the_timetable(search, projected, schedule)
        return result, schedule


def _numbered(preferences: list[tuple[str, str]], projected: Projected) -> dict[Pair, int]:
    """For each pair that is in this problem, the train that goes first."""
    numbers = {train.name: number for number, train in enumerate(projected.trains)} if preferences else {}
    pairs = [(numbers[one], numbers[other]) for one, other in preferences if {one, other} <= numbers.keys()]
    return {(min(pair), max(pair)): pair[0] for pair in pairs}


def _by_the_timetable(search: Search, projected: Projected, best: Schedule) -> Schedule:
    """The timetable's order of trains, unless the best that has been found is worth leaving it for."""
    kept = search.plan(following(best.index, _due_times(projected))).schedule
    gain_s = (PERFORMANCE.ratio(best) - PERFORMANCE.ratio(kept)) * _SPAN_S * len(projected.trains)
    return kept if kept.whole and (gain_s < _WORTH_LEAVING_S or not best.whole) else best


def _due_times(projected: Projected) -> dict[int, int]:
    """For each operation on the line, when the train's schedule has it start."""
    times, operation = {}, 0
    for train, planned in zip(projected.trains, projected.problem.trains, strict=True):
        for stage in projected.stages[operation : operation + len(planned.operations)]:
            if stage.legs:
                times[operation] = round(train.timings.due_s(stage.legs[0].steps[0]))
            operation += 1
    return times
