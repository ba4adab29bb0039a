"""The switches, track circuits and detectors on the ground. They do as their unit says, right or wrong."""

from collections import Counter
from collections.abc import Callable

from atcs.protocol.messages import Defect
from atcs.protocol.plant import Lie, Switch
from atcs.protocol.wires import CircuitSensed, DefectSensed, SwitchSensed
from atcs.track.layout import Layout
from atcs.world.agenda import Actor, Agenda
from atcs.world.wiring import Wiring


class Motor(Actor):
    """What moves a switch, be it a machine or a crew's lever."""

    def __init__(self, switch: Switch, report: Callable[["Motor"], None]) -> None:
        super().__init__()
        self.switch = switch
        self.going_to: Lie = "normal"
        self.moving = False
        self.unlocked = self.stuck = 0
        """How many faults of each kind it has. A stuck one does not finish a throw."""
        self._report = report

    @property
    def lie(self) -> Lie | None:
        return None if self.moving or self.unlocked else self.going_to

    def act(self, t_s: int) -> None:
        if not self.stuck:
            self.moving = False
            self._report(self)


class Devices:
    def __init__(self, layout: Layout, wiring: Wiring, agenda: Agenda) -> None:
        self._layout = layout
        self._circuits = layout.plant.circuits
        self._wiring = wiring
        self._agenda = agenda
        self.motors = [Motor(switch, self.sense) for switch in layout.plant.switches]
        self._circuits_of: dict[str, list[int]] = {}
        self._motors_of: dict[str, list[Motor]] = {}
        for circuit in self._circuits:
            self._circuits_of.setdefault(circuit.unit, []).append(circuit.id)
        for motor in self.motors:
            self._motors_of.setdefault(layout.unit_of(motor.switch), []).append(motor)
        self.occupants: list[list[str]] = [[] for _ in self._circuits]
        """For each circuit, the trains on it: once for each piece of it that they cover."""
        self._loads = [0] * len(self._circuits)
        """For each circuit, how many things make it show occupied."""
        self.shared: set[int] = set()
        """The circuits that have more than one train on them."""
        self.watchers: dict[int, list[Actor]] = {}
        """For a circuit, those that wake when a train enters it."""
        self._detected = Counter[tuple[str, Defect]]()

    def sense_all(self, unit: str) -> None:
        """For a unit that has just started."""
        for circuit in self._circuits_of.get(unit, ()):
            self._wiring.call(unit, CircuitSensed(circuit=circuit, occupied=bool(self._loads[circuit])))
        for motor in self._motors_of.get(unit, ()):
            self.sense(motor)
        for owner, defect in +self._detected:
            if owner == unit:
                self._wiring.call(unit, DefectSensed(defect=defect, present=True))

    def occupy(self, circuit: int, train: str) -> None:
        self.occupants[circuit].append(train)
        self._note_sharing(circuit)
        self.load(circuit, 1)
        if self.watchers and circuit in self.watchers:
            for watcher in self.watchers[circuit]:
                self._agenda.book(watcher, self._agenda.now_s + 1)

    def clear(self, circuit: int, train: str) -> None:
        self.occupants[circuit].remove(train)
        self._note_sharing(circuit)
        self.load(circuit, -1)

    def load(self, circuit: int, by: int) -> None:
        """A circuit can't tell a train from a rogue or a broken rail."""
        was = bool(self._loads[circuit])
        self._loads[circuit] += by
        if was != bool(self._loads[circuit]):
            self._wiring.call(self._circuits[circuit].unit, CircuitSensed(circuit=circuit, occupied=not was))

    def detect(self, circuit: int, defect: Defect, by: int) -> None:
        """A detector is wired to the unit of the circuit that it stands in."""
        unit = self._circuits[circuit].unit
        self._detected[unit, defect] += by
        self._wiring.call(unit, DefectSensed(defect=defect, present=bool(self._detected[unit, defect])))

    def throw(self, t_s: int, switch: int, lie: Lie) -> bool:
        """Returns whether the switch starts to move."""
        motor = self.motors[switch]
        if motor.going_to == lie:
            return False
        motor.moving, motor.going_to = True, lie
        self.run_motor(t_s, motor)
        self.sense(motor)
        return True

    def run_motor(self, t_s: int, motor: Motor) -> None:
        self._agenda.book(motor, t_s + self._layout.rules.control.switch_throw_s)

    def sense(self, motor: Motor) -> None:
        self._wiring.call(self._layout.unit_of(motor.switch), SwitchSensed(switch=motor.switch.id, lie=motor.lie))

    def _note_sharing(self, circuit: int) -> None:
        trains = self.occupants[circuit]
        if any(train != trains[0] for train in trains):
            self.shared.add(circuit)
        else:
            self.shared.discard(circuit)
