"""Tells each train what lies along its route, and each gang what lies near it: notices, slow orders and permits."""

from typing import Final

from atcs.nodes.dispatch.management.booking.permits import Gang, Permits
from atcs.nodes.dispatch.management.desk import Desk
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.addresses import MANAGEMENT
from atcs.protocol.conditions import Conditions, Notice
from atcs.protocol.plant import Span
from atcs.protocol.traffic import SlowOrder
from atcs.track.layout import Layout
from atcs.track.path import overlap

_NEAR_M: Final = 5000
_TOLD: Final = "told"


class Bulletins:
    def __init__(
        self,
        desk: Desk,
        layout: Layout,
        slow_orders: tuple[SlowOrder, ...],
        permits: Permits,
        records: Records,
        trains: dict[str, Train],
    ) -> None:
        self._desk = desk
        self._layout = layout
        self._standing = [_as_notice(order) for order in slow_orders]
        self._permits = permits
        self._records = records
        self._trains = trains
        self._notices: tuple[Notice, ...] = ()
        self._told: dict[str, list[Notice] | None] = dict.fromkeys(records.recall(_TOLD, list[str]) or [])
        """For each that has had more than the scenario's slow orders, what. `None` if that is not known."""
        self._greeted: set[str] = set()
        self._version = permits.version
        self.stale = bool(self._told)

    def hear(self, conditions: Conditions) -> None:
        self._notices, self.stale = conditions.notices, True

    def for_download(self, t_s: int, train: Train) -> tuple[Notice, ...]:
        if not (self._standing or self._notices or self._permits.gangs or self._told):
            return ()
        track = _route_of(train)
        news = _on(track, self._in_force())
        if self._desk.link.awaits(train.name, "conditions"):  # That one is older, and may come later.
            self._note(train.name, None)
            self.stale = True
        else:
            self._note(train.name, news)
        return (*_on(track, self._standing_at(t_s)), *news)

    def forget(self, name: str) -> None:
        self._greeted.discard(name)
        self._note(name, [])

    def greet_again(self, name: str) -> None:
        """A terminal that asks for a permit may have restarted."""
        self._greeted.discard(name)
        self.stale = True

    def review(self, t_s: int) -> None:
        if not self.stale and self._version == self._permits.version:
            return
        self.stale, self._version = False, self._permits.version
        notices = self._in_force()
        for name, train in self._trains.items():
            if self._desk.link.awaits(name, "route_download"):  # Or that could overwrite what is newer.
                self.stale = True
            elif (train.ready or train.downloaded) and (notices or name in self._told):
                self._tell(t_s, name, _route_of(train), notices, again=False)
        for name, gang in self._permits.gangs.items():
            if not gang.request.across:
                others = [each for each in notices if (each.what, each.issuer) != ("permit", name)]
                self._tell(t_s, name, self._near(gang), others, again=name not in self._greeted)
                self._greeted.add(name)

    def _tell(self, t_s: int, name: str, track: dict[int, list[Span]], notices: list[Notice], *, again: bool) -> None:
        news, standing = _on(track, notices), _on(track, self._standing_at(t_s))
        if news != self._told.get(name, []) or (again and (news or standing)):
            self._desk.link.send(name, Conditions(notices=(*standing, *news)))
            self._note(name, news)

    def _note(self, name: str, news: list[Notice] | None) -> None:
        count = len(self._told)
        if news == []:
            self._told.pop(name, None)
        else:
            self._told[name] = news
        if len(self._told) != count:
            self._records.keep(_TOLD, list(self._told) or None)

    def _standing_at(self, t_s: int) -> list[Notice]:
        return [notice for notice in self._standing if notice.until_s is None or t_s < notice.until_s]

    def _in_force(self) -> list[Notice]:
        permits = [
            Notice(number=gang.request.number, issuer=name, what="permit", spans=gang.spans)
            for name, gang in self._permits.gangs.items()
            if gang.issued and not gang.request.across
        ]
        return [*self._notices, *permits]

    def _near(self, gang: Gang) -> dict[int, list[Span]]:
        segments, posts_m = self._layout.segments, self._layout.posts_m(gang.spans)
        low_m, high_m = min(posts_m, default=0) - _NEAR_M, max(posts_m, default=0) + _NEAR_M
        return {each.id: [Span(each.id, low_m - each.post_m, high_m - each.post_m)] for each in segments}


def _as_notice(order: SlowOrder) -> Notice:
    return Notice(
        number=0,
        issuer=MANAGEMENT,
        what="slow_order",
        spans=order.spans,
        speed_mm_s=order.speed_mm_s,
        start_s=order.start_s,
        until_s=order.end_s,
    )


def _route_of(train: Train) -> dict[int, list[Span]]:
    """By segment: what it has booked and not left behind, and every way on from there."""
    spans = list(train.path.between(train.released_m, train.path.end_m).spans)
    spans += [span for step in train.itinerary.beyond(train.last) for span in step.path.spans]
    track: dict[int, list[Span]] = {}
    for span in spans:
        track.setdefault(span.segment, []).append(span)
    return track


def _on(track: dict[int, list[Span]], notices: list[Notice]) -> list[Notice]:
    return [
        notice
        for notice in notices
        if any(overlap(span, own) for span in notice.spans for own in track.get(span.segment, []))
    ]
