"""A regenerative brake as its designer gives it."""

from collections.abc import Sequence
from dataclasses import dataclass

from atcs.physics.forces import BRAKE_ADHESION
from atcs.traction.motor.design import Design


@dataclass(frozen=True)
class BrakeGrouping:
    """Strings of armatures across the line. The fields of a string are in series, on an exciter."""

    name: str
    in_series: int
    stabilising_ohm: float = 0.0
    """In each string. It carries the field current too, so more armature current weakens the field."""
    droop_ohm: float = 0.0
    """What a differential winding takes off the exciter's voltage, for each ampere in the string."""


@dataclass(frozen=True)
class Excitation:
    """A notch of the brake handle, given in either way, with no current in the armatures."""

    notch: str
    field_a: float | None = None
    exciter_v: float | None = None


@dataclass(frozen=True)
class Scheme:
    design: Design
    line_v: float
    groupings: Sequence[BrakeGrouping]
    notches: Sequence[Excitation]
    max_a: float
    max_ratio: float = 3.0
    """Of armature to field current. Beyond it the brushes spark."""
    adhesion: float = BRAKE_ADHESION
    exciter_efficiency: float = 0.8

    @property
    def grip_n(self) -> float:
        return self.adhesion * self.design.adhesive_weight_n
