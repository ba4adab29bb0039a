"""The track condition notices that are in force, and the speeds that they set."""

from collections.abc import Iterable, Mapping

from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol.addresses import CONSOLE, MANAGEMENT
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import Conditions, LiftRequest, Notice, NoticeRequest
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, Event, sooner
from atcs.protocol.panels import NoticePosted
from atcs.protocol.traffic import SlowOrder
from atcs.track.layout import Layout


class Notices:
    def __init__(self, layout: Layout, holders: Mapping[str, Holder], link: Link, known: Iterable[Notice]) -> None:
        self._layout = layout
        self._holders = holders
        self._link = link
        self.in_force = {notice.number: notice for notice in known}
        self._surprised = {number: set(holders) for number in self.in_force}
        """For each, the trains that may have held its track before they heard of it."""
        self._roll_calls: dict[int, int] = {}
        """When to see that each has reached them."""
        self.changed = False

    def post(self, t_s: int, issuer: str, request: NoticeRequest, answer: Answer) -> str:
        what, spans = request.what, request.spans
        if what == "permit" or (what == "slow_order" and request.speed_mm_s <= 0):
            raise Refused(
                "bad_path", "a notice is a slow order with a speed, stop and inspect, out of service or an advisory"
            )
        if not all(map(self._layout.holds, spans)):
            raise Refused("bad_path", "that is not on the track")
        notice = Notice(
            number=request.number,
            issuer=issuer,
            what=what,
            spans=spans,
            speed_mm_s=request.speed_mm_s,
            text=request.text,
            start_s=t_s,
            until_s=request.until_s,
        )
        if self.in_force.setdefault(notice.number, notice) is notice:
            self._surprised[notice.number] = {
                name
                for name, each in self._holders.items()
                if each.path.between(each.path.start_m, each.believed_m).meets(spans)
            }
            if what in ("slow_order", "stop_and_inspect"):
                self._roll_calls[notice.number] = t_s + self._layout.rules.control.unreached_s
            self._announce(notice, "issued", answer)
        elif self.in_force[notice.number].issuer != issuer:
            raise Refused("conflict", f"there is already a notice {notice.number}")
        return f"notice {notice.number} is in force"

    def lift(self, asker: str, request: LiftRequest, answer: Answer) -> str:
        notice = self.in_force.get(request.notice)
        if notice is None:
            raise Refused("bad_path", f"no notice {request.notice} is in force")
        if asker not in (CONSOLE, notice.issuer):  # Hazard 23.
            raise Refused(
                "conflict", f"only the dispatcher, or the foreman who issued it, may lift notice {notice.number}"
            )
        self._end(notice, "lifted", answer)
        return f"notice {notice.number} has been lifted"

    def review(self, t_s: int, answer: Answer) -> None:
        for notice in list(self.in_force.values()):
            if notice.until_s is not None and t_s >= notice.until_s:
                self._end(notice, "lapsed", answer)
                continue
            if t_s >= self._roll_calls.get(notice.number, t_s + 1):
                self._call_roll(notice, answer)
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
            if notice.what in ("slow_order", "stop_and_inspect") and issued.meets(notice.spans)
        ]

    def tell_management(self) -> None:
        self._link.send(MANAGEMENT, Conditions(notices=tuple(self.in_force.values())))

    def _end(self, notice: Notice, action: str, answer: Answer) -> None:
        del self.in_force[notice.number], self._surprised[notice.number]
        self._roll_calls.pop(notice.number, None)
        self._announce(notice, action, answer)

    def _announce(self, notice: Notice, action: str, answer: Answer) -> None:
        self.changed = True
        self.tell_management()
        answer.outputs.append(NoticePosted(notice=notice, lifted=action != "issued"))
        details: Event = {"number": notice.number, "issuer": notice.issuer, "speed_mm_s": notice.speed_mm_s or None}
        answer.events.append(
            {"kind": "notice", "action": action, **details, **self._where(notice), "text": notice.text}
        )

    def _call_roll(self, notice: Notice, answer: Answer) -> None:
        del self._roll_calls[notice.number]
        if unreached := sorted(
            name for name in self._surprised[notice.number] if self._link.awaits(name, f"authority {name}")
        ):
            text = f"notice {notice.number} could not reach {', '.join(unreached)}"
            answer.events.append({"kind": "alarm", **self._where(notice), "text": text, "unreached": unreached})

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
