"""Trains and routes simple enough to work out by hand."""

from dataclasses import replace

from atcs.physics.locomotive import Curve, Locomotive
from atcs.traction.running import Route, Train

EVEN = Locomotive("even", electric=True, efficiency=0.8, efforts=(Curve("", (0.0, 60.0), (110e3, 110e3)),))


def train(**changes):
    """With no resistance, it gains and loses speed at 0.5 m/s²."""
    plain = Train("T", 200e3, (0, 0, 0), EVEN, rotating_mass=1.1, deceleration_m_s2=0.5, electric_brake=False)
    return replace(plain, **changes)


def route(*limits, length_m=10_000, **changes):
    return Route("line", length_m, limits or ((0, 20),), **changes)
