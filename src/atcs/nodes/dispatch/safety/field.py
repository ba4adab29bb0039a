"""What the wayside units have reported. Old means unknown, and unknown means wrong (hazard 17)."""

from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import CircuitState, Defect, FieldReport, SwitchState
from atcs.protocol.plant import Lie, Switch
from atcs.track.layout import Layout


class Field:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._control = layout.rules.control
        self._longest_s = 2 * self._control.field_report_s + self._control.message_age_s
        self._measured_s: dict[str, int] = {}
        self._switches: dict[int, SwitchState] = {}
        self._circuits: list[CircuitState | None] = [None for _ in layout.circuit_units]
        self._started_s: dict[str, int] = {}
        self.occupied: set[int] = set()
        self.defects: dict[str, list[Defect]] = {}
        """By unit, for those that report any. However old the report, they stand."""

    def take(self, unit: str, report: FieldReport) -> list[int]:
        """Believe a unit about its own devices only. Returns the circuits that have changed."""
        layout, started_s = self._layout, report.started_s
        self._measured_s[unit] = report.measured_s
        self._started_s[unit] = LONG_AGO_S if started_s is None else started_s
        if defects := [d for d in report.defects if d.spans and all(layout.holds(span) for span in d.spans)]:
            self.defects[unit] = defects
        elif unit in self.defects:
            del self.defects[unit]
        for lying in report.switches:
            if 0 <= lying.switch < len(layout.switch_units) and layout.switch_units[lying.switch] == unit:
                self._switches[lying.switch] = lying
        changed = [
            state
            for state in report.circuits
            if 0 <= state.circuit < len(self._circuits)
            and state is not self._circuits[state.circuit]
            and state != self._circuits[state.circuit]
            and layout.circuit_units[state.circuit] == unit
        ]
        for state in changed:
            self._circuits[state.circuit] = state
            if state.occupied:
                self.occupied.add(state.circuit)
            else:
                self.occupied.discard(state.circuit)
        return [state.circuit for state in changed]

    def circuit(self, t_s: int, circuit: int) -> CircuitState | None:
        heard = self._heard(t_s, self._layout.circuit_units[circuit], self._longest_s)
        return self._circuits[circuit] if heard else None

    def steady_s(self, circuit: int) -> tuple[int, int]:
        """The times between which a circuit is known to have been as it was last reported. Empty if it never was."""
        state, unit = self._circuits[circuit], self._layout.circuit_units[circuit]
        if state is None:
            return -LONG_AGO_S, LONG_AGO_S
        return self._started_s[unit] if state.changed_s is None else state.changed_s, self._measured_s[unit]

    def changed_after(self, circuit: int, t_s: int) -> bool:
        """Whether a circuit that was occupied at this time is known to have been clear since."""
        state = self._circuits[circuit]
        if state is None:
            return False
        if state.occupied:
            return state.changed_s is not None and state.changed_s > t_s
        return self.steady_s(circuit)[1] > t_s

    def is_clear(self, circuit: int) -> bool:
        state = self._circuits[circuit]
        return state is not None and not state.occupied

    def lie(self, switch: Switch) -> Lie | None:
        """As it was last reported, which is enough to hold a train for, and never to let one go."""
        state = self._switches.get(switch.id)
        return None if state is None else state.lie

    def has_locked(self, switch: Switch, lie: Lie, since_s: int) -> bool:
        """On any order from that time on. It answers a person, and lets no train go."""
        state = self._switches.get(switch.id)
        return state is not None and state.lie == lie and state.ordered_s is not None and state.ordered_s >= since_s

    def confirms(self, t_s: int, switch: Switch, lie: Lie, ordered_s: int) -> bool:
        """Whether a switch is locked as ordered. Its unit must have had that order, so no older one can undo it."""
        return self._switches.get(switch.id) == (switch.id, lie, ordered_s) and self._heard(
            t_s, self._layout.unit_of(switch), self._control.switch_age_s
        )

    def _heard(self, t_s: int, unit: str, within_s: int) -> bool:
        measured_s = self._measured_s.get(unit)
        return measured_s is not None and t_s - measured_s <= within_s
