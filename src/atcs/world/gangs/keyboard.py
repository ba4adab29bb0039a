"""What a foreman keys into his terminal. He remembers it, to key it in again if the terminal restarts."""

from atcs.protocol.addresses import CONSOLE
from atcs.protocol.panels import Keyed
from atcs.protocol.plant import Span
from atcs.protocol.spin_offs import WorkReport
from atcs.protocol.wires import ForemanAsks, ForemanClear
from atcs.world.wiring import Wiring


class Keyboard:
    def __init__(self, gang: str, priority: int, wiring: Wiring) -> None:
        self._gang = gang
        self._priority = priority
        self._wiring = wiring
        self.number = 0
        """Of the permit that he last asked for."""
        self._spans: tuple[Span, ...] = ()
        self._from_m = 0
        self._keeps_m: tuple[int, int] | None = None

    def ask(self, spans: tuple[Span, ...], from_m: int) -> None:
        """For a new permit, whose `spans` begin at that post."""
        self.number, self._spans, self._from_m, self._keeps_m = self.number + 1, spans, from_m, None
        self._key_in_permit()

    def keep_only(self, from_m: int, to_m: int) -> None:
        self._keeps_m = (from_m - self._from_m, to_m - self._from_m)
        self._key_in_keeps()

    def clear(self, *, done: bool) -> None:
        """He is off the track, and if `done` he has no more work."""
        self._wiring.call(self._gang, ForemanClear(number=self.number, done=done))

    def report(self, report: WorkReport) -> None:
        self._wiring.call(self._gang, Keyed(receiver=CONSOLE, request=report))

    def ask_again(self) -> None:
        """For the permit in hand, having cleared the one before."""
        if self.number > 1:
            self._wiring.call(self._gang, ForemanClear(number=self.number - 1, done=False))
        self._key_in_permit()
        if self._keeps_m:
            self._key_in_keeps()

    def _key_in_permit(self) -> None:
        self._wiring.call(self._gang, ForemanAsks(spans=self._spans, priority=self._priority, number=self.number))

    def _key_in_keeps(self) -> None:
        self._wiring.call(self._gang, ForemanClear(number=self.number, done=False, keeps_m=self._keeps_m))
