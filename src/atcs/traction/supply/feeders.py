"""The trains' draws, gathered into each substation's load at each step of time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atcs.protocol.base import InputError
from atcs.tables.problems import printable
from atcs.traction.supply.matrices import Floats, Phasors
from atcs.traction.supply.study import Study
from atcs.traction.supply.trains import Draws
from atcs.traction.supply.wording import clock

_MOST_CELLS = 60_000_000
_MOST_PIECES = 30_000_000
_POST_SLACK_M = 1.0
"""Stretches that are given in miles may meet only to within rounding."""
_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class Feeders:
    draws: Draws
    step_s: int
    t_s: NDArray[np.int64]
    """When each step ends."""
    loads_mva: Phasors
    step: NDArray[np.int64]
    """This and the rest are for each piece of a draw that falls in one step."""
    journey: NDArray[np.intp]
    at_m: Floats
    mw: Floats
    """Averaged over the whole step."""
    substation: NDArray[np.intp]
    """-1 where none feeds the track."""

    def trains_at(self, step: int) -> str:
        """Those that draw or return the most."""
        pieces = np.flatnonzero((self.step == step) & (self.substation >= 0))
        journeys, firsts, which = np.unique(self.journey[pieces], return_index=True, return_inverse=True)
        mw = np.bincount(which, self.mw[pieces])
        said = [
            f"{self.draws.names[journeys[n]]} at km {self.at_m[pieces[firsts[n]]] / 1000:.1f}, {mw[n]:.1f} MW"
            for n in np.argsort(-np.abs(mw), kind="stable")
        ]
        return "; ".join(said[:_MOST_NAMED]) + f"; and {len(said) - _MOST_NAMED} more" * (len(said) > _MOST_NAMED)

    def unfed(self) -> list[str]:
        pieces = np.flatnonzero((self.substation < 0) & (self.mw > 0))
        if not len(pieces):
            return []
        first, at_km = pieces[self.step[pieces].argmin()], self.at_m[pieces] / 1000
        return [
            f"Trains draw {self.mw[pieces].sum() * self.step_s / 3.6:,.0f} kWh on track that no substation feeds, "
            f"between km {at_km.min():.1f} and km {at_km.max():.1f}: first {self.draws.names[self.journey[first]]} "
            f"at km {self.at_m[first] / 1000:.1f}, at {clock(self.t_s[self.step[first]])}."
        ]


def gather(study: Study, draws: Draws, step_s: int) -> Feeders:
    if not study.stretches:
        cause = "no substation feeds any track; expected from_km and to_km in substations, for --run"
        raise InputError(printable(f"{study.path}: {cause}"))
    firsts, ends = np.floor(draws.from_s / step_s).astype(np.int64), np.ceil(draws.to_s / step_s).astype(np.int64)
    start, steps, counts = int(firsts.min()), int(ends.max() - firsts.min()), ends - firsts
    _refuse_too_long(study, draws, step_s, steps, int((counts - 1).sum()))
    spell = np.repeat(np.arange(len(counts)), counts)
    step = firsts[spell] + np.arange(len(spell)) - (np.cumsum(counts) - counts)[spell]
    from_s, to_s = np.maximum(draws.from_s[spell], step * step_s), np.minimum(draws.to_s[spell], (step + 1) * step_s)
    along = ((from_s + to_s) / 2 - draws.from_s[spell]) / (draws.to_s - draws.from_s)[spell]
    at_m = draws.from_m[spell] + along * (draws.to_m - draws.from_m)[spell]
    mw, substation = draws.mw[spell] * (to_s - from_s) / step_s, _feeding(study, at_m)
    step -= start
    size, fed = len(study.power_factors), substation >= 0
    cells = step[fed] * size + substation[fed]
    # A train that regenerates cancels another's watts, but not its vars.
    net_mw, gross_mw = (np.bincount(cells, each, steps * size).reshape(-1, size) for each in (mw[fed], abs(mw[fed])))
    loads_mva = net_mw + 1j * gross_mw * np.tan(np.arccos(study.power_factors))
    t_s = (start + 1 + np.arange(steps)) * step_s
    return Feeders(draws, step_s, t_s, loads_mva, step, draws.journey[spell], at_m, mw, substation)


def _feeding(study: Study, at_m: Floats) -> NDArray[np.intp]:
    from_m, to_m, substations = (np.array(each) for each in zip(*study.stretches, strict=True))
    stretch = np.maximum(np.searchsorted(from_m, at_m, "right") - 1, 0)
    within = (from_m[stretch] - _POST_SLACK_M <= at_m) & (at_m <= to_m[stretch] + _POST_SLACK_M)
    return np.where(within, substations[stretch], -1)


def _refuse_too_long(study: Study, draws: Draws, step_s: int, steps: int, more_pieces: int) -> None:
    network = study.network
    columns = 2 * len(network.buses + network.branches) + 3 * len(network.stations) + 7 * len(network.substations)
    if (times := max(steps * columns / _MOST_CELLS, more_pieces / _MOST_PIECES)) > 1:
        cause = f"{steps:,} steps of {step_s} s are too many to hold for this network"
        raise InputError(printable(f"{draws.path}: {cause}; expected --step {math.ceil(step_s * times)} or more"))
