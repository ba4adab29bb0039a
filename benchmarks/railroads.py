"""The railroads and the settings that several benchmarks run."""

from typing import get_args

from atcs.protocol.rules import Signalling
from tests.support.machine import ROOT

SIGNALLING = get_args(Signalling)
CP_RAIL, PLAIN_LINE = "cp-rail-1971", "plain-line"
TACONITE = ROOT.parent / "shared/scenarios/taconite"
REAL = (CP_RAIL, TACONITE) if TACONITE.exists() else (CP_RAIL,)
"""Taconite is outside data, which is not shipped."""
SETTLING = 20
"""The trains at each end of a flood that are left out."""


def name_of(where):
    return getattr(where, "name", where)


def settled_headway_s(journeys):
    """The headway that a flood of trains settles to."""
    arrivals_s = sorted(journey.arrived_s for journey in journeys)[SETTLING:-SETTLING]
    return (arrivals_s[-1] - arrivals_s[0]) / (len(arrivals_s) - 1)
