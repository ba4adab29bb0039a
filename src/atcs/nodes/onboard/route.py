"""The ground under a train's authority, with the limits that bind it there. The cab is shown it, and it is enforced."""

from collections.abc import Mapping

from atcs.nodes.onboard.authority import HeldAuthority
from atcs.nodes.onboard.enforcement import Enforcement, Motion
from atcs.nodes.onboard.slow_orders import SlowOrders
from atcs.physics.braking import Brakes
from atcs.protocol.node import Answer
from atcs.protocol.plant import Segment
from atcs.protocol.rules import Control
from atcs.protocol.traffic import Consist, SlowOrder
from atcs.protocol.wires import CabRoute
from atcs.track.road import Leg, Road, legs_of


class Route:
    def __init__(
        self,
        authority: HeldAuthority,
        segments: Mapping[int, Segment],
        control: Control,
        consist: Consist,
        brakes: Brakes,
    ) -> None:
        self._authority = authority
        self._segments = segments
        self._consist = consist
        self._brakes = brakes
        self._slow_orders = SlowOrders(control, brakes)
        self._laid_orders: tuple[SlowOrder, ...] = ()
        self._changed = False
        """Since the engineman was last shown it."""
        self.enforcement: Enforcement | None = None
        """`None` until the train has had an authority."""

    def make_up(self, consist: Consist, brakes: Brakes) -> None:
        self._consist = consist
        self._brakes = self._slow_orders.brakes = brakes
        if self.enforcement:
            self._lay(self.enforcement.road.legs)

    def follow(self) -> Enforcement:
        """The authority has changed, or the slow orders that bind."""
        self._changed = True
        legs, orders = legs_of(self._authority.path, self._segments), self._slow_orders.binding
        known = self.enforcement.road.legs if self.enforcement else []
        if legs[-1] in known:  # After a cut the train may yet run on there, and must still know the ground.
            legs += known[known.index(legs[-1]) + 1 :]
        if self.enforcement is None or (legs, orders) != (self.enforcement.road.legs, self._laid_orders):
            self._laid_orders = orders
            return self._lay(legs)
        return self.enforcement

    def show(self, t_s: int, enforcement: Enforcement, motion: Motion, answer: Answer) -> Enforcement:
        """Bring the slow orders up to date, and tell the engineman of any change. Returns what is now enforced."""
        authority, slow_orders = self._authority, self._slow_orders
        if authority.slow_orders or slow_orders.binding:
            if slow_orders.review(t_s, authority, enforcement.road, motion):
                enforcement = self.follow()
            answer.wake_s = slow_orders.review_s
        if self._changed:
            self._changed, path = False, authority.path
            answer.outputs.append(
                CabRoute(start_m=path.start_m, spans=path.spans, exits=authority.exits, slow_orders=slow_orders.binding)
            )
        return enforcement

    def _lay(self, legs: list[Leg]) -> Enforcement:
        road = Road(legs, self._segments, self._consist, self._laid_orders)
        self.enforcement = Enforcement(road, self._brakes, self._consist.max_speed_mm_s / 1000)
        return self.enforcement
