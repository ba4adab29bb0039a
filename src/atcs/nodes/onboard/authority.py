"""The authority that a train holds, pieced together from the radio and from signals."""

from collections.abc import Iterable, Mapping
from math import inf

from atcs.protocol.messages import Authority
from atcs.protocol.plant import Position, Segment
from atcs.protocol.traffic import SlowOrder
from atcs.track.path import Path


class HeldAuthority:
    """`path` reaches back under the train, even where dispatch has already released it."""

    def __init__(self, segments: Mapping[int, Segment]) -> None:
        self._segments = segments
        self.version = 0
        self.path = Path()
        self.exits = False
        self.slow_orders: tuple[SlowOrder, ...] = ()
        self._sure_m = -inf

    @property
    def end_m(self) -> int | None:
        return None if self.exits else self.path.end_m

    @property
    def shown_end_m(self) -> int | None:
        """As far as the engineman can be sure of it, which under a repeated aspect is short of its end."""
        return int(self._sure_m) if -inf < self._sure_m < self.path.end_m else self.end_m

    def assure(self, authority: Authority, warns_of_m: int | None) -> None:
        """What he learns adds to what he knew, and never goes beyond what the train holds."""
        told_m = Path(authority.spans, authority.start_m).end_m if warns_of_m is None else warns_of_m
        self._sure_m = min(max(self._sure_m, told_m), self.path.end_m)

    def adopt(self, authority: Authority, behind: Path) -> bool:
        """Versions decide (hazard 9). Signals tell of one version a few blocks at a time.

        It must carry on from `behind`, the track that the train has been given or has already run over.
        """
        offered = Path(authority.spans, authority.start_m)
        if (authority.version, offered.end_m) <= (self.version, self.path.end_m):
            return False
        if any(span.segment not in self._segments for span in offered.spans):
            return False
        if self.version and offered.start_m > behind.end_m:
            return False
        behind = behind.between(behind.start_m, offered.start_m)
        self.path = behind.then(offered.spans) if behind.spans else offered
        standing = (order for order in self.slow_orders if not (order.on_sight or order.revocable))
        self._keep(dict.fromkeys((*standing, *authority.slow_orders)))
        self.version, self.exits = authority.version, authority.exits
        return True

    def stop_at(self, signal: Position) -> bool:
        """A signal at stop ends the authority there, whatever was said before."""
        at_m = self.path.distance_of(signal)
        if at_m is None or (at_m := max(at_m, self.path.start_m + 1)) >= self.path.end_m:
            return False
        self.path, self.exits = self.path.between(self.path.start_m, at_m), False
        self._sure_m = min(self._sure_m, at_m)
        self._keep(self.slow_orders)
        return True

    def _keep(self, orders: Iterable[SlowOrder]) -> None:
        self.slow_orders = tuple(order for order in orders if any(map(self.path.shared, order.spans)))
