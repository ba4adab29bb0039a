"""The track condition notices that are in force, and the speeds that they set."""

from collections.abc import Mapping
from typing import Final

from atcs.nodes.dispatch.safety.desk import Desk
from atcs.nodes.dispatch.safety.entries import NoticeBook
from atcs.nodes.dispatch.safety.herald import Declined
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol.addresses import CONSOLE, MANAGEMENT
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import Conditions, LiftRequest, Notice, NoticeRequest
from atcs.protocol.node import Event, sooner
from atcs.protocol.panels import NoticePosted
from atcs.protocol.traffic import SlowOrder
from atcs.track.layout import Layout

_SLOWING: Final = ("slow_order", "stop_and_inspect")


class Notices:
    def __init__(self, layout: Layout, desk: Desk, holders: Mapping[str, Holder]) -> None:
        self._layout = layout
        self._desk = desk
        self._holders = holders
        book = desk.records.notices
        self.in_force = {notice.number: notice for notice in book.in_force}
        self._surprised = dict(book.surprised)
        self._ended = dict(book.ended)
        self._roll_calls: dict[int, int] = {}
        """When to see that each has reached the trains that it surprised."""

    def serve(self, asker: str, request: NoticeRequest | LiftRequest) -> None:
        desk, holder = self._desk, self._holders.get(asker)
        try:
            if holder is not None and not holder.is_gang:
                raise Declined("only the dispatcher and a foreman deal in notices")
            text = self._post(asker, request) if isinstance(request, NoticeRequest) else self._lift(asker, request)
        except Declined as refusal:
            desk.herald.decline(desk.t_s, asker, request.number, refusal)
        else:
            desk.herald.respond(desk.t_s, asker, request.number, text)

    def review(self) -> None:
        t_s, answer = self._desk.t_s, self._desk.answer
        for notice in list(self.in_force.values()):
            if notice.until_s is not None and t_s >= notice.until_s:
                self._end(notice, None)
                continue
            if notice.number in self._roll_calls and t_s >= self._roll_calls[notice.number]:
                self._call_roll(notice)
            answer.wake_s = sooner(answer.wake_s, sooner(notice.until_s, self._roll_calls.get(notice.number)))

    def orders_for(self, train: Holder) -> list[SlowOrder]:
        """Track that must be inspected is then run on sight."""
        issued, restricted_mm_s = train.issued, self._layout.rules.control.restricted_mm_s
        return [
            SlowOrder(
                spans=notice.spans,
                speed_mm_s=notice.speed_mm_s if notice.what == "slow_order" else restricted_mm_s,
                start_s=LONG_AGO_S,
                end_s=None,
                on_sight=notice.what == "stop_and_inspect",
                at_once=train.name in self._surprised[number],
                revocable=True,
            )
            for number, notice in self.in_force.items()
            if notice.what in _SLOWING and issued.meets(notice.spans)
        ]

    def tell_management(self) -> None:
        if self.in_force or self._ended:
            self._desk.link.send(MANAGEMENT, Conditions(notices=tuple(self.in_force.values())))

    def _post(self, issuer: str, request: NoticeRequest) -> str:
        """After a restart the link no longer knows a repeat, so it is told here by its number."""
        number, what, spans, t_s = request.number, request.what, request.spans, self._desk.t_s
        if what == "permit":
            raise Declined("a permit is asked of management")
        if what == "slow_order" and request.speed_mm_s <= 0:
            raise Declined("a slow order needs a speed")
        if not all(map(self._layout.holds, spans)):
            raise Declined("that is not on the track")
        if number in self._ended:
            raise Declined(f"notice {number} has already ended")
        known = self.in_force.get(number)
        notice = Notice(
            number=number,
            issuer=issuer,
            what=what,
            spans=spans,
            speed_mm_s=request.speed_mm_s,
            text=request.text,
            start_s=known.start_s if known else t_s,
            until_s=request.until_s,
        )
        if known is None:
            self.in_force[number] = notice
            self._surprised[number] = tuple(name for name, each in self._holders.items() if each.believed.meets(spans))
            if what in _SLOWING:
                self._roll_calls[number] = t_s + self._layout.rules.control.unreached_s
            self._announce(notice, "issued")
        elif known != notice:
            raise Declined(f"there is already a notice {number}")
        return f"notice {number} is in force"

    def _lift(self, asker: str, request: LiftRequest) -> str:
        number = request.notice
        if notice := self.in_force.get(number):
            if asker not in (CONSOLE, notice.issuer):  # Hazard 28.
                raise Declined(f"only the dispatcher, or the foreman who issued it, may lift notice {number}")
            self._end(notice, request.number)
        elif self._ended.get(number) != request.number:
            raise Declined(f"no notice {number} is in force")
        return f"notice {number} has been lifted"

    def _end(self, notice: Notice, lifted_by: int | None) -> None:
        del self.in_force[notice.number], self._surprised[notice.number]
        self._ended[notice.number] = lifted_by
        self._roll_calls.pop(notice.number, None)
        self._announce(notice, "lapsed" if lifted_by is None else "lifted")

    def _announce(self, notice: Notice, action: str) -> None:
        book = NoticeBook(in_force=tuple(self.in_force.values()), surprised=self._surprised, ended=self._ended)
        self._desk.records.keep_notices(book)
        self.tell_management()
        answer = self._desk.answer
        answer.outputs.append(NoticePosted(notice=notice, lifted=action != "issued"))
        details: Event = {"number": notice.number, "issuer": notice.issuer, "speed_mm_s": notice.speed_mm_s or None}
        answer.events.append(
            {"kind": "notice", "action": action, **details, **self._where(notice), "text": notice.text}
        )

    def _call_roll(self, notice: Notice) -> None:
        del self._roll_calls[notice.number]
        desk = self._desk
        if unreached := [
            name for name in self._surprised[notice.number] if desk.link.awaits(name, f"authority {name}")
        ]:
            text = f"notice {notice.number} could not reach {', '.join(unreached)}"
            desk.answer.events.append({"kind": "alarm", **self._where(notice), "text": text, "unreached": unreached})

    def _where(self, notice: Notice) -> Event:
        segments = self._layout.segments
        posts_m = [segments[span.segment].post_m + at_m for span in notice.spans for at_m in (span.from_m, span.to_m)]
        tracks = {segments[span.segment].track for span in notice.spans}
        return {
            "what": notice.what,
            "at_m": min(posts_m),
            "to_m": max(posts_m),
            "track": tracks.pop() if len(tracks) == 1 else None,
        }
