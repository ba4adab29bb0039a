"""Unbalance in a three-phase network that feeds single-phase substations.

Start at `grid.Grid`, which makes a `network` into `matrices`, sets its stations to their `schedule`, and solves for
the substations' loads in `feeding`. Those come from a table of `loadings`, or through a `day` from a run's `trains`.
"""

from atcs.traction.supply.network import Branch, Bus, Demand, Network, Station, Substation
from atcs.traction.supply.unbalance import Unbalance, unbalance

__all__ = ["Branch", "Bus", "Demand", "Network", "Station", "Substation", "Unbalance", "unbalance"]
