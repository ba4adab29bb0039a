"""Turns the work that a train's locomotives have done into the energy that they drew and the fuel that they burnt.

The kernel counts the work at the rail, and looks up only what a type's curves add to the plain efficiency.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from atcs.physics.locomotive import Curve, Locomotive
from atcs.scenario.envelopes import unit_of
from atcs.units import KMH_PER_M_S
from atcs.world.kernel.records import BURNT, DRAWN, RETURNED, SHARES, SPEEDS

STANDARD = Locomotive("standard")
_FASTEST_M_S = 400 / KMH_PER_M_S


class Use(NamedTuple):
    energy_j: float
    """Drawn from the engines or the line, less what was returned."""
    fuel_l: float | None
    """`None` for an electric train."""


def use_of(locomotive: Locomotive, state: Any) -> Use:
    """Since the train first moved."""
    energy_j = float(drawn_j(locomotive, state))
    fuel_l = float(locomotive.fuel_l_j * energy_j + state["extra_l"] + locomotive.idle_l_s * state["unit_s"])
    return Use(energy_j, None if locomotive.electric else fuel_l)


def drawn_j(locomotive: Locomotive, states: Any) -> Any:
    """For a state, or for an array of them."""
    return states["work_j"] / locomotive.efficiency + states["extra_j"] + locomotive.auxiliary_w * states["unit_s"]


def extra_fuel_l(locomotive: Locomotive, state: Any) -> float:
    """What it has burnt beyond what its plain efficiency and rates give."""
    return float(locomotive.fuel_l_j * state["extra_j"] + state["extra_l"])


@lru_cache(64)
def table_of(locomotive: Locomotive) -> tuple[float, np.ndarray]:
    """The step between its speeds, and the table that `records` describes."""
    top_m_s = min(locomotive.top_speed_m_s, _FASTEST_M_S)
    table, shares = np.zeros((3, SPEEDS, SHARES)), np.linspace(0, 1, SHARES)
    brakes = np.array(unit_of(locomotive).brakes, dtype=float).reshape(-1, 2)
    for i, speed_m_s in enumerate(np.linspace(0, top_m_s, SPEEDS).tolist()):
        if notches := _notches(locomotive.efforts, speed_m_s):
            efforts_n, *extras = np.array([(0, 0, 0), *(_extras(locomotive, each, speed_m_s) for each in notches)]).T
            table[DRAWN, i], table[BURNT, i] = (np.interp(shares * efforts_n[-1], efforts_n, each) for each in extras)
        if not locomotive.brakes:
            table[RETURNED, i] = locomotive.regen_efficiency
        elif most_n := np.interp(speed_m_s * 1000, *brakes.T):
            table[RETURNED, i] = _returned(locomotive, max(speed_m_s, 0.01), np.maximum(shares, 0.01) * most_n)
    return top_m_s / (SPEEDS - 1), table


def _notches(curves: tuple[Curve, ...], speed_m_s: float) -> list[Curve]:
    """Weakest first. An effort between two is had by notching from one to the other, or to coasting."""
    working = [curve for curve in curves if curve.covers(speed_m_s) and curve.effort_n(speed_m_s) > 0]
    return sorted(working, key=lambda curve: curve.effort_n(speed_m_s))


def _extras(locomotive: Locomotive, curve: Curve, speed_m_s: float) -> tuple[float, float, float]:
    """A notch's effort, and the watts and litres a second that it takes beyond what the plain figures give."""
    effort_n, drawn_w = curve.effort_n(speed_m_s), locomotive.drawn_w(curve, speed_m_s)
    plain_l_s = locomotive.idle_l_s + locomotive.fuel_l_j * (drawn_w + locomotive.auxiliary_w)
    fuel_l_s = plain_l_s if curve.fuels_l_s is None else curve.at(curve.fuels_l_s, speed_m_s)
    return effort_n, drawn_w - effort_n * speed_m_s / locomotive.efficiency, fuel_l_s - plain_l_s


def _returned(locomotive: Locomotive, speed_m_s: float, forces_n: np.ndarray) -> Any:
    """The share of the braking work that is returned. Any force above the strongest curve is the air brake's."""
    notches = _notches(locomotive.brakes, speed_m_s)
    efforts_n = [0.0, *(curve.effort_n(speed_m_s) for curve in notches)]
    returned_w = [0.0, *(locomotive.returned_w(curve, speed_m_s) for curve in notches)]
    return np.minimum(np.interp(forces_n, efforts_n, returned_w) / (forces_n * speed_m_s), 1.0)
