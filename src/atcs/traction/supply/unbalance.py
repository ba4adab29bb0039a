"""The unbalance of one loading."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

from atcs.protocol.base import Impossible, InputError
from atcs.tables.problems import hint
from atcs.traction.supply.grid import Grid
from atcs.traction.supply.network import Network


@dataclass(frozen=True)
class Unbalance:
    """Each by name. An unbalance is the negative sequence over the positive, and a voltage is of the nominal."""

    bus_voltage_pct: Mapping[str, float]
    bus_unbalance_pct: Mapping[str, float]
    station_mw: Mapping[str, float]
    station_positive_a: Mapping[str, float]
    station_negative_a: Mapping[str, float]
    branch_positive_a: Mapping[str, float]
    """At its `from_bus`."""
    branch_negative_a: Mapping[str, float]
    substation_voltage_pct: Mapping[str, float]
    """Beyond its transformer."""


def unbalance(network: Network, loads_mva: Mapping[str, complex]) -> Unbalance:
    """The loads are by substation, in MW + j Mvar. Raises `Impossible` if they can't be met, or a bus is islanded."""
    names = [substation.name for substation in network.substations]
    for name, mva in loads_mva.items():
        if name not in names:
            raise InputError(f"loads_mva: there is no substation {name!r}; {hint(name, names)}")
        if not np.isfinite(mva):
            raise InputError(f"loads_mva: {name!r} has {mva}; expected a finite number")
    grid, loads = Grid(network), np.array([loads_mva.get(name, 0) for name in names], complex)
    if islanded := grid.islanded(loads):
        raise Impossible("\n".join(islanded))
    flows, met = grid.carry(loads[None])
    if not met[0]:
        raise Impossible(grid.shortfall(loads))
    named = {
        "bus": [bus.name for bus in network.buses],
        "station": [station.name for station in network.stations],
        "branch": [branch.name for branch in network.branches],
        "substation": names,
    }
    values = {field.name: getattr(flows, field.name)[0].tolist() for field in fields(Unbalance)}
    return Unbalance(**{key: dict(zip(named[key.split("_")[0]], each, strict=True)) for key, each in values.items()})
