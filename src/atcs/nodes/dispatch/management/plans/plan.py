"""The plan in force: who goes first by it, and whether the trains are still running to it."""

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.plans.course import Course
from atcs.nodes.dispatch.management.plans.projection import Projected
from atcs.nodes.dispatch.management.trains.outlook import free_to_move_s, leaving, overdue, running
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.planning.model import NEVER
from atcs.planning.schedule import Schedule


class Plan:
    def __init__(self, t_s: int, projected: Projected, schedule: Schedule) -> None:
        self.made_s = t_s
        self.trains = projected.trains
        """By their numbers in the schedule."""
        self._stages = projected.stages
        self._schedule = schedule
        self.courses: dict[Train, Course] = {}
        """For those that have yet to finish."""
        for number, train in enumerate(self.trains):
            course = self.courses[train] = Course(number, [], [], len(train.booked_legs))
            for operation in schedule.route(number):
                for leg in self._stages[operation].legs:
                    course.legs.append(leg)
                    course.operations.append(operation)

    def ahead_of(self, train: Train, legs: list[Leg], preferred: list[tuple[str, str]]) -> Train | None:
        """One that is dispatched by hand may never be granted them, so it is waited for only if it is preferred."""
        course = self.courses[train]
        for leg in legs:
            mine = course.operation_of(leg)
            assert mine is not None
            for number in self._schedule.index.neighbours[course.number]:
                rival = self.trains[number]
                heeded = rival.hand is None or (rival.name, train.name) in preferred
                if heeded and (other := self.courses.get(rival)) and other.goes_first(self._schedule, mine):
                    return rival
        return None

    def strayed(self, t_s: int, late_s: int) -> str | None:
        """Says how some train is so much later than planned, or twice as much earlier, if one is."""
        for train, course in self.courses.items():
            version, until_s = course.on_time
            if (version != train.version or t_s > until_s) and (how := self._strayed(t_s, train, course, late_s)):
                return f"{train.name} {how}"
        return None

    def times_in(self, projected: Projected) -> dict[int, int]:
        """For each operation of a new problem that this plan has too, when it was to start."""
        times, first = {}, 0
        for number, train in enumerate(projected.trains):
            beyond = first + len(projected.problem.trains[number].operations)
            if course := self.courses.get(train):
                known = dict(zip(course.legs, course.operations, strict=True))
                for operation in range(first, beyond):
                    legs = projected.stages[operation].legs
                    if legs and all(leg in known for leg in legs):
                        times[operation] = self._schedule.start_of(known[legs[0]])
            first = beyond
        return times

    def _strayed(self, t_s: int, train: Train, course: Course, late_s: int) -> str | None:
        schedule = self._schedule
        if not train.booked_legs:
            if overdue(t_s, train):
                return "has not been made up"
            operation, leaves_s = schedule.index.first[course.number], free_to_move_s(t_s, train)
        else:
            here, leaves_s = leaving(t_s, train)
            found = course.operation_of(train.booked_legs[here].leg)
            if found is None or len(self._stages[found].legs) > 1:
                return None
            operation = found
            if leaves_s < self._soonest_end_s(operation) - 2 * late_s:
                return "is early"
        due_s = schedule.start_of(schedule.next_of(operation))
        if leaves_s - due_s > late_s:
            return f"is {(leaves_s - due_s) / 60:.0f} min late"
        if train.booked_legs and running(t_s, train):
            course.on_time = train.version, min(due_s + late_s, train.heard_until_s)
        return None

    def _soonest_end_s(self, operation: int) -> int:
        index = self._schedule.index
        dated = index.turn[operation] < NEVER and index.earliest[operation] > -NEVER
        return (index.earliest[operation] if dated else self._schedule.start_of(operation)) + index.duration[operation]
