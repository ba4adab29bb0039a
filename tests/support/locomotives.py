"""The tables of a scenario whose one train names its locomotive."""

from tests.scenario.reading import TRAIN

UNIT = {"name": "A", "tonnes": 120}
ELECTRIC = UNIT | {"kind": "electric"}
HAULED = TRAIN | {"length_m": 400, "tonnes": 1500, "kw": None, "locomotive": "A"}


def curve(*points, **cells):
    """From pairs of km/h and kN."""
    return [{"locomotive": "A", "speed_kmh": kmh, "effort_kn": kn} | cells for kmh, kn in points]


def hauled(unit=UNIT, efforts=None, brakes=None, **train):
    return {"locomotives": [unit], "effort_curves": efforts, "brake_curves": brakes, "trains": [HAULED | train]}
