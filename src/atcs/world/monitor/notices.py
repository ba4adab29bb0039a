"""Which trains a track condition notice binds: those that were sent word of it with room to obey."""

from typing import Final

from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import Notice
from atcs.protocol.messages import Authority
from atcs.protocol.traffic import SlowOrder
from atcs.world.monitor.geometry import Body

_UNHURRIED_S: Final = 30
_DOUBT_M: Final = 300


class Posted:
    def __init__(self, t_s: int, notice: Notice) -> None:
        self.t_s = t_s
        self.notice = notice
        self.order = SlowOrder(spans=notice.spans, speed_mm_s=notice.speed_mm_s, start_s=LONG_AGO_S, end_s=None)
        self._judged: set[tuple[str, int]] = set()

    def binds(self, t_s: int, train: Body, authority: Authority, sent_s: int | None, known_to_m: float) -> bool:
        """Whether this authority makes a slow order binding. `known_to_m` ends the one before.

        One that was sent after the notice counts whether or not it carries the order (hazard 4).
        """
        carried = [order for order in authority.slow_orders if order.spans == self.notice.spans]
        told = any(order.speed_mm_s == self.notice.speed_mm_s for order in carried) or (sent_s or LONG_AGO_S) > self.t_s
        from_m = self.entry_m(authority, authority.start_m)
        if not told or from_m is None or (train.name, train.reversals) in self._judged:
            return False
        self._judged.add((train.name, train.reversals))
        head_m = train.head_m(t_s)
        if from_m >= max(known_to_m, head_m) and not any(order.at_once for order in carried):
            return True
        return head_m + 2 * max(train.stopping_point_m(t_s, _UNHURRIED_S) - head_m, 0.0) + _DOUBT_M < from_m

    def entry_m(self, authority: Authority, beyond_m: float) -> float | None:
        """Where an authority first lies on the notice's track, beyond a distance along its route."""
        start_m, entries_m = authority.start_m, list[float]()
        for segment, from_m, to_m in authority.spans:
            sign, length_m = (1 if to_m > from_m else -1), abs(to_m - from_m)
            for span in self.notice.spans:
                near_m, far_m = sorted((sign * (span.from_m - from_m), sign * (span.to_m - from_m)))
                entry_m = max(float(start_m + max(near_m, 0)), beyond_m)
                if span.segment == segment and entry_m < start_m + min(far_m, length_m):
                    entries_m.append(entry_m)
            start_m += length_m
        return min(entries_m) if entries_m else None
