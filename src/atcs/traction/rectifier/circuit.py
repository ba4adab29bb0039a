"""A rectifier and its load."""

import math
from dataclasses import dataclass, fields
from typing import Literal

from atcs.protocol.base import InputError

CONNECTIONS = ("bi-phase", "bridge")


@dataclass(frozen=True)
class Circuit:
    """Impedances are referred to the winding that gives `winding_v`. Reactances are at `frequency_hz`."""

    connection: Literal["bi-phase", "bridge"]
    winding_v: float
    """RMS on no load: of the whole secondary for a bridge, and of each half for bi-phase."""
    frequency_hz: float = 50
    source_reactance_ohm: float = 0
    """What carries the line current: the supply, the primary, and a bridge's secondary."""
    source_resistance_ohm: float = 0
    anode_reactance_ohm: float = 0
    """What carries one valve's current: a half winding, or an arm of the bridge."""
    anode_resistance_ohm: float = 0
    valve_drop_v: float = 0
    choke_h: float = 0
    """With the motors' own inductance. It may be `math.inf`."""
    load_resistance_ohm: float = 0
    line_v: float | None = None
    """The primary's voltage, to which the line current is referred. Default: `winding_v`."""

    def __post_init__(self) -> None:
        if self.connection not in CONNECTIONS:
            raise InputError(f"connection: got {self.connection!r}; expected {' or '.join(CONNECTIONS)}")
        for field in fields(self)[1:]:
            value, positive = getattr(self, field.name), field.name in ("winding_v", "frequency_hz", "line_v")
            if value is None or (field.name == "choke_h" and value == math.inf):
                continue
            if not 0 <= value < math.inf or (positive and not value):
                raise InputError(f"{field.name}: got {value}; expected a number {'above' if positive else 'from'} 0")

    @property
    def peak_v(self) -> float:
        return math.sqrt(2) * self.winding_v

    @property
    def ideal_v(self) -> float:
        """The mean of a rectified sine."""
        return 2 / math.pi * self.peak_v

    @property
    def turns_ratio(self) -> float:
        return self.line_v / self.winding_v if self.line_v else 1

    @property
    def source_ohm(self) -> complex:
        return complex(self.source_resistance_ohm, self.source_reactance_ohm)

    @property
    def path_ohm(self) -> complex:
        """Of one of the two paths that take turns. But for its two valves in series, a bridge acts as bi-phase."""
        return self._in_series * complex(self.anode_resistance_ohm, self.anode_reactance_ohm)

    @property
    def path_drop_v(self) -> float:
        return self._in_series * self.valve_drop_v

    @property
    def choke_ohm(self) -> float:
        return math.tau * self.frequency_hz * self.choke_h

    @property
    def _in_series(self) -> int:
        return 2 if self.connection == "bridge" else 1
