"""What the wayside units have reported. Old means unknown, and unknown means wrong (hazard 17)."""

from atcs.protocol.messages import CircuitState, FieldReport, SwitchState
from atcs.protocol.plant import Lie, Switch
from atcs.track.layout import Layout


class Field:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._measured_s: dict[str, int] = {}
        self._switches: dict[int, SwitchState] = {}
        self._circuits: dict[int, CircuitState] = {}

    def take(self, unit: str, report: FieldReport) -> list[int]:
        """Believe a unit about its own devices only. Returns the circuits that have changed."""
        plant = self._layout.plant
        self._measured_s[unit] = report.measured_s
        for state in report.switches:
            if 0 <= state.switch < len(plant.switches) and self._layout.unit_of(plant.switches[state.switch]) == unit:
                self._switches[state.switch] = state
        changed = [
            state
            for state in report.circuits
            if state != self._circuits.get(state.circuit)
            and 0 <= state.circuit < len(plant.circuits)
            and plant.circuits[state.circuit].unit == unit
        ]
        self._circuits.update((state.circuit, state) for state in changed)
        return [state.circuit for state in changed]

    def circuit(self, t_s: int, circuit: int) -> CircuitState | None:
        unit = self._layout.plant.circuits[circuit].unit
        longest_s = 2 * self._control.field_report_s + self._control.message_age_s
        return self._circuits.get(circuit) if self._heard(t_s, unit, longest_s) else None

    def confirms(self, t_s: int, switch: Switch, lie: Lie, ordered_s: int) -> bool:
        """Whether a switch is locked as ordered. Its unit must have had that order, so no older one can undo it."""
        return self._switches.get(switch.id) == (switch.id, lie, ordered_s) and self._heard(
            t_s, self._layout.unit_of(switch), self._control.switch_age_s
        )

    def _heard(self, t_s: int, unit: str, within_s: int) -> bool:
        return unit in self._measured_s and t_s - self._measured_s[unit] <= within_s
