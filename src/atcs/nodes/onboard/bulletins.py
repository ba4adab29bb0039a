"""Which of the slow orders in an authority bind the train now."""

from atcs.nodes.onboard.authority import HeldAuthority
from atcs.nodes.onboard.enforcement import Motion
from atcs.physics.braking import Brakes
from atcs.protocol.node import earliest
from atcs.protocol.rules import Control
from atcs.protocol.traffic import SlowOrder
from atcs.track.road import Road


class Bulletins:
    def __init__(self, control: Control, brakes: Brakes) -> None:
        self._notice_s = control.slow_order_notice_s
        self._brakes = brakes
        self.binding: tuple[SlowOrder, ...] = ()
        self.review_s: int | None = None
        """When time alone may next change that."""

    def review(self, t_s: int, authority: HeldAuthority, road: Road, motion: Motion) -> bool:
        """Returns whether anything has changed."""
        binding, self.review_s = [], None
        for order in authority.slow_orders:
            if order.lifted(t_s):
                continue
            notice_s = order.start_s - self._notice_s
            if order in self.binding or (t_s >= notice_s and self._takes_up(t_s, order, road, motion)):
                binding.append(order)
                self.review_s = earliest(self.review_s, order.end_s)
            else:
                self.review_s = earliest(self.review_s, max(notice_s, t_s + 1))
        before, self.binding = self.binding, tuple(binding)
        return self.binding != before

    def _takes_up(self, t_s: int, order: SlowOrder, road: Road, motion: Motion) -> bool:
        """A train that is too close to slow for an order that has not yet started runs on through it."""
        if motion.speed_m_s * 1000 <= order.speed_mm_s:
            return True
        from_m = min(shared[0] for shared in map(road.path.shared, order.spans) if shared)
        to_go_m = from_m - motion.front_m
        if to_go_m <= 0 or t_s >= order.start_s:
            return to_go_m > 0
        descent = (road.mean_height_m(motion.front_m) - road.mean_height_m(from_m)) / to_go_m
        approach_m = self._brakes.approach_m(motion.speed_m_s, descent)
        return approach_m is not None and approach_m < to_go_m
