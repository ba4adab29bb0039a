"""What is asked of a network: its loadings, its limits, and the track that each substation feeds."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from atcs.traction.supply.network import Network


class Loading(NamedTuple):
    name: str
    network: Network
    """With this loading's schedule, demands and outages."""
    loads_mva: tuple[complex, ...]
    """By substation."""


class Stretch(NamedTuple):
    from_m: float
    to_m: float
    substation: int


@dataclass(frozen=True)
class Study:
    name: str
    path: Path
    sources: tuple[Path, ...]
    network: Network
    loadings: tuple[Loading, ...]
    stretches: tuple[Stretch, ...]
    """In order along the line."""
    power_factors: tuple[float, ...]
    """Of each substation's trains."""
    limit_pct: float
    bus_limits_pct: Mapping[str, float]
    """Of voltage unbalance."""
    station_limits_pct: Mapping[str, float]
    """Of negative-sequence current, over the rated current."""
    lowest_voltage_pct: float
