"""Faults in the computers and their radios."""

from atcs.protocol.addresses import SAFETY, is_reserved
from atcs.protocol.wires import HardwareUpset
from atcs.world.faults.effect import Effect, held_near, on_line
from atcs.world.outcome import Journey


class InANode(Effect):
    def touched(self, journey: Journey, from_s: int, to_s: int) -> bool:
        node, layout = self.fault.node, self._around.layout
        circuits = [circuit for circuit in layout.plant.circuits if circuit.unit == node]
        if circuits:
            posts_m = (layout.segments[s.segment].post_m + s.to_m for circuit in circuits for s in circuit.spans)
            return any(held_near(journey, self._around.ups[journey.train], at_m, from_s, to_s) for at_m in posts_m)
        its_own = node == journey.train or node is None or is_reserved(node)
        return its_own and on_line(journey, from_s, to_s)


class Crash(InANode):
    def _apply(self, t_s: int, by: int) -> None:
        assert self.fault.node is not None
        self._around.wiring.down[self.fault.node] += by


class RadioOutage(InANode):
    def _apply(self, t_s: int, by: int) -> None:
        outages = self._around.wiring.outages
        outages[self.fault.node] += by
        self._around.aerials.set_outages(frozenset(+outages))


class SafetyHardware(InANode):
    """If it makes the safety system shut down, that is started again once no such fault is left."""

    _shut_down_s: int | None = None

    def _apply(self, t_s: int, by: int) -> None:
        wiring = self._around.wiring
        wiring.upsets += by
        wiring.call(SAFETY, HardwareUpset(present=bool(wiring.upsets)))
        if by < 0 and wiring.shut_down_s is not None:
            self._shut_down_s = wiring.shut_down_s
            if not wiring.upsets:
                wiring.shut_down_s = None
                wiring.down[SAFETY] -= 1

    def touched(self, journey: Journey, from_s: int, to_s: int) -> bool:
        shut_down_s = self._around.wiring.shut_down_s if self.record.mended_s is None else self._shut_down_s
        return shut_down_s is not None and on_line(journey, shut_down_s, to_s)
