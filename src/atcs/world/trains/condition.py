"""The faults that one train has now. They may begin before it is made up."""

from math import prod

from atcs.scenario.model import Fault


class Condition:
    def __init__(self) -> None:
        self.faults: list[Fault] = []

    def has(self, *kinds: str) -> bool:
        return any(fault.kind in kinds for fault in self.faults)

    def factor(self, kind: str, base: float = 0.0) -> float:
        """Faults of one kind compound."""
        return prod(base + fault.value for fault in self.faults if fault.kind == kind and fault.value is not None)
