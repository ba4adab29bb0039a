"""A three-phase network. Voltages are between lines, and a complex power is MW + j Mvar."""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass

from atcs.protocol.base import InputError

PHASES = {"ab": 30, "bc": -90, "ca": 150}
"""The degrees by which each pair's voltage leads phase a's."""
_POSITIVE = ("kv", "fault_mva", "negative_fault_mva", "x_over_r", "rating_mva", "voltage_pct")


@dataclass(frozen=True)
class Bus:
    name: str
    kv: float


@dataclass(frozen=True)
class Branch:
    """A line, or between buses of different voltages a transformer."""

    name: str
    from_bus: str
    to_bus: str
    impedance_ohm: complex
    """Of a phase, at the voltage of `from_bus`."""
    charging_mvar: float = 0
    clock: int = 0
    """The number in a vector group such as Dy11: `to_bus` lags by that many times 30°."""
    tap_pct: float = 0
    """Raises `to_bus`."""
    rating_mva: float | None = None
    in_service: bool = True


@dataclass(frozen=True)
class Station:
    """A power station, or the rest of the grid."""

    name: str
    bus: str
    fault_mva: float
    """What it alone would give a three-phase fault at its bus."""
    negative_fault_mva: float | None = None
    """The same, for its negative-sequence impedance. Default: `fault_mva`."""
    x_over_r: float = 10
    mw: float | None = None
    """Scheduled, with no trains running. Stations with none share the balance."""
    voltage_pct: float = 100
    """At its bus, with no trains running."""
    rating_mva: float | None = None
    in_service: bool = True


@dataclass(frozen=True)
class Demand:
    """The balanced load of other consumers."""

    bus: str
    mva: complex


@dataclass(frozen=True)
class Substation:
    name: str
    bus: str
    phases: str
    impedance_ohm: complex = 0
    """Its transformer's, at the voltage of its bus."""
    rating_mva: float | None = None


@dataclass(frozen=True)
class Network:
    buses: tuple[Bus, ...]
    stations: tuple[Station, ...]
    substations: tuple[Substation, ...]
    branches: tuple[Branch, ...] = ()
    demands: tuple[Demand, ...] = ()

    def __post_init__(self) -> None:
        if problems := list(self._problems()):
            raise InputError("\n".join(problems))

    def _problems(self) -> Iterator[str]:
        buses = {bus.name for bus in self.buses}
        for table, parts in vars(self).items():
            if not parts and table in ("buses", "stations", "substations"):
                yield f"{table}: there are none; expected one or more"
            if table != "demands" and len({part.name for part in parts}) < len(parts):
                yield f"{table}: a name is given twice; expected each only once"
            for part in parts:
                for key, value in vars(part).items():
                    if expected := _expected(key, value, buses):
                        yield f"{table}: {part} has {key} {value!r}; expected {expected}"
        for branch in self.branches:
            if not branch.impedance_ohm or branch.from_bus == branch.to_bus or branch.tap_pct <= -100:
                yield f"branches: {branch} cannot be; expected some impedance and some ratio, between two buses"


def _expected(key: str, value: object, buses: set[str]) -> str | None:
    if key.endswith("bus") and value not in buses:
        return "the name of a bus"
    if key == "phases" and value not in PHASES:
        return "ab, bc or ca"
    if isinstance(value, int | float | complex) and not cmath.isfinite(value):
        return "a finite number"
    return "a number above 0" if key in _POSITIVE and isinstance(value, int | float) and value <= 0 else None
