"""Changes what the planner is told of each train, by what has been seen when it was tried."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from atcs.scenario.model import MAIN
from atcs.studies.timetable.conflicts import Gap
from atcs.studies.timetable.courses import Course
from atcs.studies.timetable.runs import Times, Traffic
from atcs.studies.timetable.together import Hindrance

LEAST_GAP_S = 15
"""To release the track and throw a switch. It is kept however small the buffer."""
_ON_TIME_S = 45
"""A train that loses no more than this against its path is left to make it up."""
_TRIES = 3
"""At parting two trains where they clash. Putting one off may only drag the other along."""
_SET_BACK_S = 300
"""Then one starts this much later, and twice as much each time after."""
_AT_A_SIGNAL_M = 400
"""A train that is hindered so near the end of a leg is waiting for the next."""
_KNOCK_ON_S = 7200


class Mending:
    """Paths and courses are in the order of the traffic's runs."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._runs = traffic, traffic.runs
        self._numbers = {run.train.name: number for number, run in enumerate(traffic.runs)}
        self._clashes = Counter[frozenset[str]]()

    def allow_for(self, paths: Sequence[Times], courses: Sequence[Course]) -> set[str]:
        """Returns the trains that did not keep to their paths, even alone."""
        return {
            course.name
            for train, (path, course) in enumerate(zip(paths, courses, strict=True))
            if self._keep_to_main(train, path, course) or self._allow_for_losses(train, path, course)
        }

    def part(self, paths: Sequence[Times], too_close: Sequence[Gap], off_path: set[str]) -> bool:
        """Returns whether a train has been set back to a later start, so that its meets must be planned afresh."""
        pairs = dict.fromkeys(frozenset((gap.first, gap.second)) for gap in too_close)
        self._clashes.update(pairs.keys())
        for gap in too_close:
            # A train that is off its path is in others' way only until that has been allowed for.
            if off_path.isdisjoint((gap.first, gap.second)):
                # If the second is a gang, the first must come after it.
                name = gap.second if gap.second in self._numbers else gap.first
                self._put_off(paths, name, gap.at_m, max(self._traffic.buffer_s, 2 * LEAST_GAP_S) - gap.gap_s)
        stubborn = [pair for pair in pairs if self._clashes[pair] > _TRIES]
        for pair in stubborn:
            self._set_back(paths, pair)
        return bool(stubborn)

    def hold_back(self, paths: Sequence[Times], hindered: Sequence[Hindrance]) -> None:
        """Only the first of any that come close together, since it may be the cause of the rest."""
        free_s = hindered[0].at_s
        for at_s, name, at_m, lost_s in hindered:
            if at_s >= free_s:
                ahead_m = _AT_A_SIGNAL_M if self._runs[self._numbers[name]].train.up else -_AT_A_SIGNAL_M
                self._put_off(paths, name, at_m + ahead_m, lost_s)
                free_s = at_s + _KNOCK_ON_S

    def _keep_to_main(self, train: int, path: Times, course: Course) -> bool:
        """Returns whether it has now been found to leave the main unasked."""
        run = self._runs[train]
        planned = {step.segment.track for number in path for leg in run.stages[number].legs for step in leg.steps}
        if run.strays or {piece.track for piece in course.pieces} <= planned | {MAIN}:
            return False
        run.strays = True
        return True

    def _allow_for_losses(self, train: int, path: Times, course: Course) -> bool:
        """Lengthens each operation in which the train fell behind its path. Returns whether there was any."""
        run, allowed_s = self._runs[train], 0
        for number, following in pairwise(path):
            if legs := run.stages[number].legs:
                end_m = self._traffic.post_m(legs[-1], run.train.timings.passage(legs[-1]).end_m)
                lost_s = course.passes_s(end_m) - path[following] - allowed_s
                if lost_s > _ON_TIME_S:
                    run.lost_s[number] += lost_s
                    allowed_s += lost_s
        return allowed_s > 0

    def _put_off(self, paths: Sequence[Times], name: str, at_m: int, later_s: int) -> None:
        """Have a train come to a place so much later."""
        run, path = self._runs[self._numbers[name]], paths[self._numbers[name]]
        sign = 1 if run.train.up else -1
        on_line = [number for number in path if run.stages[number].legs]
        begun = [n for n in on_line if sign * self._traffic.post_m(run.stages[n].legs[0], 0) <= sign * at_m]
        number = begun[-1] if begun else on_line[0]
        run.soonest[number] = max(run.soonest.get(number, path[number]), path[number] + later_s)

    def _set_back(self, paths: Sequence[Times], pair: frozenset[str]) -> None:
        """The one that sets out last. What has been tried on the way is given up."""
        starts_s = {
            train: list(paths[train].values())[1] for train in map(self._numbers.get, pair) if train is not None
        }
        for train in starts_s:
            self._runs[train].soonest = {
                number: at_s for number, at_s in self._runs[train].soonest.items() if not number
            }
        last = max(starts_s, key=lambda train: (starts_s[train], train))
        self._runs[last].soonest[0] = starts_s[last] + _SET_BACK_S * 2 ** (self._clashes[pair] - _TRIES - 1)
