"""The slow orders that an authority carries besides the scenario's (hazard 4)."""

from atcs.nodes.dispatch.safety.dangers import Dangers
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.notices import Notices
from atcs.nodes.dispatch.safety.occupancy import Occupancy
from atcs.nodes.dispatch.safety.permits import Permits
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.traffic import SlowOrder
from atcs.track.layout import Layout


class Cautions:
    def __init__(
        self, layout: Layout, occupancy: Occupancy, dangers: Dangers, notices: Notices, permits: Permits
    ) -> None:
        self._layout = layout
        self._occupancy = occupancy
        self._dangers = dangers
        self._notices = notices
        self._permits = permits

    def of(self, train: Holder) -> tuple[SlowOrder, ...]:
        if not (self._for_anybody() or train.backing or train.on_sight or self._permits.admitting):
            return ()
        return (*self._on_sight(train), *self._notices.orders_for(train), *self._permits.orders_for(train))

    def have_changed(self, train: Holder) -> bool:
        """Since its latest authority. That it has left one behind is no reason for another."""
        if not (train.cautions or self._for_anybody()):
            return False
        issued = train.issued
        return tuple(order for order in train.cautions if issued.meets(order.spans)) != self.of(train)

    def _for_anybody(self) -> bool:
        return bool(self._dangers.known) or bool(self._occupancy.doubtful) or bool(self._notices.in_force)

    def _on_sight(self, train: Holder) -> list[SlowOrder]:
        """Restricted speed on doubtful circuits, up to a car, past trouble, in backing, and where that was granted."""
        layout, issued = self._layout, train.issued
        backed_over = layout.circuits_along(issued) if train.backing else ()
        circuits = self._occupancy.doubtful.union(circuit for circuit, _, _ in backed_over)
        zones = [layout.circuit_spans[circuit] for circuit in sorted(circuits)]
        zones += [danger.on_sight for danger in self._dangers.known.values() if danger.train != train.name]
        zones += [stretch.spans for stretch in train.on_sight]
        speed_mm_s = layout.rules.control.restricted_mm_s
        return [
            SlowOrder(spans=spans, speed_mm_s=speed_mm_s, start_s=LONG_AGO_S, end_s=None, on_sight=True)
            for spans in zones
            if issued.meets(spans)
        ]
