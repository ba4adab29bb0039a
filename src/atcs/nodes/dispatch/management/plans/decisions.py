"""Records each decision of the planner in words, with its alternatives and their scores."""

from collections.abc import Iterator
from typing import Final, NamedTuple

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.plans.projection import Projected
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.planning.index import Pair
from atcs.planning.model import NEVER
from atcs.planning.rules import Performance
from atcs.planning.runs import END
from atcs.planning.schedule import Schedule
from atcs.planning.search import Decision, Result
from atcs.planning.waiting import settled_pairs, waits_for
from atcs.protocol.node import Event

_SHOWN: Final = 3
"""Alternatives are looked for until there are this many."""
_ALONGSIDE_S: Final = 600


class Arrangement(NamedTuple):
    """How two trains get past each other."""

    action: str
    train: str
    """The one that gives way."""
    other: str
    track: str | None
    """The track that one of them turns aside on."""
    place: str | None
    text: str


class Aside(NamedTuple):
    train: int
    track: str
    backs_out: bool


class DecisionLog:
    def __init__(self, dispatcher: str, performance: Performance) -> None:
        self._dispatcher = dispatcher
        self._performance = performance
        self._told: dict[frozenset[str], set[tuple[str | None, ...]]] = {}

    def forget(self, train: Train) -> None:
        self._told = {pair: told for pair, told in self._told.items() if train.name not in pair}

    def record(self, projected: Projected, result: Result, adopted: Schedule, until_s: int, why: str) -> list[Event]:
        """The decisions that fall due by then, unless they only repeat the last plan's.

        Where the plan that was adopted differs from the search's, the two whole plans are the alternatives.
        """
        events, told = list[Event](), dict[frozenset[str], set[tuple[str | None, ...]]]()
        for chosen, pair, decision in _due(projected, result, adopted, until_s):
            names = frozenset((chosen.train, chosen.other))
            if _gist(chosen) not in told.setdefault(names, set()) | self._told.get(names, set()):
                options = (
                    list(_options(decision)) if decision else [(each, each) for each in (adopted, result.schedule)]
                )
                event: Event = {"kind": "decision", "dispatcher": self._dispatcher, "why": why, "action": chosen.action}
                event |= {"train": chosen.train, "for": chosen.other, "track": chosen.track}
                event["looked_further"] = decision is None or decision.looked_further
                events.append(event | self._alternatives(projected, pair, options))
            told[names].add(_gist(chosen))
        self._told |= told
        return events

    def _alternatives(self, projected: Projected, pair: Pair, options: list[tuple[Schedule, Schedule]]) -> Event:
        scores: dict[str, float] = {}  # Ways that differ only in what they do to others read alike.
        for schedule, scored in options:
            way = describe(projected, schedule, pair)
            scores.setdefault(way.text if way else "neither gives way", self._performance.ratio(scored))
        return {"alternatives": list(scores), "scores": [f"{score:.5f}" for score in scores.values()]}


def _due(
    projected: Projected, result: Result, adopted: Schedule, until_s: int
) -> list[tuple[Arrangement, Pair, Decision | None]]:
    """How the adopted plan has each pair get by, with the search's decision if that came to the same."""
    decisions = [each for each in result.decisions if each.time <= until_s]
    searched = [(describe(projected, each.options[0][0].schedule, each.pair), each) for each in decisions]
    if adopted is result.schedule:
        return [(way, decision.pair, decision) for way, decision in searched if way]
    agreed = {(decision.pair, _gist(way)): decision for way, decision in searched if way}
    due = [pair for pair, t_s in settled_pairs(adopted).items() if t_s <= until_s]
    ways = {pair: describe(projected, adopted, pair) for pair in due + [each.pair for each in decisions]}
    return [(way, pair, agreed.get((pair, _gist(way)))) for pair, way in ways.items() if way]


def _gist(way: Arrangement) -> tuple[str | None, ...]:
    """All but its words, which change with every minute of the wait."""
    return way.action, way.train, way.other, way.track, way.place


def _options(decision: Decision) -> Iterator[tuple[Schedule, Schedule]]:
    """Ways that were scored with later meets can't be compared with any that were not."""
    for way, scored in decision.options:
        yield way.schedule, scored
    for _ in range(0 if decision.looked_further else _SHOWN - len(decision.options)):
        if other := decision.rest.next():
            yield other.schedule, other.schedule


def describe(projected: Projected, schedule: Schedule, pair: Pair) -> Arrangement | None:
    names = {number: projected.trains[number].name for number in pair}
    waits, aside = waits_of(schedule, pair), aside_of(projected, schedule, pair)
    action = action_of(projected, pair, aside)
    track = aside.track if aside else None
    if not waits:
        if aside is None:
            return None
        train, other = names[aside.train], names[sum(pair) - aside.train]
        how = f"for {other}, and backs out" if aside.backs_out else f"and runs by {other}"
        return Arrangement(action, train, other, track, None, f"{train} takes {track} {how}")
    operation, wait_s, one, another = max(waits, key=lambda wait: wait[1])
    legs = projected.stages[schedule.previous_of(operation)].legs
    place = _place(legs[-1]) if legs else "before it starts"
    text = f"{names[one]} loses {wait_s / 60:.1f} min {place} for {names[another]}"
    if aside and aside.train == another:
        text += f", which takes {track}"
    if aside and aside.backs_out:
        text += " and backs out" if aside.train == another else ", and backs out"
    return Arrangement(action, names[one], names[another], track, place, text)


def waits_of(schedule: Schedule, pair: Pair) -> list[tuple[int, int, int, int]]:
    """Each operation that one starts late for the other, by how much, and the two. What is booked is left out."""
    waits = [(*wait, one, other) for one, other in (pair, pair[::-1]) for wait in waits_for(schedule, one, other)]
    return [wait for wait in waits if schedule.index.turn[wait[0]] == NEVER]


def aside_of(projected: Projected, schedule: Schedule, pair: Pair) -> Aside | None:
    return _aside(projected, schedule, pair) or _aside(projected, schedule, (pair[1], pair[0]))


def action_of(projected: Projected, pair: Pair, aside: Aside | None) -> str:
    opposing = projected.trains[pair[0]].up != projected.trains[pair[1]].up
    return "saw-by" if aside and aside.backs_out else "meet" if opposing else "pass" if aside else "follow"


def _aside(projected: Projected, schedule: Schedule, pair: Pair) -> Aside | None:
    """A track that the first train turns aside on, while the other is alongside."""
    theirs = _visits(projected, schedule, pair[1])
    for leg, from_s, to_s in _visits(projected, schedule, pair[0]):
        if leg.aside and (segment := leg.steps[-1].segment).kind != "main":
            for other, comes_s, goes_s in theirs:
                if comes_s < to_s + _ALONGSIDE_S and from_s < goes_s:
                    theirs_id = other.steps[-1].segment.id
                    if any(number == theirs_id for number, _ in segment.alongside):
                        return Aside(pair[0], segment.track, leg.steps[-1].dead_end)
    return None


def _visits(projected: Projected, schedule: Schedule, train: int) -> list[tuple[Leg, int, int]]:
    return [
        (leg, schedule.start_of(operation), schedule.start_of(following))
        for operation in schedule.route(train)
        if (following := schedule.next_of(operation)) != END
        for leg in projected.stages[operation].legs
    ]


def _place(leg: Leg) -> str:
    last = leg.steps[-1]
    return f"on {last.segment.track} at km {last.end_post_m / 1000:.1f}"
