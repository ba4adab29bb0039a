"""Puts each conflict to a user's own dispatcher, as plain data. It picks from the ways that the search has found."""

from atcs.nodes.dispatch.management.plans.decisions import action_of, aside_of, describe, waits_of
from atcs.nodes.dispatch.management.plans.projection import Projected
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.planning.index import Pair
from atcs.planning.rules import Performance
from atcs.planning.schedule import Schedule
from atcs.planning.ways import Way
from atcs.protocol import choices
from atcs.protocol.choices import Chooser, Conflict, NoChoice, Option, Wait
from atcs.protocol.node import Event


class OwnDispatcher:
    def __init__(self, chooser: Chooser, performance: Performance) -> None:
        self._chooser = chooser
        self._performance = performance
        self.alarms: list[Event] = []
        """Those that have yet to be logged. There is at most one for each plan, and none is repeated."""
        self._raised: set[str] = set()

    def choose(self, t_s: int, projected: Projected, before: Schedule, at_s: int, pair: Pair, ways: list[Way]) -> Way:
        offered: dict[str, tuple[Way, Option]] = {}  # Ways that differ only in what they do to others read alike.
        for way in ways:
            option = self._option(projected, before, way.schedule, pair)
            offered.setdefault(option.text, (way, option))
        if len(offered) < 2:
            return ways[0]
        trains = _plain(projected.trains[pair[0]]), _plain(projected.trains[pair[1]])
        options = tuple([option for _, option in offered.values()])
        try:
            place = self._chooser.choose(Conflict(now_s=t_s, at_s=at_s, trains=trains, options=options))
        except NoChoice as error:
            text = f"{error}. The first option is taken instead"
            if text not in self._raised and not self.alarms:
                self._raised.add(text)
                self.alarms.append({"kind": "alarm", "what": "dispatcher", "text": text})
            return ways[0]
        return list(offered.values())[place][0]

    def _option(self, projected: Projected, before: Schedule, after: Schedule, pair: Pair) -> Option:
        names = [train.name for train in projected.trains]
        waits = []
        for operation, wait_s, one, _ in waits_of(after, pair):
            track, km = None, None
            for leg in projected.stages[after.previous_of(operation)].legs[-1:]:
                track, km = leg.steps[-1].segment.track, leg.steps[-1].end_post_m / 1000
            waits.append(Wait(train=names[one], wait_s=wait_s, track=track, km=km))
        delay_s = {name: after.finish_of(n) - before.finish_of(n) for n, name in enumerate(names)}
        aside, way = aside_of(projected, after, pair), describe(projected, after, pair)
        return Option(
            text=way.text if way else "neither gives way",
            action=action_of(projected, pair, aside),
            waits=tuple(waits),
            aside=names[aside.train] if aside else None,
            track=aside.track if aside else None,
            delay_s={name: delay_s[name] for n, name in enumerate(names) if delay_s[name] or n in pair},
            score=self._performance.ratio(after),
        )


def _plain(train: Train) -> choices.Train:
    service, consist = train.service, train.service.consist
    return choices.Train(
        id=train.name,
        priority=service.priority,
        up=train.up,
        depart_s=service.depart_s,
        length_m=consist.length_m,
        tonnes=consist.mass_kg // 1000,
        passenger=consist.passenger,
        train_class=consist.train_class,
    )
