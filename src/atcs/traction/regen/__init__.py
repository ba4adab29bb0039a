"""Regenerative braking: the motors, separately excited, as generators against the line's voltage.

Start at `notches.brake_characteristics`. It traces the `circuit` of each notch of a `scheme`, and `changeover` shares
the speeds out among the groupings. The machine and the tracing are those of `motor`.
"""

from atcs.traction.regen.notches import brake_characteristics
from atcs.traction.regen.reader import read_scheme
from atcs.traction.regen.scheme import BrakeGrouping, Excitation, Scheme

__all__ = ["BrakeGrouping", "Excitation", "Scheme", "brake_characteristics", "read_scheme"]
