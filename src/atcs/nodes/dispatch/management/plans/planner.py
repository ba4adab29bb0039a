"""Keeps a plan of meets and passes, and makes it again when the railroad has parted from it."""

from collections import Counter
from typing import Final

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.plans.course import Course
from atcs.nodes.dispatch.management.plans.decisions import DecisionLog, describe
from atcs.nodes.dispatch.management.plans.own_dispatcher import OwnDispatcher
from atcs.nodes.dispatch.management.plans.plan import Plan
from atcs.nodes.dispatch.management.plans.plan_view import plan_shown
from atcs.nodes.dispatch.management.plans.projection import Closed, Projected, Projector
from atcs.nodes.dispatch.management.plans.strategy import PERFORMANCE, Strategy
from atcs.nodes.dispatch.management.trains.outlook import overdue
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.planning.model import NEVER
from atcs.planning.schedule import Schedule
from atcs.planning.search import Result
from atcs.planning.waiting import waits_for
from atcs.protocol.choices import Chooser
from atcs.protocol.dispatching import Dispatching
from atcs.protocol.node import Event
from atcs.protocol.panels import PlanShown
from atcs.protocol.traffic import READY_TRACKS

_FROM_A_YARD: Final = 6
"""No more of the trains that have yet to leave one yard are planned for."""
_CLOSED_S: Final = 900
"""The least that a closure is expected to last."""
_HELD_UP_S: Final = 60
"""A train that is preferred may still lose this much to the other."""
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
        self._own = OwnDispatcher(chooser, PERFORMANCE) if chooser else None
        self._strategy = Strategy(settings, self._own)
        self._log = DecisionLog(chooser.name if chooser else settings.dispatcher, PERFORMANCE)
        self.events: list[Event] = []
        self.version = 0
        self.watched = False
        self.shown: PlanShown | None = None
        """The latest plan, if it is `watched`, until that has been put out."""
        self.preferred: list[tuple[str, str]] = []
        """Pairs of trains, of which a dispatcher has said that the first goes first."""
        self.closed: Closed = {}
        """Each with the time when it was closed."""
        self._plan: Plan | None = None
        self._checked_s = -NEVER
        self._outdated: str | None = None
        """Why a new plan is due, if one is."""

    def allow_for(self, length_m: int) -> None:
        """A train may be longer than any that was scheduled."""
        if self._projector.allow_for(length_m):
            for train in self._trains.values():
                train.itinerary.version += 1

    def outdate(self, why: str) -> None:
        """The plan is made again when it is next wanted."""
        self._outdated = self._outdated or why

    def legs_for(self, t_s: int, train: Train) -> list[Leg]:
        """Those that the train should book into next. There are none if it is too far back in its yard's queue."""
        course = self._course_of(train)
        if (course is None or course.spent) and train in self._considered(t_s):
            self.outdate(f"{train.name} needs a plan")
        self._check(t_s)
        return course.legs[course.booked :] if (course := self._course_of(train)) else []

    def refresh(self, t_s: int) -> None:
        """Plan again if need be, though no train is asking."""
        for train in self._considered(t_s):
            if train.ready and self._course_of(train) is None:
                self.outdate(f"{train.name} needs a plan")
        self._check(t_s)

    def foresee(self, t_s: int, train: Train, over: Train) -> tuple[bool, str | None]:
        """Whether the other would still have the track first in a new plan, and how the two would get by."""
        projected, _, schedule = self._search(t_s)
        if train not in projected.trains or over not in projected.trains:
            return False, None
        mine, theirs = projected.trains.index(train), projected.trains.index(over)
        lost_s = sum(wait_s for _, wait_s in waits_for(schedule, mine, theirs))
        gets_by = train.up == over.up and schedule.finish_of(mine) < schedule.finish_of(theirs)
        way = describe(projected, schedule, (min(mine, theirs), max(mine, theirs)))
        return lost_s > _HELD_UP_S and not gets_by, way.text if way else None

    def ahead_of(self, train: Train, legs: list[Leg]) -> Train | None:
        """A train that should have some of these legs first, and has yet to book it."""
        assert self._plan
        return self._plan.ahead_of(train, legs, self.preferred)

    def booked(self, train: Train, leg: Leg) -> None:
        if (course := self._course_of(train)) and not course.spent and course.legs[course.booked] is leg:
            course.booked += 1
        elif course is None or course.operation_of(leg) is None:
            self.outdate(f"{train.name} has gone another way")

    def forget(self, train: Train) -> None:
        if self._plan:
            self._plan.courses.pop(train, None)
        self._log.forget(train)

    def _course_of(self, train: Train) -> Course | None:
        return self._plan.courses.get(train) if self._plan else None

    def _check(self, t_s: int) -> None:
        if self._checked_s < t_s and not self._outdated:
            self._checked_s, self._outdated = t_s, self._parted(t_s)
        if self._outdated:
            self._replan(t_s, self._outdated)

    def _considered(self, t_s: int) -> list[Train]:
        """In their turns, which is how a tie between two is decided."""
        trains, queued, made_up = list[Train](), Counter[object](), Counter[object]()
        starting = [train for train in self._trains.values() if not train.kept_in]
        for train in sorted(starting, key=lambda train: (not train.ready, train.service.turn_s)):
            service, place = train.service, train.service.entries or train.service.origin
            if not train.booked_legs:
                unready = overdue(t_s, train) or (not train.ready and made_up[place] >= READY_TRACKS)
                if unready or queued[place] >= _FROM_A_YARD or service.depart_s > t_s + self._settings.reach_s:
                    continue
                queued[place] += 1
            made_up[place] += train.ready and not train.head_m
            trains.append(train)
        return trains

    def _parted(self, t_s: int) -> str | None:
        """How the railroad differs from the plan, if it does by enough to matter."""
        plan = self._plan
        if plan is None or t_s >= plan.made_s + self._settings.reach_s // _REVIEWS:
            return "time has moved on"
        if self._long_line and t_s < plan.made_s + _KEPT_S * len(plan.trains):
            return None
        return plan.strayed(t_s, self._settings.late_s)

    def _replan(self, t_s: int, why: str) -> None:
        projected, result, schedule = self._search(t_s)
        self.events.append({"kind": "replan", "why": why})
        self.events += self._log.record(projected, result, schedule, t_s + self._settings.reach_s // 4, why)
        while self._own and self._own.alarms:
            self.events.append(self._own.alarms.pop())
        self._plan, self._checked_s = Plan(t_s, projected, schedule), t_s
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
        result, schedule = self._strategy.search(t_s, projected, self.preferred, self._plan)
        return projected, result, schedule

    def _held(self, trains: list[Train]) -> list[Train]:
        """None if all are dispatched by hand, since the plan is then advice on what to grant."""
        held = [train for train in trains if train.hand and not (train.hand.stacked or train.through)]
        if not held or all(train.hand for train in trains):
            return []
        return [train for train in held if all(train.name != first for first, _ in self.preferred)]
