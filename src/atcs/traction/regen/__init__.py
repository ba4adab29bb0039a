"""Regenerative braking: the motors, separately excited, as generators against the line's voltage."""

from atcs.traction.regen.notches import brake_characteristics
from atcs.traction.regen.reader import read_scheme
from atcs.traction.regen.scheme import BrakeGrouping, Excitation, Scheme

__all__ = ["BrakeGrouping", "Excitation", "Scheme", "brake_characteristics", "read_scheme"]
