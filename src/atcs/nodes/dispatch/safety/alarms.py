"""Tells of each danger: the dispatcher, management, and every train and gang that it affects."""

from collections.abc import Hashable, Mapping

from atcs.nodes.dispatch.safety.dangers import Danger
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol.addresses import MANAGEMENT
from atcs.protocol.link import Link
from atcs.protocol.messages import Advice, Closures
from atcs.protocol.node import Answer, Event, earliest
from atcs.protocol.wires import VoiceCall
from atcs.track.layout import Layout


class Alarms:
    def __init__(self, layout: Layout, holders: Mapping[str, Holder], link: Link) -> None:
        self._layout = layout
        self._holders = holders
        self._link = link
        self._raised: dict[Hashable, Danger] = {}
        self._roll_calls: list[tuple[int, Danger, Advice, list[str]]] = []
        self.closures = Closures(spans=())

    def review(self, t_s: int, dangers: dict[Hashable, Danger], answer: Answer) -> None:
        if not (dangers or self._raised or self._roll_calls):
            return
        for key, danger in self._raised.items():
            if key not in dangers:
                answer.events.append(self._event("alarm_ended", danger))
        for key, danger in dangers.items():
            if key not in self._raised:
                self._raise(t_s, danger, answer)
        self._raised = dict(dangers)
        closed = tuple(span for danger in dangers.values() for span in danger.closed)
        facing = tuple(span for danger in dangers.values() for span in danger.facing)
        cars = tuple(span for danger in dangers.values() if danger.is_car for span in danger.closed)
        if (closed, facing, cars) != (self.closures.spans, self.closures.facing, self.closures.cars):
            self.closures = Closures(spans=closed, facing=facing, cars=cars)
            self._link.send(MANAGEMENT, self.closures)
        while self._roll_calls and self._roll_calls[0][0] <= t_s:
            self._call_roll(*self._roll_calls.pop(0)[1:], answer)
        if self._roll_calls:
            answer.wake_s = earliest(answer.wake_s, self._roll_calls[0][0])

    def _raise(self, t_s: int, danger: Danger, answer: Answer) -> None:
        affected = [
            holder.name
            for holder in self._holders.values()
            if holder.name != danger.train
            and (danger.clears_gangs or not holder.is_gang)
            and (holder.path.meets(danger.near) or holder.barred_by == danger.text)
        ]
        advice = Advice(what=danger.what, about=danger.train or "{} {}".format(*danger.at), text=danger.text)
        for name in affected:
            self._link.send(name, advice)
        answer.events.append(self._event("alarm", danger) | {"affected": list(affected)})
        self._roll_calls.append((t_s + self._layout.rules.control.unreached_s, danger, advice, affected))

    def _call_roll(self, danger: Danger, advice: Advice, affected: list[str], answer: Answer) -> None:
        """The dispatcher is to call by voice those that the data radio has not reached."""
        awaits = self._link.awaits
        uncut = {name for name, holder in self._holders.items() if holder.believed_m > holder.issued_m}
        unreached = [
            name
            for name in affected
            if awaits(name, advice.key) or (name in uncut and awaits(name, f"authority {name}"))
        ]
        if unreached:
            text = f"{danger.text}: could not reach {', '.join(unreached)}"
            answer.events.append(self._event("alarm", danger) | {"text": text, "unreached": list(unreached)})
        for holder in map(self._holders.__getitem__, unreached):
            if holder.believed_m > holder.issued_m and (stop_at := holder.path.position_at(holder.issued_m)):
                answer.outputs.append(VoiceCall(train=holder.name, version=holder.version, stop_at=stop_at))

    def _event(self, kind: str, danger: Danger) -> Event:
        at_m, track = self._layout.post_m(danger.at), self._layout.segments[danger.at.segment].track
        return {"kind": kind, "what": danger.what, "at_m": at_m, "track": track, "text": danger.text}
