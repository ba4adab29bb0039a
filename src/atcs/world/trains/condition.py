"""What faults have done to one train."""

from math import prod
from typing import Final

from atcs.scenario.model import Fault

_LAG: Final = 0.15
"""The cars behind a parting, with no locomotive to push, run this much less far than the rest."""
_COUPLING_M_S: Final = 1.0


class Condition:
    def __init__(self) -> None:
        self.faults: list[Fault] = []

    def has(self, *kinds: str) -> bool:
        return any(fault.kind in kinds for fault in self.faults)

    def factor(self, kind: str, base: float = 0.0) -> float:
        """Faults of one kind compound."""
        return prod(base + fault.value for fault in self.faults if fault.kind == kind and fault.value is not None)


class Parting:
    """The gap in a train that has broken in the middle. Nothing backs up, so the rear cars are drawn on to couple."""

    def __init__(self, head_m: float) -> None:
        self._head_m = head_m
        self.gap_m = 0.0
        self.rear_m_s = 0.0

    def follow(self, seconds: int, head_m: float, speed_m_s: float, *, mended: bool) -> None:
        self.gap_m += _LAG * (head_m - self._head_m)
        self._head_m, self.rear_m_s = head_m, (1 - _LAG) * speed_m_s
        if mended and speed_m_s == 0.0:
            self.gap_m = max(self.gap_m - _COUPLING_M_S * seconds, 0.0)
            self.rear_m_s = _COUPLING_M_S if self.gap_m else 0.0
