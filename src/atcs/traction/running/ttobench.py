"""TTOBench's tracks and trains in JSON, and the conditions of a published optimum as a train."""

from collections.abc import Mapping
from math import degrees, inf
from pathlib import Path
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from atcs.physics.locomotive import Locomotive
from atcs.tables.columns import FASTEST_KMH, LAST_POST_M
from atcs.tables.problems import either, printable, quote
from atcs.traction.running.foreign import Entry, Stock, check_rising, checked, refusal
from atcs.traction.running.model import Route, Steps, Stop, Train
from atcs.traction.running.notches import sampled
from atcs.units import FOOT_M, KMH_PER_M_S

_LENGTHS = {"m": 1.0, "km": 1e3}
_SPEEDS = {"m/s": 1.0, "km/h": 1 / KMH_PER_M_S}
_FORCES = {"N": 1.0, "kN": 1e3}
_FASTEST_M_S = FASTEST_KMH / KMH_PER_M_S
_SHARPEST_M = 10
_CHORD_M = 100 * FOOT_M


def _in_si(units: Mapping[str, float]) -> BeforeValidator:
    """Takes a unit and a value."""

    def convert(given: Any) -> float:
        if not (isinstance(given, dict) and {"unit", "value"} <= given.keys()):
            raise ValueError(f'got {quote(given)}; expected {{"unit": ..., "value": ...}}')
        if isinstance(value := given["value"], bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
            raise ValueError(f"the value is {quote(value)}; expected a number")
        return value * _scale(given["unit"], units)

    return BeforeValidator(convert)


def _scale(unit: object, units: Mapping[str, float]) -> float:
    if not (isinstance(unit, str) and unit in units):
        raise ValueError(f"the unit is {quote(unit)}; expected {either(units)}")
    return units[unit]


def _per_speed(power: int) -> dict[str, float]:
    return {
        f"{force}/({speed}){'^2' * (power == 2)}": newtons / m_s**power
        for force, newtons in _FORCES.items()
        for speed, m_s in _SPEEDS.items()
    }


_Kg = Annotated[float, Field(ge=100, le=1e8)]
_Amount = Annotated[float, Field(ge=0, le=1e9)]
_Speed = Annotated[float, Field(ge=0, le=_FASTEST_M_S)]
_Efficiency = Annotated[float, Field(ge=0.01, le=1)]
_Share = Annotated[float, Field(ge=0, le=1)]
_PERCENT = _in_si({"%": 0.01})
_Force = Annotated[_Amount, _in_si(_FORCES)]
_Power = Annotated[_Amount, _in_si({"W": 1.0, "kW": 1e3, "MW": 1e6})]
_Rate = Annotated[float, Field(ge=0.01, le=100), _in_si({"m/s^2": 1.0})]


class _Metadata(Entry):
    id: str = ""


class _Train(Entry):
    metadata: _Metadata = _Metadata()
    mass: Annotated[_Kg, _in_si({"kg": 1.0, "t": 1e3})]
    rho: Annotated[_Share, _PERCENT]
    traction_n: _Force = Field(alias="max traction force")
    traction_w: _Power = Field(inf, alias="max traction power")
    electric_n: _Force = Field(0, alias="max reg braking force")
    electric_w: _Power = Field(inf, alias="max reg braking power")
    friction_n: _Force = Field(0, alias="max pn braking force")
    acceleration: _Rate = Field(inf, alias="max acceleration")
    deceleration: _Rate = Field(inf, alias="max deceleration")
    top: Annotated[_Speed, Field(ge=0.25), _in_si(_SPEEDS)] = Field(inf, alias="max speed")
    r0: _Force = Field(alias="rolling resistance r0")
    r1: Annotated[_Amount, _in_si(_per_speed(1))] = Field(alias="rolling resistance r1")
    r2: Annotated[_Amount, _in_si(_per_speed(2))] = Field(alias="rolling resistance r2")
    efficiency: Annotated[_Efficiency, _PERCENT] = Field(1, alias="efficiency traction")
    regen: Annotated[_Share, _PERCENT] = Field(0, alias="efficiency reg brake")


class _Conditions(Entry):
    train: str = ""
    initial_speed_m_s: _Speed = 0
    final_speed_m_s: _Speed = 0
    min_speed_m_s: _Speed = 0
    mass_kg: _Kg
    rotating_mass_factor: Annotated[float, Field(ge=1, le=2)]
    resistance_r0_n: _Amount
    resistance_r1_n_per_m_s: _Amount
    resistance_r2_n_per_m2_s2: _Amount
    max_traction_force_n: _Amount
    max_regenerative_force_n: _Amount
    max_traction_power_w: _Amount
    max_regenerative_power_w: _Amount
    max_friction_brake_force_n: _Amount
    traction_efficiency: _Efficiency
    regenerative_efficiency: _Share


def _locomotive(
    traction: tuple[float, float], brake: tuple[float, float], efficiency: float, regen: float
) -> Locomotive:
    """Traction and the brake are each held to a force and a power."""
    return Locomotive(
        name="",
        electric=True,
        efficiency=efficiency,
        regen_efficiency=regen,
        efforts=sampled(lambda speed_m_s: min(traction[0], traction[1] / max(speed_m_s, 1e-9))),
        brakes=sampled(lambda speed_m_s: min(brake[0], brake[1] / max(speed_m_s, 1e-9))),
    )


def read_train(document: Mapping[str, Any], path: Path) -> Stock:
    it = checked(_Train, document, path)
    if not (it.electric_n or it.friction_n):
        raise refusal(path, [("", "the train has no brake; expected max pn braking force or max reg braking force")])
    train = Train(
        name=printable(it.metadata.id or path.stem),
        mass_kg=it.mass,
        resistance=(it.r0, it.r1, it.r2),
        locomotive=_locomotive((it.traction_n, it.traction_w), (it.electric_n, it.electric_w), it.efficiency, it.regen),
        rotating_mass=1 + it.rho,
        max_speed_m_s=it.top,
        acceleration_m_s2=it.acceleration,
        deceleration_m_s2=it.deceleration,
        friction_brake_n=it.friction_n,
    )
    return Stock(train, passenger=True)


def read_conditions(document: Mapping[str, Any], path: Path) -> Stock:
    it = checked(_Conditions, document, path)
    traction = (it.max_traction_force_n, it.max_traction_power_w)
    brake = (it.max_regenerative_force_n, it.max_regenerative_power_w)
    train = Train(
        name=printable(it.train or path.stem),
        mass_kg=it.mass_kg,
        resistance=(it.resistance_r0_n, it.resistance_r1_n_per_m_s, it.resistance_r2_n_per_m2_s2),
        locomotive=_locomotive(traction, brake, it.traction_efficiency, it.regenerative_efficiency),
        rotating_mass=it.rotating_mass_factor,
        friction_brake_n=it.max_friction_brake_force_n,
    )
    speeds_m_s = {"entry_m_s": it.initial_speed_m_s, "exit_m_s": it.final_speed_m_s, "least_m_s": it.min_speed_m_s}
    return Stock(train, passenger=True, speeds_m_s=speeds_m_s)


_Row = TypeVar("_Row", bound=tuple[float, ...])


def _sharpness(radius: float) -> float:
    if not abs(radius) > 0:
        raise ValueError(f'the radius is {radius:g}; expected a length, or "infinity"')
    return 1 / radius


_Sharpness = Annotated[float, Field(allow_inf_nan=True), AfterValidator(_sharpness)]


class _Rows(Entry, Generic[_Row]):
    units: dict[str, str]
    values: list[_Row]

    @model_validator(mode="after")
    def _rise(self) -> Self:
        check_rising([row[0] for row in self.values], "position")
        return self


class _Stops(Entry):
    unit: Literal["m", "km"]
    values: Annotated[list[float], Field(min_length=2)]

    @model_validator(mode="after")
    def _rise(self) -> Self:
        check_rising(self.values, "position")
        ends_m = (self.values[0] * _LENGTHS[self.unit], self.values[-1] * _LENGTHS[self.unit])
        if not (-LAST_POST_M <= ends_m[0] <= ends_m[1] - 1 < LAST_POST_M):
            raise ValueError(f"it runs from {ends_m[0]:g} to {ends_m[1]:g} m; expected 1 m to {LAST_POST_M // 1000} km")
        return self


class _Track(Entry):
    metadata: _Metadata = _Metadata()
    stops: _Stops
    limits: _Rows[tuple[float, float]] = Field(alias="speed limits")
    gradients: _Rows[tuple[float, float]] | None = None
    curvatures: _Rows[tuple[float, _Sharpness, _Sharpness]] | None = None


def read_route(document: Mapping[str, Any], path: Path) -> Route:
    track = checked(_Track, document, path)
    first_m, *stops_m, last_m = (value * _LENGTHS[track.stops.unit] for value in track.stops.values)

    def steps(key: str, rows: _Rows[Any] | None, what: str, units: Mapping[str, float], *ends: float) -> Steps:
        """`ends` are the least and the greatest value, in SI."""
        if rows is None or not (rows.values or ends[0] > 0):
            return ((0.0, 0.0),)
        try:
            metres, scale = _scale(rows.units.get("position"), _LENGTHS), _scale(rows.units.get(what), units)
        except ValueError as error:
            raise refusal(path, [(f"{key}, units", f"of position or of {what}, {error}")]) from None
        if not rows.values or rows.values[0][0] * metres > first_m:
            raise refusal(path, [(f"{key}, values", f"none holds at the start; expected an entry at {first_m:g} m")])
        found = tuple((at * metres - first_m, _mean_size(*rest) * scale) for at, *rest in rows.values)
        for number, (at_m, value) in enumerate(found, 1):
            if not (ends[0] <= value <= ends[1] and abs(at_m) <= 2 * LAST_POST_M):
                raise refusal(path, [(f"{key}, values, entry {number}", f"no railway has that position or {what}")])
        return found

    per_radius = {unit: degrees(_CHORD_M / metres) for unit, metres in _LENGTHS.items()}
    return Route(
        name=printable(track.metadata.id or path.stem),
        length_m=last_m - first_m,
        limits_m_s=steps("speed limits", track.limits, "velocity", _SPEEDS, 0.25, _FASTEST_M_S + 1e-9),
        grades=steps("gradients", track.gradients, "slope", {"permil": 1e-3, "%": 1e-2}, -0.5, 0.5),
        curves_deg=steps(
            "curvatures", track.curvatures, "radius at start", per_radius, 0, per_radius["m"] / _SHARPEST_M
        ),
        stops=tuple(Stop(at_m - first_m, name=f"stop {number}") for number, at_m in enumerate(stops_m, 2)),
        first_post_m=first_m,
    )


def _mean_size(start: float, end: float | None = None) -> float:
    """A single value is left as it is. Curvature changes evenly between two, and resists whichever way it turns."""
    if end is None:
        return start
    return abs(start + end) / 2 if start * end >= 0 else (start**2 + end**2) / (2 * abs(end - start))
