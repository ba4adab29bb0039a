"""Rolling stock and running paths in railtoolkit's YAML, schema 2022.05, with the physics of TrainRuns.jl."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from atcs.physics.forces import EFFICIENCY
from atcs.physics.locomotive import FUEL_L_J, IDLE_L_S, Curve, Locomotive
from atcs.tables.columns import FASTEST_KMH
from atcs.tables.problems import hint, printable, quote
from atcs.traction.running.foreign import Entry, Kmh, Metres, Stock, check_rising, checked, refusal
from atcs.traction.running.model import Point, Route, Train
from atcs.units import GRAVITY_M_S2, KMH_PER_M_S, TONNE_KG

_REFERENCE_M_S = 100 / KMH_PER_M_S
_HEAD_WIND_M_S = 15 / KMH_PER_M_S
_FREIGHT_M_S2, _PASSENGER_M_S2 = 0.225, 0.375
_UNIT_ROTATING, _CAR_ROTATING = 1.09, 1.06

_Tonnes = Annotated[float, Field(ge=0, le=100_000)]
_Permille = Annotated[float, Field(ge=0, le=1000)]


class _Vehicle(Entry):
    id: str
    vehicle_type: Literal["traction unit", "multiple unit", "freight", "passenger"]
    power_type: Literal["diesel", "electric", "steam"] | None = None
    length: Annotated[float, Field(gt=0, le=10_000)]
    mass: Annotated[float, Field(ge=0.1, le=100_000)]
    load_limit: _Tonnes = 0
    mass_traction: _Tonnes | None = None
    speed_limit: Kmh = FASTEST_KMH
    a_braking: Annotated[float, Field(ge=-10, le=-0.01)] | None = None
    rotation_mass: Annotated[float, Field(ge=1, le=2)] | None = None
    base_resistance: _Permille = 0
    rolling_resistance: _Permille = 0
    air_resistance: _Permille = 0
    tractive_effort: list[tuple[Annotated[float, Field(ge=0, le=1000)], Annotated[float, Field(ge=0, le=1e8)]]] = Field(
        default_factory=list
    )

    @property
    def powered(self) -> bool:
        return self.vehicle_type.endswith("unit")

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        check_rising([kmh for kmh, _ in self.tractive_effort], "tractive_effort speed")
        if self.powered and not self.tractive_effort:
            raise ValueError(f"{quote(self.id)} has no tractive_effort; expected pairs of km/h and N")
        if (self.mass_traction or 0) > self.mass:
            raise ValueError(f"the mass_traction of {quote(self.id)} is over its mass; expected no more than that")
        return self

    def resistance_n(self) -> np.ndarray:
        """The terms in 1, v and v²."""
        still, windy = np.array([0, 0, 1]), np.array([_HEAD_WIND_M_S**2, 2 * _HEAD_WIND_M_S, 1])
        air = self.air_resistance * (still if self.vehicle_type == "freight" else windy) / _REFERENCE_M_S**2
        if self.powered:
            driven = self.mass if self.mass_traction is None else self.mass_traction
            steady = self.base_resistance * driven + self.rolling_resistance * (self.mass - driven)
            tonnes_permille = self.mass * air + (steady, 0, 0)
        else:
            rolling = self.rolling_resistance * (self.vehicle_type == "passenger") / _REFERENCE_M_S
            tonnes_permille = (self.mass + self.load_limit) * (air + np.array([self.base_resistance, rolling, 0]))
        return np.asarray(GRAVITY_M_S2 * tonnes_permille)


class _Formation(Entry):
    id: str
    formation: Annotated[list[str], Field(min_length=1, max_length=2000)]


class _RollingStock(Entry):
    schema_version: Literal["2022.05"] = "2022.05"
    trains: Annotated[list[_Formation], Field(min_length=1)]
    vehicles: list[_Vehicle]


class _Path(Entry):
    id: str
    points_of_interest: list[tuple[Metres, str, Literal["front", "rear"]]] = Field(default_factory=list)
    characteristic_sections: Annotated[
        list[tuple[Metres, Kmh, Annotated[float, Field(ge=-500, le=500)]]], Field(min_length=2)
    ]

    @field_validator("characteristic_sections")
    @classmethod
    def _rise(cls, rows: list[tuple[float, float, float]]) -> list[tuple[float, float, float]]:
        check_rising([row[0] for row in rows], "position")
        if rows[-1][0] < rows[0][0] + 1:
            raise ValueError("the path has no length; expected 1 m or more")
        return rows


class _RunningPaths(Entry):
    schema_version: Literal["2022.05"] = "2022.05"
    paths: Annotated[list[_Path], Field(min_length=1)]


def read_trains(document: Mapping[str, Any], path: Path) -> list[Stock]:
    stock = checked(_RollingStock, document, path)
    vehicles = {vehicle.id: vehicle for vehicle in stock.vehicles}
    faults = _repeated("vehicles", stock.vehicles) + _repeated("trains", stock.trains)
    for number, train in enumerate(stock.trains, 1):
        place, unknown = f"trains, entry {number}, formation", sorted(set(train.formation) - vehicles.keys())
        faults += [(place, f"there is no vehicle {quote(name)}; {hint(name, vehicles)}") for name in unknown]
        if not unknown and not any(vehicles[name].powered for name in train.formation):
            faults.append((place, "no vehicle is powered; expected a traction unit or a multiple unit"))
    if faults:
        raise refusal(path, faults)
    return [_stock(printable(train.id), [vehicles[name] for name in train.formation]) for train in stock.trains]


def _repeated(key: str, entries: Sequence[_Vehicle | _Formation | _Path]) -> list[tuple[str, str]]:
    last = {entry.id: number for number, entry in enumerate(entries, 1)}
    return [
        (f"{key}, entry {number}", f"entry {last[entry.id]} is also {quote(entry.id)}; expected an id of its own")
        for number, entry in enumerate(entries, 1)
        if last[entry.id] != number
    ]


def _stock(name: str, vehicles: list[_Vehicle]) -> Stock:
    units = [vehicle for vehicle in vehicles if vehicle.powered]
    passenger = any(vehicle.vehicle_type in ("passenger", "multiple unit") for vehicle in vehicles)
    rotating = [each.rotation_mass or (_UNIT_ROTATING if each.powered else _CAR_ROTATING) for each in vehicles]
    brakes_m_s2 = [-unit.a_braking for unit in units if unit.a_braking]
    a, b, c = np.sum([vehicle.resistance_n() for vehicle in vehicles], axis=0).tolist()
    train = Train(
        name=name,
        mass_kg=TONNE_KG * sum(vehicle.mass + vehicle.load_limit for vehicle in vehicles),
        resistance=(a, b, c),
        locomotive=_locomotive(units),
        locomotives=len(units),
        rotating_mass=float(np.average(rotating, weights=[vehicle.mass for vehicle in vehicles])),
        length_m=sum(vehicle.length for vehicle in vehicles),
        spread=False,
        max_speed_m_s=min(vehicle.speed_limit for vehicle in vehicles) / KMH_PER_M_S,
        deceleration_m_s2=min(brakes_m_s2, default=_PASSENGER_M_S2 if passenger else _FREIGHT_M_S2),
        electric_brake=False,
    )
    return Stock(train, passenger)


def _locomotive(units: list[_Vehicle]) -> Locomotive:
    """Their mean. The format gives no efficiency, so energy is that at the rail, and fuel is the standard diesel's."""
    speeds_kmh = sorted({0.0, FASTEST_KMH, *(kmh for unit in units for kmh, _ in unit.tractive_effort)})
    efforts_n = np.mean([np.interp(speeds_kmh, *np.array(unit.tractive_effort).T) for unit in units], axis=0)
    diesel = sum(unit.power_type == "diesel" for unit in units) / len(units)
    return Locomotive(
        name=printable(units[0].id),
        electric=not diesel,
        efficiency=1.0,
        fuel_l_j=diesel * FUEL_L_J / EFFICIENCY,
        idle_l_s=diesel * IDLE_L_S,
        efforts=(Curve("", tuple(kmh / KMH_PER_M_S for kmh in speeds_kmh), tuple(efforts_n.tolist())),),
    )


def read_routes(document: Mapping[str, Any], path: Path) -> list[Route]:
    paths = checked(_RunningPaths, document, path).paths
    if faults := _repeated("paths", paths):
        raise refusal(path, faults)
    return [_route(each) for each in paths]


def _route(path: _Path) -> Route:
    *rows, (end_m, _, _) = path.characteristic_sections
    first_m = rows[0][0]
    return Route(
        name=printable(path.id),
        length_m=end_m - first_m,
        limits_m_s=tuple((at_m - first_m, kmh / KMH_PER_M_S) for at_m, kmh, _ in rows),
        grades=tuple((at_m - first_m, permille / 1000) for at_m, _, permille in rows),
        points=tuple(
            Point(at_m - first_m, printable(name), end == "rear") for at_m, name, end in sorted(path.points_of_interest)
        ),
        first_post_m=first_m,
        notes=tuple(
            printable(f"The point {quote(name)} is off the path {quote(path.id)}, and has no time.")
            for at_m, name, _ in path.points_of_interest
            if not first_m <= at_m <= end_m
        ),
    )
