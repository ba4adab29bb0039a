"""The characteristics of a locomotive with d.c. series motors, from their saturation and loss curves.

Start at `notches.characteristics`. For each notch of a `design`, `circuit` finds where the `machine` works at a
current, and `tracing` makes a curve of that.
"""

from atcs.traction.motor.design import Design, Engine, Grouping, Throttle
from atcs.traction.motor.machine import Motor
from atcs.traction.motor.notches import characteristics
from atcs.traction.motor.reader import read_design

__all__ = ["Design", "Engine", "Grouping", "Motor", "Throttle", "characteristics", "read_design"]
