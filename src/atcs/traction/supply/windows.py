"""The worst that a run does to each part of the network, averaged over a sliding window."""

from operator import or_

import numpy as np
from numpy.typing import NDArray

from atcs.traction.supply.findings import Entry, State, rated_a, shown, tabulate
from atcs.traction.supply.grid import Flows, Grid
from atcs.traction.supply.matrices import Floats
from atcs.traction.supply.network import Branch, Station, Substation
from atcs.traction.supply.study import Study

_PLAIN_MEANS = ("station_mw", "substation_mw")
_RANKED_BY = {
    "buses": "bus_unbalance_pct",
    "substations": "substation_mva",
    "stations": "station_negative_a",
    "branches": "branch_negative_a",
}


def mean(values: Floats, idle: float, steps: int) -> Floats:
    """Over the window that ends at each step. Before the run nothing draws, and a step with no value is left out."""
    if steps == 1:
        return values
    known = ~np.isnan(values)
    sums, missing = np.cumsum(np.where(known, values - idle, 0)), np.cumsum(~known)
    for running in (sums, missing):
        running[steps:] -= running[:-steps].copy()
    run = np.minimum(np.arange(1, len(values) + 1), steps)
    return np.asarray(idle + sums / np.where(missing < run, steps - missing, np.nan))


def rms(values: Floats, idle: float, steps: int) -> Floats:
    return values if steps == 1 else np.sqrt(np.maximum(mean(values**2, idle**2, steps), 0))


def peak(values: Floats) -> int:
    """The first of the highest, so that rounding does not choose among equals."""
    values = np.nan_to_num(values, nan=-np.inf)
    return int((values >= values.max() - 1e-9).argmax())


def worst_state(name: str, study: Study, grid: Grid, flows: Flows, t_s: NDArray[np.int64], steps: int) -> State:
    """A part's row is of the window with its most unbalance, or a substation's with its most load.

    Its `load_pct` and a substation's voltage are each the worst of any window, with a time of their own.
    """
    idle = grid.carry(np.zeros((1, len(grid.fed)), complex))[0]._asdict()
    worst = Flows(*(np.empty(each.shape[1]) for each in flows))
    more: dict[str, list[Entry]] = {table: [] for table in _RANKED_BY}
    kv = {bus.name: bus.kv for bus in grid.network.buses}
    for table, key in _RANKED_BY.items():
        prefix = key.partition("_")[0] + "_"
        for n, part in enumerate(getattr(grid.network, table)):
            averaged = {
                field: (mean if field in _PLAIN_MEANS else rms)(each[:, n], idle[field][0, n], steps)
                for field, each in flows._asdict().items()
                if field.startswith(prefix)
            }
            step = peak(averaged[key])
            for field, values in averaged.items():
                getattr(worst, field)[n] = values[step]
            more[table].append({"t_s": int(t_s[step])})
            if isinstance(part, Substation):
                step = peak(-(volts_pct := averaged["substation_voltage_pct"]))
                more[table][n] |= {"voltage_pct": shown(volts_pct[step], 3), "voltage_t_s": int(t_s[step])}
            elif isinstance(part, Station | Branch):
                step = peak(heating_a := np.hypot(averaged[f"{prefix}positive_a"], averaged[key]))
                load_pct = 100 * heating_a[step] / rated_a(part, kv)
                more[table][n] |= {"load_pct": shown(load_pct, 2), "load_t_s": int(t_s[step])}
    tables = tabulate(study, grid, worst)
    return State(name, {table: list(map(or_, rows, more[table])) for table, rows in tables.items()})
