"""Plans the paths, tries each train on its own, and mends the plan until all keep time and none is in another's way."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from atcs.protocol.base import Impossible, InputError
from atcs.reports.wording import clock_time, km
from atcs.scenario.document import Document
from atcs.scenario.model import Scenario, Train
from atcs.studies.timetable.conflicts import Gap, gaps
from atcs.studies.timetable.courses import Course, rehearse
from atcs.studies.timetable.orders import Orders, orders_for
from atcs.studies.timetable.pathing import Pathing
from atcs.studies.timetable.runs import Times, Traffic
from atcs.studies.timetable.train_list import with_orders
from atcs.studies.timetable.wishes import Wishes

MARGIN_PCT = 0
BUFFER_S = 60
_MOST_ROUNDS = 30
_ENOUGH_ROUNDS = 8
"""After these, a train may be behind its path if that puts it in no other's way."""
_ON_TIME_S = 45
"""A train that loses no more than this against its path is left to make it up."""
_LEAST_GAP_S = 15
"""To release the track and throw a switch. It is kept however small the buffer."""
_LOOKED_FOR_S = 3600


@dataclass(frozen=True)
class Timetable:
    wishes: Wishes
    document: Document
    """The scenario that runs it."""
    courses: tuple[Course, ...]
    """Each of the first day's trains, as it runs alone to its orders."""
    closest: Gap | None
    """`None` if no two come within an hour of each other."""
    margin_pct: int
    buffer_s: int
    rounds: int


def make_timetable(
    scenario: Scenario,
    margin_pct: int = MARGIN_PCT,
    buffer_s: int = BUFFER_S,
    progress: Callable[[str, int], None] = lambda label, done: None,
) -> Timetable:
    """Raises `Impossible`, naming each train that has no path and where."""
    for name, value, most in (("the margin", margin_pct, 100), ("the buffer", buffer_s, 3600)):
        if not 0 <= value <= most:
            raise InputError(f"{name} of {value} is out of range; expected 0 to {most}")
    wishes = Wishes(scenario)
    traffic = Traffic(wishes, margin_pct, buffer_s)
    pathing, rehearsed = Pathing(traffic), dict[Train, Course | str]()
    paths = pathing.plan()
    for rounds in range(1, _MOST_ROUNDS + 1):
        paths, orders = _with_time_to_stop(traffic, pathing, paths)
        document = with_orders(wishes, orders)
        courses = _rehearse_all(wishes, document, rehearsed, partial(progress, f"Round {rounds}"))
        found = gaps(wishes, courses, _LOOKED_FOR_S)
        too_close = [gap for gap in found if gap.gap_s < max(buffer_s // 2, _LEAST_GAP_S)]
        late = {course.name for i, course in enumerate(courses) if _allow_for_losses(traffic, i, paths[i], course)}
        if not too_close and (not late or rounds >= _ENOUGH_ROUNDS):
            return Timetable(wishes, document, courses, found[0] if found else None, margin_pct, buffer_s, rounds)
        for gap in too_close:
            # A train that is late on its path is in others' way only until that has been allowed for.
            if late.isdisjoint((gap.first, gap.second)):
                _put_off(traffic, gap, paths)
        paths = pathing.retime(paths)
    raise Impossible("\n".join(dict.fromkeys(map(_unsettled, too_close))))


def _with_time_to_stop(traffic: Traffic, pathing: Pathing, paths: list[Times]) -> tuple[list[Times], list[Orders]]:
    """A stop takes a least time, which may make others wait in turn. Each operation is lengthened only once."""
    while True:
        orders = [orders_for(traffic, train, path) for train, path in enumerate(paths)]
        short = [(run, each.short_waits_s) for run, each in zip(traffic.runs, orders, strict=True)]
        if all(waits_s.keys() <= run.stopping_s.keys() for run, waits_s in short):
            return paths, orders
        for run, waits_s in short:
            run.stopping_s |= waits_s
        paths = pathing.retime(paths)


def _rehearse_all(
    wishes: Wishes, document: Document, known: dict[Train, Course | str], progress: Callable[[int], None]
) -> tuple[Course, ...]:
    """In the order of the wished departures. A train whose orders have not changed is not run again."""
    railroad, by_id = wishes.undisturbed(document), {}
    for number, train in enumerate(railroad.scenario.trains):
        if train not in known:
            known[train] = rehearse(railroad, number)
        by_id[train.id] = known[train]
        progress(number + 1)
    if failures := [
        f"{name} cannot be pathed: even alone, it {why}" for name, why in by_id.items() if type(why) is str
    ]:
        raise Impossible("\n".join(failures))
    courses = (by_id[train.id] for train in wishes.railroad.scenario.trains)
    return tuple(course for course in courses if isinstance(course, Course))


def _allow_for_losses(traffic: Traffic, train: int, path: Times, course: Course) -> bool:
    """Lengthens each operation in which the train fell behind its path. Returns whether there was any."""
    run, allowed_s = traffic.runs[train], 0
    for number, following in pairwise(path):
        if legs := run.stages[number].legs:
            end_m = traffic.post_m(legs[-1], run.train.timings.passage(legs[-1]).end_m)
            lost_s = course.passes_s(end_m) - path[following] - allowed_s
            if lost_s > _ON_TIME_S:
                run.lost_s[number] += lost_s
                allowed_s += lost_s
    return allowed_s > 0


def _put_off(traffic: Traffic, gap: Gap, paths: list[Times]) -> None:
    """Have the second train come to the place later. If the second is a gang, the first must come after it."""
    names = [run.train.name for run in traffic.runs]
    train = names.index(gap.second if gap.second in names else gap.first)
    run, path = traffic.runs[train], paths[train]
    sign = 1 if run.train.up else -1
    on_line = [number for number in path if run.stages[number].legs]
    begun = [n for n in on_line if sign * traffic.post_m(run.stages[n].legs[0], 0) <= sign * gap.at_m]
    number = begun[-1] if begun else on_line[0]
    later_s = max(traffic.buffer_s, 2 * _LEAST_GAP_S) - gap.gap_s
    run.soonest[number] = max(run.soonest.get(number, path[number]), path[number] + later_s)


def _unsettled(gap: Gap) -> str:
    where = f"on {gap.track} at km {km(gap.at_m)}, at {clock_time(gap.at_s)}"
    return f"{gap.second} cannot be pathed: no plan was found that keeps it clear of {gap.first} {where}"
