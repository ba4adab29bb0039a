"""What the wayside units have reported. Old means unknown, and unknown means wrong (hazard 17)."""

from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import CircuitState, Defect, FieldReport, SwitchState
from atcs.protocol.plant import Lie, Switch
from atcs.track.layout import Layout


class Field:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._measured_s: dict[str, int] = {}
        self._switches: dict[int, SwitchState] = {}
        self._circuits: dict[int, CircuitState] = {}
        self._started_s: dict[str, int] = {}
        self.occupied: set[int] = set()
        self.defects: dict[str, list[Defect]] = {}
        """By unit, for those that report any. However old the report, they stand."""

    def take(self, unit: str, report: FieldReport) -> list[int]:
        """Believe a unit about its own devices only. Returns the circuits that have changed."""
        plant = self._layout.plant
        self._measured_s[unit] = report.measured_s
        self._started_s[unit] = LONG_AGO_S if report.started_s is None else report.started_s
        self.defects[unit] = [d for d in report.defects if d.spans and all(map(self._layout.holds, d.spans))]
        if not self.defects[unit]:
            del self.defects[unit]
        for lying in report.switches:
            if 0 <= lying.switch < len(plant.switches) and self._layout.unit_of(plant.switches[lying.switch]) == unit:
                self._switches[lying.switch] = lying
        changed = [
            state
            for state in report.circuits
            if state != self._circuits.get(state.circuit)
            and 0 <= state.circuit < len(plant.circuits)
            and plant.circuits[state.circuit].unit == unit
        ]
        for state in changed:
            self._circuits[state.circuit] = state
            (self.occupied.add if state.occupied else self.occupied.discard)(state.circuit)
        return [state.circuit for state in changed]

    def circuit(self, t_s: int, circuit: int) -> CircuitState | None:
        unit = self._layout.plant.circuits[circuit].unit
        longest_s = 2 * self._control.field_report_s + self._control.message_age_s
        return self._circuits.get(circuit) if self._heard(t_s, unit, longest_s) else None

    def steady_s(self, circuit: int) -> tuple[int, int]:
        """The times between which a circuit is known to have been as it was last reported. Empty if it never was."""
        state, unit = self._circuits.get(circuit), self._layout.plant.circuits[circuit].unit
        if state is None:
            return -LONG_AGO_S, LONG_AGO_S
        return self._started_s[unit] if state.changed_s is None else state.changed_s, self._measured_s[unit]

    def changed_after(self, circuit: int, t_s: int) -> bool:
        """Whether a circuit that was occupied at this time is known to have been clear since."""
        state = self._circuits.get(circuit)
        if state is None:
            return False
        if state.occupied:
            return state.changed_s is not None and state.changed_s > t_s
        return self.steady_s(circuit)[1] > t_s

    def is_clear(self, circuit: int) -> bool:
        return circuit in self._circuits and circuit not in self.occupied

    def confirms(self, t_s: int, switch: Switch, lie: Lie, ordered_s: int) -> bool:
        """Whether a switch is locked as ordered. Its unit must have had that order, so no older one can undo it."""
        return self._switches.get(switch.id) == (switch.id, lie, ordered_s) and self._heard(
            t_s, self._layout.unit_of(switch), self._control.switch_age_s
        )

    def _heard(self, t_s: int, unit: str, within_s: int) -> bool:
        return unit in self._measured_s and t_s - self._measured_s[unit] <= within_s
