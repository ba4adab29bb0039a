"""Plans the paths, tries each train on its own, and mends the plan until all keep time and none is in another's way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

from atcs.protocol.base import Impossible, InputError
from atcs.reports.times import clock_time
from atcs.reports.wording import post_name
from atcs.scenario.document import Document
from atcs.scenario.model import Scenario, Train
from atcs.studies.timetable.conflicts import Gap, gaps
from atcs.studies.timetable.courses import Course, rehearse
from atcs.studies.timetable.mending import LEAST_GAP_S, Mending
from atcs.studies.timetable.orders import Orders, orders_for
from atcs.studies.timetable.pathing import Pathing
from atcs.studies.timetable.runs import Times, Traffic
from atcs.studies.timetable.together import Hindrance, hindrances, run_together
from atcs.studies.timetable.train_list import with_orders
from atcs.studies.timetable.wishes import Wishes
from atcs.tables.posts import Posts

MARGIN_PCT = 0
BUFFER_S = 60
_MOST_ROUNDS = 40
_MOST_DRAFTS = 8
_GRAVE_S = 120
_CHEAP_TRAINS = 30
"""Each draft costs a whole run. Once so many trains have been run, only a grave loss is worth another."""
_ENOUGH_ROUNDS = 8
"""After these, a train may be behind its path if that puts it in no other's way."""
_LOOKED_FOR_S = 3600


@dataclass(frozen=True)
class Timetable:
    wishes: Wishes
    document: Document
    """The scenario that runs it."""
    courses: tuple[Course, ...]
    """Each of the first day's trains, as it runs to its orders."""
    closest: Gap | None
    """`None` if no two come within an hour of each other."""
    hindered: tuple[Hindrance, ...]
    """The trains that lose time against those courses when all run together."""
    margin_pct: int
    buffer_s: int
    rounds: int


def make_timetable(
    scenario: Scenario,
    margin_pct: int = MARGIN_PCT,
    buffer_s: int = BUFFER_S,
    progress: Callable[[str, int], None] = lambda label, done: None,
) -> Timetable:
    """A timetable in which no train leaves before the scenario wishes it to, and none is in another's way.

    `margin_pct` is added to running times, and `buffer_s` is kept between trains beyond what the signalling needs.
    Raises `Impossible`, naming each train that has no path and where.
    """
    for name, value, most in (("the margin", margin_pct, 100), ("the buffer", buffer_s, 3600)):
        if not 0 <= value <= most:
            raise InputError(f"{name} of {value} is out of range; expected 0 to {most}")
    drafts: list[Timetable] = []
    try:
        for draft in islice(_drafts(Wishes(scenario), margin_pct, buffer_s, progress), _MOST_DRAFTS):
            drafts.append(draft)
    except Impossible:
        if not drafts:
            raise
    best = min(drafts, key=lambda draft: (_lost_s(_grave(draft.hindered)), _lost_s(draft.hindered)))
    return _with_losses(best) if best.hindered and not best.wishes.daily else best


def _with_losses(draft: Timetable) -> Timetable:
    """No delay saves a train from a hand switch that another has left against it, so its times must allow for that."""
    together = run_together(draft.wishes, draft.document)
    courses = tuple(together[course.name] for course in draft.courses)
    closest = next(iter(gaps(draft.wishes, courses, _LOOKED_FOR_S)), None)
    if closest and closest.gap_s < LEAST_GAP_S:
        return draft
    return replace(draft, courses=courses, closest=closest, hindered=())


def _grave(hindered: Sequence[Hindrance]) -> Sequence[Hindrance]:
    return [each for each in hindered if each.lost_s > _GRAVE_S]


def _lost_s(hindered: Sequence[Hindrance]) -> int:
    return sum(each.lost_s for each in hindered)


def _drafts(
    wishes: Wishes, margin_pct: int, buffer_s: int, progress: Callable[[str, int], None]
) -> Iterator[Timetable]:
    """Each is free of conflicts. They end when no train is hindered enough to be worth another."""
    traffic = Traffic(wishes, margin_pct, buffer_s)
    pathing, mending, rehearsed = Pathing(traffic), Mending(traffic), dict[Train, Course | str]()
    paths, tried = pathing.plan(), 0
    for rounds in range(1, _MOST_ROUNDS + 1):
        paths, orders = _with_time_to_stop(traffic, pathing, paths)
        if any(run.stopping_s for run in traffic.runs):
            # The meets may have moved since a stop was allowed for, and left it with nothing to wait for.
            for run in traffic.runs:
                run.stopping_s = {}
            paths, orders = _with_time_to_stop(traffic, pathing, pathing.retime(paths))
        document = with_orders(wishes, orders)
        courses = _rehearse_all(wishes, document, rehearsed, partial(progress, f"Round {rounds}"))
        found = gaps(wishes, courses, _LOOKED_FOR_S)
        too_close = [gap for gap in found if gap.gap_s < max(buffer_s // 2, LEAST_GAP_S)]
        off_path = mending.allow_for(paths, courses)
        if too_close or (off_path and rounds < _ENOUGH_ROUNDS):
            paths = pathing.plan() if mending.part(paths, too_close, off_path) else pathing.retime(paths)
            continue
        progress("All together", len(courses))
        hindered = tuple(hindrances(wishes, document, courses))
        yield Timetable(wishes, document, courses, next(iter(found), None), hindered, margin_pct, buffer_s, rounds)
        tried += len(wishes.scenario.trains)
        if not (to_mend := _grave(hindered) or (hindered if tried < _CHEAP_TRAINS else ())):
            return
        mending.hold_back(paths, to_mend)
        paths = pathing.retime(paths)
    raise Impossible("\n".join(dict.fromkeys(_unsettled(gap, wishes.scenario.posts) for gap in too_close)))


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


def _unsettled(gap: Gap, posts: Posts) -> str:
    where = f"on {gap.track} at {post_name(posts, gap.at_m)}, at {clock_time(gap.at_s)}"
    return f"{gap.second} cannot be pathed: no plan was found that keeps it clear of {gap.first} {where}"
