"""One wayside unit's signals. Each clears for the authority that runs past it, and drops to stop behind that train."""

from typing import Literal

from msgspec.structs import replace

from atcs.protocol import messages as m
from atcs.protocol.node import Answer
from atcs.protocol.plant import Signal
from atcs.protocol.wires import SignalAspect
from atcs.track.layout import Layout
from atcs.track.path import Path


class Signals:
    def __init__(self, unit: str, layout: Layout) -> None:
        self._layout = layout
        self._own = {signal.id: signal for signal in layout.signals_of.get(unit, [])}
        self._cleared: dict[int, SignalAspect] = {}
        self._passed_by: dict[int, tuple[str, int]] = {}
        """The last train, and its reversals so far: one that backs comes to the same signal again."""
        self._changes: dict[int, SignalAspect] = {}

    def show_changes(self, answer: Answer) -> None:
        if self._changes:
            answer.outputs.extend(self._changes.values())
            self._changes.clear()

    def knock_down(self, circuit: int) -> None:
        for number in [number for number in self._cleared if self._own[number].circuit == circuit]:
            if authority := self._cleared[number].authority:
                self._passed_by[number] = (authority.holder, authority.reversals)
                self._drop(number)

    def clear_for(self, authority: m.Authority, circuits: dict[int, m.CircuitState]) -> None:
        if authority.emergency:  # What put a signal to stop may not have been the train.
            self._passed_by = {number: by for number, by in self._passed_by.items() if by[0] != authority.holder}
        path = Path(authority.spans, authority.start_m)
        facing = self._layout.signals_along(path)
        wanted = {
            signal.id: i
            for i, (at_m, signal) in enumerate(facing)
            if signal.id in self._own
            and (at_m < path.end_m or authority.exits)
            and self._passed_by.get(signal.id) != (authority.holder, authority.reversals)
            and not circuits[signal.circuit].occupied
        }
        for number, shown in list(self._cleared.items()):
            if shown.authority and shown.authority.holder == authority.holder and number not in wanted:
                self._drop(number)
        for number, i in wanted.items():
            self._cleared[number] = self._changes[number] = self._aspect(authority, path, facing[i:])

    def _drop(self, number: int) -> None:
        del self._cleared[number]
        segment, offset_m = self._own[number].at
        self._changes[number] = SignalAspect(
            signal=number, aspect="stop", segment=segment, offset_m=offset_m, authority=None
        )

    def _aspect(self, authority: m.Authority, path: Path, ahead: list[tuple[int, Signal]]) -> SignalAspect:
        """A clear signal vouches for its aspects' worth of blocks, and for a full stop beyond the next signal."""
        (at_m, signal), beyond = ahead[0], ahead[1:]
        needed_m = beyond[0][0] + beyond[0][1].warning_m if beyond else path.end_m
        blocks = self._layout.rules.aspects - 1
        horizon_m = next((signal_m for signal_m, _ in beyond[blocks - 1 :] if signal_m >= needed_m), None)
        exits = authority.exits and horizon_m is None
        aspect: Literal["approach", "advance_approach", "clear"] = "clear"
        warns_of_m = None
        if horizon_m is None and not exits:
            free_blocks = 2 if blocks > 2 and len(beyond) > 1 else 1
            aspect = "advance_approach" if free_blocks == 2 else "approach"
            warns_of_m = beyond[free_blocks - 1][0] if len(beyond) > free_blocks else None
        seen = path.between(at_m, horizon_m or path.end_m)
        told = replace(authority, start_m=at_m, spans=seen.spans, exits=exits)
        segment, offset_m = signal.at
        return SignalAspect(
            signal=signal.id, aspect=aspect, segment=segment, offset_m=offset_m, authority=told, warns_of_m=warns_of_m
        )
