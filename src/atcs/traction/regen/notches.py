"""The curve of each brake notch, and the curves of constant current that cross them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from atcs.physics.locomotive import Curve
from atcs.protocol.base import Impossible, InputError
from atcs.traction.curves import Outside, looking_up
from atcs.traction.motor.design import kmh
from atcs.traction.motor.machine import Point
from atcs.traction.motor.tracing import Notch, gaps, root, round_values, trace
from atcs.traction.regen.changeover import Band, bands_of
from atcs.traction.regen.circuit import Generators
from atcs.traction.regen.scheme import Scheme
from atcs.units import KMH_PER_M_S


@dataclass(frozen=True)
class Setting:
    """What gives a chosen current at a chosen speed."""

    grouping: str
    exciter_v: float
    point: Point


@dataclass(frozen=True)
class BrakeCharacteristics:
    notches: Sequence[Notch]
    """The last point of each has the limit that ends it."""
    settings: Sequence[Setting]
    bands: Sequence[Band]
    notes: Sequence[str]

    @property
    def curves(self) -> tuple[Curve, ...]:
        """For a `Locomotive`'s `brakes`."""
        return tuple(curve for band in self.bands for curve in band.curves)


def brake_characteristics(scheme: Scheme) -> BrakeCharacteristics:
    """Raises `Impossible` if a point is outside the curves, or no notch returns any power."""
    notches: list[Notch] = []
    settings: list[Setting] = []
    unused: dict[str, list[str]] = {}
    curves: dict[str, tuple[Curve, ...]] = {}
    for grouping in scheme.groupings:
        if grouping.in_series < 1 or scheme.design.motors % grouping.in_series:
            expected = f"a factor of {scheme.design.motors}"
            raise InputError(f"{grouping.name}: {grouping.in_series} in series; expected {expected}")
        generators, first = Generators(scheme, grouping), len(notches)
        for excitation in scheme.notches:
            name = f"{grouping.name} {excitation.notch}"
            with looking_up(f"{scheme.design.name}, brake notch {name}"):
                notch = _notch(generators, name, generators.no_load_a(excitation))
            if isinstance(notch, Notch):
                notches.append(notch)
            else:
                unused.setdefault(notch, []).append(name)
        curves[grouping.name] = tuple(notch.curve() for notch in notches[first:])
        with looking_up(f"{scheme.design.name}, braking in {grouping.name}"):
            settings += sorted(_settings(generators), key=lambda setting: setting.point.motor_a)
    notes = [f"Not used, since {why}: {', '.join(names)}" for why, names in unused.items()]
    if not notches:
        raise Impossible("\n".join([f"{scheme.design.name} can't regenerate in any notch", *notes]))
    bands = bands_of(curves)
    uncovered = gaps((curve for band in bands for curve in band.curves), bands[0].from_m_s)
    notes += [f"No notch brakes from {kmh(low)} to {kmh(high)}" for low, high in uncovered]
    return BrakeCharacteristics(notches, settings, bands, notes)


def _notch(generators: Generators, name: str, no_load_a: float) -> Notch | str:
    """Its curve, from where it first returns power to its first limit; or why it has none."""
    scheme, top_m_s = generators.scheme, generators.scheme.design.top_speed_m_s

    def field_a(armature_a: float) -> float:
        return no_load_a - generators.weakening * armature_a

    def at(armature_a: float) -> Point:
        return generators.point(armature_a, field_a(armature_a))

    def law(armature_a: float) -> Point | None:
        point = at(armature_a)
        return point if point.effort_n <= scheme.grip_n else None

    def too_fast_m_s(armature_a: float) -> float:
        return generators.speed_m_s(armature_a, field_a(armature_a)) - top_m_s

    ratio_a = no_load_a / (generators.weakening + 1 / scheme.max_ratio)
    high_a, limit = min((scheme.max_a, "current"), (ratio_a, "ratio"))
    low_a = generators.motor.least_armature_a()
    if low_a >= high_a:
        return f"the curves begin at {low_a:g} A in the armature, which is beyond the limits"
    if too_fast_m_s(low_a) > 0:
        return "the field is too weak to reach the line's voltage below the top speed"
    # Step by step, since the curves need not cover what lies beyond the top speed.
    for step in range(1, 33):
        if too_fast_m_s(next_a := low_a + (high_a - low_a) * step / 32) > 0:
            high_a, limit = root(too_fast_m_s, low_a, next_a), "speed"
            break
    if generators.returned_w(high_a, field_a(high_a)) <= 0:
        return "the exciter takes more than is generated"
    if generators.returned_w(low_a, field_a(low_a)) < 0:
        low_a = root(lambda each_a: generators.returned_w(each_a, field_a(each_a)) - 1e-3, low_a, high_a)
    if not (points := trace(law, low_a, high_a)):
        return "the wheels would slip at once" if law(low_a) is None else "the speed hardly rises with the current"
    points[-1] = replace(points[-1], limit=limit if points[-1].motor_a == high_a else "adhesion")
    between = round_values(low_a + 0.01, points[-1].motor_a - 0.01, scheme.max_a)
    return Notch(name, points, [points[0], *map(at, between), points[-1]])


def _settings(generators: Generators) -> Iterator[Setting]:
    """At round speeds and currents, as far as the limits and the strongest notch allow."""
    scheme, grouping = generators.scheme, generators.grouping
    strongest_a = max(generators.no_load_a(notch) for notch in scheme.notches)
    reach_a = min(scheme.max_a, strongest_a / (generators.weakening + 1 / scheme.max_ratio))
    least_a, top_kmh = max(generators.motor.least_armature_a(), 1e-3), scheme.design.top_speed_m_s * KMH_PER_M_S
    currents_a = round_values(least_a, reach_a, scheme.max_a, 10)
    for speed_kmh in round_values(1e-3, top_kmh, top_kmh, 60) if currents_a else ():
        for armature_a, field_a in generators.fields_for(speed_kmh / KMH_PER_M_S, currents_a).items():
            if armature_a / scheme.max_ratio <= field_a <= strongest_a - generators.weakening * armature_a:
                try:
                    point = generators.point(armature_a, field_a)
                except Outside:
                    continue  # The loss curves need cover only what the notches use.
                if point.effort_n <= scheme.grip_n and point.power_w > 0:
                    yield Setting(grouping.name, generators.exciter_v(armature_a, field_a), point)
