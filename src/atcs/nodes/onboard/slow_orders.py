"""Which of the slow orders in an authority bind the train now."""

from typing import Final

from msgspec.structs import replace

from atcs.nodes.onboard.authority import HeldAuthority
from atcs.nodes.onboard.enforcement import Motion
from atcs.physics.braking import HARD_SHARE, Brakes, permitted_m_s
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.protocol.node import earliest
from atcs.protocol.rules import Control
from atcs.protocol.traffic import SlowOrder
from atcs.track.margins import worst_doubt_m
from atcs.track.road import Road

_MAY_SLOW: Final = 1.3
"""A train may take this much longer to get somewhere than its present speed says."""
_SEARCH_STEP_M: Final = 50


class SlowOrders:
    def __init__(self, control: Control, brakes: Brakes) -> None:
        self._notice_s = control.slow_order_notice_s
        self.brakes = brakes
        self._doubt_m = worst_doubt_m(control)
        self._sudden: dict[SlowOrder, SlowOrder] = {}
        """Each order that came without notice, and the part of it that this train could slow for."""
        self.binding: tuple[SlowOrder, ...] = ()
        self.review_s: int | None = None
        """When time alone may next change that."""

    def review(self, t_s: int, authority: HeldAuthority, road: Road, motion: Motion) -> bool:
        """Returns whether anything has changed."""
        binding, self.review_s = list[SlowOrder](), None
        self._sudden = {
            order: self._sudden.get(order) or self._within_reach(order, road, motion)
            for order in authority.slow_orders
            if order.sudden
        }
        binding += self._sudden.values()
        for order in authority.slow_orders:
            if order.sudden or order.lifted(t_s):
                continue
            notice_s = order.start_s - self._notice_s
            # One that is revocable came with its track, or takes the place of one that did.
            if (
                order.revocable
                or order in self.binding
                or (t_s >= notice_s and self._takes_up(t_s, order, road, motion))
            ):
                binding.append(order)
                self.review_s = earliest(self.review_s, order.end_s)
            else:
                self.review_s = earliest(self.review_s, max(notice_s, t_s + 1))
        before, self.binding = self.binding, tuple(binding)
        return self.binding != before

    def _within_reach(self, order: SlowOrder, road: Road, motion: Motion) -> SlowOrder:
        """An order that came without notice holds from the first place that the train can slow for."""
        path, speed_m_s = road.path, order.speed_mm_s / 1000
        ends_m = [shared[1] for shared in map(path.shared, order.spans) if shared]
        if motion.speed_m_s <= speed_m_s or not ends_m:
            return order
        from_m = round(motion.front_m) + _SEARCH_STEP_M
        while from_m < path.end_m and not self._can_slow(motion, road, from_m, speed_m_s):
            from_m += _SEARCH_STEP_M
        from_m += self._doubt_m
        spans = [span for span in order.spans if not path.shared(span)]
        for near_m, far_m in filter(None, map(path.shared, order.spans)):
            spans += path.between(max(near_m, from_m), far_m).spans
        if motion.front_m < max(ends_m) <= from_m:  # It can't slow in time, but must still be slowing as it passes.
            spans += path.between(from_m, from_m + 1).spans
        return replace(order, spans=tuple(spans))

    def _takes_up(self, t_s: int, order: SlowOrder, road: Road, motion: Motion) -> bool:
        """A train that is too close to slow for an order runs on through it, if it will be in before it starts."""
        if motion.speed_m_s * 1000 <= order.speed_mm_s:
            return True
        from_m = min(shared[0] for shared in map(road.path.shared, order.spans) if shared)
        if from_m <= motion.front_m:
            return False
        arrives_s = t_s + (from_m - motion.front_m) / motion.speed_m_s * _MAY_SLOW
        return arrives_s >= order.start_s or self._can_slow(motion, road, from_m, order.speed_mm_s / 1000)

    def _can_slow(self, motion: Motion, road: Road, at_m: int, to_m_s: float) -> bool:
        """As an engineman would, with no warning."""
        front_m, speed_m_s, brake, air = motion.front_m, motion.speed_m_s, motion.brake, motion.air
        lead_s, drop_m = self.brakes.engineman_lead_s, road.mean_height_m(front_m) - road.mean_height_m(at_m)
        pull_m_s2 = GRAVITY_ON_TRAIN_M_S2 * road.descent(front_m)
        full_m_s2 = self.brakes.full_m_s2(speed_m_s, pull_m_s2, brake, lead_s)
        return speed_m_s <= permitted_m_s(
            at_m - front_m, drop_m, to_m_s, pull_m_s2, full_m_s2 * brake, full_m_s2 * air, lead_s, HARD_SHARE
        )
