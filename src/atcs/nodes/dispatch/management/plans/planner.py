"""Keeps a plan of meets and passes, and makes it again when the railroad has parted from it."""

from collections import Counter
from functools import partial
from typing import Final

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.plans.course import Course
from atcs.nodes.dispatch.management.plans.decisions import DecisionLog, describe
from atcs.nodes.dispatch.management.plans.own_dispatcher import Own
from atcs.nodes.dispatch.management.plans.plan_view import plan_shown
from atcs.nodes.dispatch.management.plans.projection import Closed, Projected, Projector, Stage
from atcs.nodes.dispatch.management.trains.outlook import free_to_move_s, leaving, running
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.planning.following import following
from atcs.planning.index import Index, Pair
from atcs.planning.model import NEVER
from atcs.planning.rules import Performance, Rule, best_performance, by_priority, first_come
from atcs.planning.schedule import Schedule
from atcs.planning.search import Further, Result, Search
from atcs.planning.solver import Limit, solve
from atcs.protocol.choices import Chooser
from atcs.protocol.dispatching import Dispatching
from atcs.protocol.node import Event
from atcs.protocol.panels import PlanShown
from atcs.protocol.traffic import READY_TRACKS

_RULES: dict[str, Rule] = {"first-come": first_come, "priority": by_priority, "own": best_performance}
_SPAN_S: Final = 12 * 3600
"""Over a short span the ratio would favour heaping delay on a train that is late already."""
_PERFORMANCE = Performance(_SPAN_S, diversion=10, passing=180, crowding=600)
_NEAR_S: Final = 900
_FROM_A_YARD: Final = 6
"""No more of the trains that have yet to leave one yard are planned for."""
_OVERDUE_S: Final = 60
"""A train that has not been made up this long after it was due is not waited for."""
_CLOSED_S: Final = 900
"""The least that a closure is expected to last."""
_HELD_UP_S: Final = 60
"""A train that is preferred may still lose this much to the other."""
_WORTH_LEAVING_S: Final = 600
"""A timetable's order of trains is kept, unless another plan saves this much for a train of the mean weight."""
_REVIEWS: Final = 6
"""The plan is carried forward this many times within a horizon."""
_KEPT_S: Final = 10
"""For each train in it, a long line's plan stands this long however early or late they run. Some train is nearly
always off the plan there, and each new plan costs in proportion to them all."""


class Planner:
    def __init__(
        self,
        settings: Dispatching,
        projector: Projector,
        trains: dict[str, Train],
        chooser: Chooser | None,
        *,
        long_line: bool,
    ) -> None:
        self._settings = settings
        self._projector = projector
        self._trains = trains
        self._long_line = long_line
        self._own = Own(chooser, _PERFORMANCE) if chooser else None
        self._log = DecisionLog(chooser.name if chooser else settings.dispatcher, _PERFORMANCE)
        self.events: list[Event] = []
        self.version = 0
        self.watched = False
        self.shown: PlanShown | None = None
        """The latest plan, if it is `watched`, until that has been put out."""
        self.preferred: list[tuple[str, str]] = []
        """Pairs of trains, of which a dispatcher has said that the first goes first."""
        self.closed: Closed = {}
        """Each with the time when it was closed."""
        self._made_s = self._checked_s = -NEVER
        self._outdated: str | None = None
        self._courses: dict[Train, Course] = {}
        self._schedule: Schedule | None = None
        self._stages: list[Stage] = []
        self._planned: list[Train] = []
        """By their numbers in the plan."""

    def allow_for(self, length_m: int) -> None:
        """A train may be longer than any that was scheduled."""
        if self._projector.allow_for(length_m):
            for train in self._trains.values():
                train.itinerary.version += 1

    def outdate(self, why: str) -> None:
        self._outdated = self._outdated or why

    def legs_for(self, t_s: int, train: Train) -> list[Leg]:
        """Those that the train should book into next. There are none if it is too far back in its yard's queue."""
        course = self._courses.get(train)
        if (course is None or course.spent) and train in self._considered(t_s):
            self.outdate(f"{train.name} needs a plan")
        self._check(t_s)
        return course.legs[course.booked :] if (course := self._courses.get(train)) else []

    def refresh(self, t_s: int) -> None:
        """Plan again if need be, though no train is asking."""
        for train in self._considered(t_s):
            if train.ready and train not in self._courses:
                self.outdate(f"{train.name} needs a plan")
        self._check(t_s)

    def foresee(self, t_s: int, train: Train, over: Train) -> tuple[bool, str | None]:
        """Whether the other would still have the track first in a new plan, and how the two would get by."""
        projected, _, schedule = self._search(t_s)
        if train not in projected.trains or over not in projected.trains:
            return False, None
        mine, theirs = projected.trains.index(train), projected.trains.index(over)
        lost_s = sum(wait_s for _, wait_s in schedule.waits(mine, theirs))
        first = schedule.index.first
        gets_by = train.up == over.up and schedule.start_of(first[mine + 1] - 1) < schedule.start_of(
            first[theirs + 1] - 1
        )
        way = describe(projected, schedule, (min(mine, theirs), max(mine, theirs)))
        return lost_s > _HELD_UP_S and not gets_by, way.text if way else None

    def _check(self, t_s: int) -> None:
        if self._checked_s < t_s and not self._outdated:
            self._checked_s, self._outdated = t_s, self._parted(t_s)
        if self._outdated:
            self._plan(t_s, self._outdated)

    def ahead_of(self, train: Train, legs: list[Leg]) -> Train | None:
        """A train that should have some of these legs first, and has yet to book it.

        One that is dispatched by hand may never be granted them, so it is waited for only if it has been preferred.
        """
        assert self._schedule
        index, course = self._schedule.index, self._courses[train]
        for leg in legs:
            mine = course.operation_of(leg)
            assert mine is not None
            for number in index.neighbours[course.number]:
                rival = self._planned[number]
                heeded = rival.hand is None or (rival.name, train.name) in self.preferred
                if heeded and (other := self._courses.get(rival)) and other.goes_first(self._schedule, mine):
                    return rival
        return None

    def booked(self, train: Train, leg: Leg) -> None:
        if (course := self._courses.get(train)) and not course.spent and course.legs[course.booked] is leg:
            course.booked += 1
        elif course is None or course.operation_of(leg) is None:
            self.outdate(f"{train.name} has gone another way")

    def forget(self, train: Train) -> None:
        self._courses.pop(train, None)
        self._log.forget(train)

    def _considered(self, t_s: int) -> list[Train]:
        """In their turns, which is how a tie between two is decided."""
        trains, queued, made_up = list[Train](), Counter[object](), Counter[object]()
        starting = [train for train in self._trains.values() if not train.kept_in]
        for train in sorted(starting, key=lambda train: (not train.ready, train.service.turn_s)):
            service, place = train.service, train.service.entries or train.service.origin
            if not train.entries:
                unready = not train.ready and (t_s > service.depart_s + _OVERDUE_S or made_up[place] >= READY_TRACKS)
                if unready or queued[place] >= _FROM_A_YARD or service.depart_s > t_s + self._settings.reach_s:
                    continue
                queued[place] += 1
            made_up[place] += train.ready and not train.head_m
            trains.append(train)
        return trains

    def _parted(self, t_s: int) -> str | None:
        """How the railroad differs from the plan, if it does by enough to matter."""
        schedule = self._schedule
        if schedule is None or t_s >= self._made_s + self._settings.reach_s // _REVIEWS:
            return "time has moved on"
        if self._long_line and t_s < self._made_s + _KEPT_S * len(self._planned):
            return None
        for train, course in self._courses.items():
            version, until_s = course.on_time
            if (version != train.version or t_s > until_s) and (how := self._strayed(t_s, train, course, schedule)):
                return f"{train.name} {how}"
        return None

    def _strayed(self, t_s: int, train: Train, course: Course, schedule: Schedule) -> str | None:
        index, late_s = schedule.index, self._settings.late_s
        if not train.entries:
            if not train.ready and t_s > train.depart_s + _OVERDUE_S:
                return "has not been made up"
            operation, leaves_s = index.first[course.number], free_to_move_s(t_s, train)
        else:
            here, leaves_s = leaving(t_s, train)
            found = course.operation_of(train.entries[here].leg)
            if found is None or len(self._stages[found].legs) > 1:
                return None
            operation = found
            dated = index.turn[operation] < NEVER and index.earliest[operation] > -NEVER
            soonest_s = (index.earliest[operation] if dated else schedule.start_of(operation)) + index.duration[
                operation
            ]
            if leaves_s < soonest_s - 2 * late_s:
                return "is early"
        due_s = schedule.start_of(schedule.next_of(operation))
        if leaves_s - due_s > late_s:
            return f"is {(leaves_s - due_s) / 60:.0f} min late"
        if train.entries and running(t_s, train):
            course.on_time = train.version, min(due_s + late_s, train.heard_until_s)
        return None

    def _plan(self, t_s: int, why: str) -> None:
        projected, result, schedule = self._search(t_s)
        self.events.append({"kind": "replan", "why": why})
        self.events += self._log.record(projected, result, schedule, t_s + self._settings.reach_s // 4, why)
        while self._own and self._own.alarms:
            self.events.append(self._own.alarms.pop())
        self._adopt(projected, schedule)
        self._made_s = self._checked_s = t_s
        self._outdated, self.version = None, self.version + 1
        if self.watched:
            self.shown = plan_shown(t_s, projected, schedule, [decision.pair for decision in result.decisions])

    def _search(self, t_s: int) -> tuple[Projected, Result, Schedule]:
        """The last is the plan to adopt."""
        settings = self._settings
        # Nobody says how long a closure will last, so it is taken to last half as long again.
        closed = {track: t_s + max((t_s - since_s) // 2, _CLOSED_S) for track, since_s in self.closed.items()}
        trains = self._considered(t_s)
        projected = self._projector.project(t_s, settings.reach_s, trains, closed, self._held(trains))
        unhindered = Schedule.unhindered(Index(projected.problem))
        assert unhindered  # Nothing has a latest time.
        further = Further(_NEAR_S, until=t_s + settings.reach_s // 3)
        rule = _RULES.get(settings.dispatcher)
        preferred = self._preferred_in(projected)
        choose = partial(self._own.choose, t_s, projected) if self._own else None
        search = Search(
            rule or best_performance, _PERFORMANCE, None if rule else further, preferred=preferred, choose=choose
        )
        result = search.plan(unhindered)
        schedule = result.schedule
        # Another plan would score better for overruling the dispatcher.
        if schedule.whole and any(decision.pair in preferred for decision in result.decisions):
            return projected, result, schedule
        # Meet by meet, it can miss a better whole. A fixed rule looks at others only to get out of deadlock.
        if result.decisions and (not rule or not schedule.whole):
            others = [search.plan(following(schedule.index, self._planned_times(projected)))] if self._courses else []
            if not rule:
                others.append(Search(first_come, _PERFORMANCE, preferred=preferred).plan(unhindered))
            plans = [schedule] + [other.schedule for other in others]
            schedule = max(plans, key=lambda each: (each.whole, _PERFORMANCE.ratio(each)))
        if settings.dispatcher == "optimal" and schedule.cost and schedule.whole and not preferred:
            schedule = solve(schedule.index, Limit(work=settings.solver_work / 1000), schedule).schedule or schedule
        if result.decisions and not self._own and any(train.timings.timetabled for train in trains):
            kept = search.plan(following(schedule.index, _due_times(projected))).schedule
            gain_s = (_PERFORMANCE.ratio(schedule) - _PERFORMANCE.ratio(kept)) * _SPAN_S * len(trains)
            if kept.whole and (gain_s < _WORTH_LEAVING_S or not schedule.whole):
                schedule = kept
        return projected, result, schedule

    def _held(self, trains: list[Train]) -> list[Train]:
        """None if all are dispatched by hand, since the plan is then advice on what to grant."""
        held = [train for train in trains if train.hand and not (train.hand.stacked or train.through)]
        if not held or all(train.hand for train in trains):
            return []
        return [train for train in held if all(train.name != first for first, _ in self.preferred)]

    def _preferred_in(self, projected: Projected) -> dict[Pair, int]:
        numbers = {train.name: number for number, train in enumerate(projected.trains)} if self.preferred else {}
        pairs = [(numbers[one], numbers[other]) for one, other in self.preferred if {one, other} <= numbers.keys()]
        return {(min(pair), max(pair)): pair[0] for pair in pairs}

    def _planned_times(self, projected: Projected) -> dict[int, int]:
        """For each operation of a new problem that the last plan had too, when it was to start."""
        assert self._schedule
        times, first = {}, 0
        for number, train in enumerate(projected.trains):
            beyond = first + len(projected.problem.trains[number].operations)
            if course := self._courses.get(train):
                known = dict(zip(course.legs, course.operations, strict=True))
                for operation in range(first, beyond):
                    legs = projected.stages[operation].legs
                    if legs and all(leg in known for leg in legs):
                        times[operation] = self._schedule.start_of(known[legs[0]])
            first = beyond
        return times

    def _adopt(self, projected: Projected, schedule: Schedule) -> None:
        self._schedule, self._stages, self._planned, self._courses = schedule, projected.stages, projected.trains, {}
        for number, train in enumerate(projected.trains):
            course = self._courses[train] = Course(number, [], [], len(train.entries))
            for operation in schedule.route(number):
                for leg in self._stages[operation].legs:
                    course.legs.append(leg)
                    course.operations.append(operation)


def _due_times(projected: Projected) -> dict[int, int]:
    """For each operation on the line, when the train's schedule has it start."""
    times, operation = {}, 0
    for train, planned in zip(projected.trains, projected.problem.trains, strict=True):
        for stage in projected.stages[operation : operation + len(planned.operations)]:
            if stage.legs:
                times[operation] = round(train.timings.due_s(stage.legs[0].steps[0]))
            operation += 1
    return times
