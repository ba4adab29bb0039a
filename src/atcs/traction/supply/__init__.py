"""Unbalance in a three-phase network that feeds single-phase substations."""

from atcs.traction.supply.network import Branch, Bus, Demand, Network, Station, Substation
from atcs.traction.supply.unbalance import Unbalance, unbalance

__all__ = ["Branch", "Bus", "Demand", "Network", "Station", "Substation", "Unbalance", "unbalance"]
