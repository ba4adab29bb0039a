"""The switches, track circuits and signals on the ground. They do as their unit says, right or wrong."""

from collections.abc import Callable

from atcs.protocol.plant import Lie, Switch
from atcs.protocol.wires import CircuitSensed, SignalAspect, SwitchSensed
from atcs.track.layout import Layout
from atcs.world.wiring import Agenda, Wiring


class Motor:
    """A power switch. `lie` is `None` while it moves."""

    def __init__(self, switch: Switch, report: Callable[["Motor"], None]) -> None:
        self.switch = switch
        self.lie: Lie | None = "normal"
        self.going_to: Lie = "normal"
        self.due_s: int | None = None
        self._report = report

    def act(self, t_s: int) -> None:
        self.lie = self.going_to
        self._report(self)


class Devices:
    def __init__(self, layout: Layout, wiring: Wiring, agenda: Agenda) -> None:
        self._layout = layout
        self._circuits = layout.plant.circuits
        self._wiring = wiring
        self._agenda = agenda
        self.motors = [Motor(switch, self._sense) for switch in layout.plant.switches]
        self.occupants: list[list[str]] = [[] for _ in self._circuits]
        """For each circuit, the trains on it: once for each piece of it that they cover."""
        self.shared: set[int] = set()
        """The circuits that have more than one train on them."""
        self.aspects = [
            SignalAspect(signal=s.id, aspect="stop", segment=s.at.segment, offset_m=s.at.offset_m, authority=None)
            for s in layout.plant.signals
        ]

    def sense_all(self, unit: str) -> None:
        """For a unit that has just started."""
        for circuit in self._circuits:
            if circuit.unit == unit:
                self._wiring.call(unit, CircuitSensed(circuit=circuit.id, occupied=bool(self.occupants[circuit.id])))
        for motor in self.motors:
            if self._layout.unit_of(motor.switch) == unit:
                self._sense(motor)

    def occupy(self, circuit: int, train: str) -> None:
        self.occupants[circuit].append(train)
        self._note_sharing(circuit)
        if len(self.occupants[circuit]) == 1:
            self._wiring.call(self._circuits[circuit].unit, CircuitSensed(circuit=circuit, occupied=True))

    def clear(self, circuit: int, train: str) -> None:
        self.occupants[circuit].remove(train)
        self._note_sharing(circuit)
        if not self.occupants[circuit]:
            self._wiring.call(self._circuits[circuit].unit, CircuitSensed(circuit=circuit, occupied=False))

    def throw(self, t_s: int, switch: int, lie: Lie) -> bool:
        """Returns whether the switch starts to move."""
        motor = self.motors[switch]
        if motor.going_to == lie:
            return False
        motor.lie, motor.going_to = None, lie
        self._agenda.book(motor, t_s + self._layout.rules.control.switch_throw_s)
        self._sense(motor)
        return True

    def _note_sharing(self, circuit: int) -> None:
        if len(set(self.occupants[circuit])) > 1:
            self.shared.add(circuit)
        else:
            self.shared.discard(circuit)

    def _sense(self, motor: Motor) -> None:
        self._wiring.call(self._layout.unit_of(motor.switch), SwitchSensed(switch=motor.switch.id, lie=motor.lie))
