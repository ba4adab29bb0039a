"""How a whole run of a timetable's scenario compares with the timetable."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from atcs.reports.tables import Results
from atcs.reports.wording import troubles
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.railroad import Railroad
from atcs.studies.timetable.courses import Course, courses_of
from atcs.studies.timetable.table import Timing, stands_of
from atcs.studies.timetable.together import name_on
from atcs.units import DAY_S

WITHIN_S = 180
_SAME_PLACE_M = 150


class Error(NamedTuple):
    """Above 0 the train was late."""

    train: str
    """As the timetable has it, whatever the day."""
    day: int
    row: int
    error_s: int


@dataclass(frozen=True)
class Punctuality:
    trains: int
    """Those of all days, whether or not they arrived."""
    arrivals: list[Error]
    errors: list[Error]
    """One for each time in the table, of each train that arrived."""
    off_track: int
    """The rows for which a train was on another track."""
    troubles: list[str]

    @property
    def on_time_share(self) -> float:
        return sum(abs(error.error_s) <= WITHIN_S for error in self.arrivals) / self.trains

    @property
    def on_time_throughout_share(self) -> float:
        missed = {error[:2] for error in self.errors if abs(error.error_s) > WITHIN_S}
        return (len(self.arrivals) - len(missed)) / self.trains

    def summary(self) -> dict[str, object]:
        errors_s = [error.error_s for error in self.errors]
        return {
            "trains": self.trains,
            "arrived": len(self.arrivals),
            "within_s": WITHIN_S,
            "on_time_share": round(self.on_time_share, 4),
            "on_time_throughout_share": round(self.on_time_throughout_share, 4),
            "most_early_s": -min(0, *errors_s, 0),
            "most_late_s": max(0, *errors_s, 0),
            "off_track": self.off_track,
        }


def verify(
    railroad: Railroad, table: Mapping[str, Sequence[Timing]], progress: Callable[[Clock], None] | None = None
) -> Punctuality:
    """Runs it as `atcs run` would, with its seed, its faults and its commands. Extras are not counted."""
    clock = Clock(railroad)
    outcome = run_single(clock, progress=progress)
    courses, days = courses_of(clock.railroad, outcome), len(railroad.services) // len(table)
    arrivals, errors, off_track = [], [], 0
    for name, rows in table.items():
        for day in range(1, days + 1):
            if course := courses.get(name_on(day - 1, name)):
                errors += [Error(name, day, i, error_s - (day - 1) * DAY_S) for i, error_s in _errors_s(course, rows)]
                arrivals.append(errors[-1])
                off_track += sum(
                    course.track_at(row.at_m - 2 * (1 if course.train.up else -1)) != row.track for row in rows[1:]
                )
    said = troubles(Results(clock.railroad.scenario, outcome, railroad=clock.railroad))
    return Punctuality(len(railroad.services), arrivals, errors, off_track, said)


def _errors_s(course: Course, rows: Sequence[Timing]) -> Iterator[tuple[int, int]]:
    stands = stands_of(course)
    stands += [(stop.at_m, stop.from_s, stop.to_s) for stop in course.journey.stops]
    for i, row in enumerate(rows):
        if row.action == "start":
            arrive_s = depart_s = min([course.departed_s, *(stop.from_s for stop in course.journey.stops)])
        elif row.action == "end":
            arrive_s = depart_s = course.arrived_s
        elif row.action != "pass" and (here := [each for each in stands if abs(each[0] - row.at_m) <= _SAME_PLACE_M]):
            # Of two stops close together, each is judged by itself.
            nearest_m = min(abs(each[0] - row.at_m) for each in here)
            here = [each for each in here if abs(each[0] - row.at_m) <= nearest_m + 2]
            arrive_s, depart_s = min(each[1] for each in here), max(each[2] for each in here)
        else:
            arrive_s = depart_s = course.passes_s(row.at_m)
        for planned_s, real_s in ((row.arrive_s, arrive_s), (row.depart_s, depart_s)):
            if planned_s is not None:
                yield i, real_s - planned_s
