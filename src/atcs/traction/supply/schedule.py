"""The balanced load flow with no trains running, which sets each station's EMF to its schedule."""

import math

import numpy as np

from atcs.protocol.base import Impossible
from atcs.traction.supply.matrices import Floats, Matrices, Phasors
from atcs.traction.supply.wording import per_cent, size

_MOST_ROUNDS = 15
_HALVINGS = 8
_LEAST_SHARE = 1e-6


def scheduled(matrices: Matrices) -> tuple[Phasors, Phasors]:
    """The buses' voltages and the stations' currents."""
    if (flow := _flow(matrices, 1)) is None:
        raise _shortfall(matrices)
    volts, stations_mw = flow
    strengths = np.abs(matrices.stations[0])
    buses_mvar = (volts * np.conj(matrices.buses[0] @ volts) + matrices.demands_mva).imag
    at = matrices.station_buses
    stations_mvar = buses_mvar[at] * strengths / np.where(strengths, matrices.at_buses(strengths)[at], 1)
    return volts, np.conj((stations_mw + 1j * stations_mvar) / np.where(strengths, volts[at], 1))


def _scheduled_mw(matrices: Matrices) -> Floats:
    return np.array([(station.mw or 0.0) * station.in_service for station in matrices.network.stations], float)


def _balancing(matrices: Matrices) -> Floats:
    """For each station and island, its share of what the schedule leaves over: by fault level."""
    islands = matrices.islands[matrices.station_buses]
    shares = np.abs(matrices.stations[0])[:, None] * (islands[:, None] == sorted(set(islands) - {-1}))
    free = shares * np.array([station.mw is None for station in matrices.network.stations])[:, None]
    shares = np.where(free.any(axis=0), free, shares)
    return np.asarray(shares / shares.sum(axis=0))


def _flow(matrices: Matrices, share: float) -> tuple[Phasors, Floats] | None:
    """Newton's method, with every demand and scheduled output at a share of itself. Gives the stations' MW too."""
    admittances, live, stations = matrices.buses[0], matrices.live, matrices.network.stations
    sizes, angles, floating = live * 1.0, -matrices.lags * math.pi / 6, live.copy()
    for station, bus in zip(stations, matrices.station_buses, strict=True):
        if station.in_service:
            sizes[bus], floating[bus] = station.voltage_pct / 100, False
    turning = live & (matrices.islands != np.arange(len(live)))
    stations_mw = share * _scheduled_mw(matrices)
    balancing = _balancing(matrices)
    by_balance = -np.array([matrices.at_buses(shares) for shares in balancing.T], complex).reshape(-1, len(live)).T
    close_mva = 1e-8 + 1e-13 * np.abs(admittances).max()
    for _ in range(_MOST_ROUNDS):
        volts = sizes * np.exp(1j * angles)
        terms = volts[:, None] * np.conj(admittances * volts)
        given = terms.sum(axis=1)
        over = given + share * matrices.demands_mva - matrices.at_buses(stations_mw)
        errors = np.concatenate([over.real[live], over.imag[floating]])
        if np.all(np.abs(errors) < close_mva):
            return volts, stations_mw
        slopes = np.hstack(
            [(1j * (np.diag(given) - terms))[:, turning], (np.diag(given) + terms)[:, floating], by_balance]
        )
        try:
            steps = np.linalg.solve(np.vstack([slopes.real[live], slopes.imag[floating]]), -errors)
        except np.linalg.LinAlgError:
            return None
        turns, swells, balances_mw = np.split(steps, np.cumsum([turning.sum(), floating.sum()]))
        if not (np.all(np.abs(swells) < 1) and np.all(np.abs(turns) < math.pi)):
            return None
        angles[turning] += turns
        sizes[floating] *= 1 + swells
        stations_mw = stations_mw + balancing @ balances_mw
    return None


def _shortfall(matrices: Matrices) -> Impossible:
    text = "the network cannot meet the other consumers' demand and the schedule, even with no trains running"
    most = 0.5
    while (last := _flow(matrices, most)) is None:
        if (most := most / 2) < _LEAST_SHARE:
            return Impossible(f"{text}; check the branches' impedances, taps and charging")
    for step in most * 0.5 ** np.arange(1, _HALVINGS + 1):
        if (flow := _flow(matrices, most + step)) is not None:
            most, last = most + step, flow
    # Every bus beyond the weak link swings alike, so the one to name is that which also asks the most.
    asked_mva = matrices.demands_mva - matrices.at_buses(_scheduled_mw(matrices))
    swings = np.abs(last[0] - (_flow(matrices, 0.99 * most) or last)[0]) + 1e-12
    at = int(np.abs(swings * asked_mva).argmax())
    return Impossible(
        f"{text}: it gives way at bus '{matrices.network.buses[at].name}', which "
        f"{'sends' if asked_mva[at].real < 0 else 'asks'} {size(asked_mva[at].real)} MW. "
        f"With all of them cut alike it could carry {per_cent(most)}"
    )
