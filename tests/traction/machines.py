"""What the tests of motors and regenerative brakes share."""

import math
import shutil
from functools import cache

from atcs.traction.curves import Family, Line
from atcs.traction.motor import Design, Grouping, Motor, characteristics, read_design
from tests.support.commands import invoke
from tests.support.machine import ROOT

K = 0.2
"""The linear motor's volts for each ampere of field and each m/s: 3 V/A at 1,000 rev/min."""
_GEAR = 1000 * math.tau / 60 * 0.5 / 15
LINEAR = Design(
    "linear",
    mass_kg=100_000,
    motors=4,
    motor=Motor(Family([Line([0, 1000], [0, 3000])]), 1000, 0.1, 0.05, _GEAR, 1.0, brush_v=0, stray=0, gear_loss=0),
    source=1500,
    groupings=[Grouping("series", 4), Grouping("parallel", 2), Grouping("weak", 2, field=0.5)],
    max_a=400,
    top_speed_m_s=30,
)


@cache
def worked(example):
    return characteristics(read_design(example))


def traction(*arguments):
    return invoke("traction", *arguments)


def altered(folder, command, example, *changes):
    """A copy of an example with each (old, new) made, in whichever of its files."""
    copy = shutil.copytree(ROOT / "calculations" / command, folder / command)
    for old, new in changes:
        file = next(file for file in sorted(copy.glob(f"{example}*"), reverse=True) if old in file.read_text())
        file.write_text(file.read_text().replace(old, new, 1))
    return copy / f"{example}.toml"
