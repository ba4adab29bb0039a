"""Puts the safety system's decisions into messages and log lines. It decides nothing."""

from collections.abc import Sequence

from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, Event
from atcs.protocol.plant import Lie, Switch
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.protocol.traffic import SlowOrder
from atcs.track.layout import Layout
from atcs.track.path import Path


class Declined(Exception):
    """Why what a person has asked for is not done."""

    def __init__(self, text: str, *conflicts_with: str) -> None:
        super().__init__(text)
        self.conflicts_with = conflicts_with


class Herald:
    def __init__(self, layout: Layout, slow_orders: Sequence[SlowOrder], link: Link) -> None:
        self._layout = layout
        self._link = link
        self._slow_orders = slow_orders
        self._orders_on: dict[int, list[int]] = {}
        """For each segment, the places in that list of the orders that lie on it."""
        for i, order in enumerate(slow_orders):
            for span in order.spans:
                self._orders_on.setdefault(span.segment, []).append(i)

    def tell(self, t_s: int, holder: Holder, *, emergency: bool = False) -> None:
        """Under fixed block a train is told by its signals, and by radio only what they cannot say."""
        issued, layout = holder.issued, self._layout
        if not issued.spans:
            return
        if holder.is_gang:
            permit = m.Permit(
                holder=holder.name,
                number=holder.version,
                spans=issued.spans,
                start_m=issued.start_m,
                heard=holder.heard,
                admitted=tuple(holder.admitted),
            )
            self._link.send(holder.name, permit)
            return
        authority = m.Authority(
            holder=holder.name,
            train_epoch=holder.epoch,
            version=holder.version,
            start_m=issued.start_m,
            spans=issued.spans,
            exits=layout.leads_to_yard(issued.spans[-1]) and not holder.backing,
            slow_orders=self._orders_in(t_s, issued) + holder.cautions,  # Hazard 4.
            emergency=emergency,
            reversals=holder.reversals,
            reversed_at_m=holder.reversed_at_m,
        )
        fixed = layout.signalling == "fixed"
        if holder.shaken or not fixed or layout.rules.cab_updates:
            self._link.send(holder.name, authority)
        if fixed:
            for unit in {layout.unit_of(signal): None for _, signal in layout.signals_along(holder.path)}:
                self._link.send(unit, authority)

    def _orders_in(self, t_s: int, track: Path) -> tuple[SlowOrder, ...]:
        places = {i for span in track.spans if span.segment in self._orders_on for i in self._orders_on[span.segment]}
        if not places:
            return ()
        nearby = [self._slow_orders[i] for i in sorted(places)]
        return tuple(order for order in nearby if not order.lifted(t_s) and track.meets(order.spans))

    def status(self, holder: Holder, *, closed: bool) -> None:
        status = m.HolderStatus(
            holder=holder.name,
            released_m=holder.path.start_m,
            issued_m=holder.issued_m,
            protected_m=holder.path.end_m,
            head_m=holder.head_m,
            speed_mm_s=holder.speed_mm_s,
            seen_s=holder.seen_s,
            closed=closed,
            version=holder.version,
            barred_by=holder.barred_by or holder.halted_by,
            admitted=tuple(holder.admitted) if holder.admitted else (),
        )
        self._link.send(MANAGEMENT, status)

    def refuse(self, name: str, refusal: Refused) -> Event:
        reason, text, rivals = refusal.reason, str(refusal), refusal.conflicts_with
        self._link.send(MANAGEMENT, m.Refusal(holder=name, reason=reason, conflicts_with=rivals, text=text))
        return {"kind": "refusal", "holder": name, "reason": reason, "conflicts_with": list(rivals), "text": text}

    def respond(self, t_s: int, asker: str, number: int, text: str) -> None:
        self._link.send(asker, Response(number=number, done=True, text=text), t_s + ANSWER_S)

    def decline(self, t_s: int, asker: str, number: int, refusal: Declined) -> None:
        response = Response(number=number, done=False, text=str(refusal), conflicts_with=refusal.conflicts_with)
        self._link.send(asker, response, t_s + ANSWER_S)

    def order(self, t_s: int, holder: str, switch: Switch, lie: Lie, answer: Answer) -> None:
        expires_s = t_s + self._layout.rules.control.switch_age_s  # Hazard 16.
        order = m.SwitchOrder(switch=switch.id, lie=lie, ordered_s=t_s, expires_s=expires_s)
        self._link.send(self._layout.unit_of(switch), order)
        answer.events.append({"kind": "switch_order", "holder": holder, "switch": switch.id, "lie": lie})

    def line(self, action: str, holder: Holder) -> Event:
        segments, spans = self._layout.segments, holder.issued.spans
        return {
            "kind": "permit" if holder.is_gang else "authority",
            "action": action,
            "holder": holder.name,
            "version": holder.version,
            "from_m": segments[spans[0].segment].post_m + spans[0].from_m if spans else None,
            "to_m": segments[spans[-1].segment].post_m + spans[-1].to_m if spans else None,
            "track": segments[spans[-1].segment].track if spans else None,
        }
