"""The curve of each notch, and the locomotive that they make."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby

from atcs.physics.locomotive import Locomotive
from atcs.protocol.base import Impossible, InputError
from atcs.traction.curves import Outside, looking_up
from atcs.traction.motor.circuit import HELD_DOWN, Circuit, DieselCircuit
from atcs.traction.motor.design import Design, Engine, kmh
from atcs.traction.motor.machine import Point
from atcs.traction.motor.tracing import Notch, gaps, round_values, trace


@dataclass(frozen=True)
class Characteristics:
    locomotive: Locomotive
    notches: Sequence[Notch]
    notes: Sequence[str]


def characteristics(design: Design) -> Characteristics:
    """Raises `Impossible` if a point is outside the curves, or some speed is left with no effort."""
    for grouping in design.groupings:
        if grouping.in_series < 1 or design.motors % grouping.in_series:
            raise InputError(f"{grouping.name}: {grouping.in_series} in series; expected a factor of {design.motors}")
    notes: list[str] = []
    source = design.source
    notches = list(_diesel(design, source, notes) if isinstance(source, Engine) else _electric(design, source, notes))
    efforts = tuple(notch.curve() for notch in notches)
    if not notches or (uncovered := gaps(efforts, 0.0)):
        span = f"from {kmh(uncovered[0][0])} to {kmh(uncovered[0][1])}" if notches else "at any speed"
        advice = notes or ["The next grouping must be taken sooner, or the least current be less"]
        raise Impossible("\n".join([f"{design.name} has no effort {span}", *advice]))
    locomotive = Locomotive(design.name, design.mass_kg, auxiliary_w=design.auxiliary_w, efforts=efforts)
    if isinstance(source, Engine):
        # The designer's rates, idling too, include the auxiliaries, which a rate for each kWh would burn again.
        rated_w = round(source.throttle[-1].power_w)
        locomotive = replace(locomotive, power_w=rated_w, idle_l_s=source.idle_l_s, fuel_l_j=0.0)
    else:
        most_w = max(point.power_w for notch in notches for point in notch.points)
        locomotive = replace(locomotive, power_w=round(most_w), electric=True, line_v=source)
    if locomotive.top_speed_m_s < design.top_speed_m_s:
        short = f"{kmh(locomotive.top_speed_m_s)}, short of its top speed of {kmh(design.top_speed_m_s)}"
        notes.append(f"{design.name} comes to the least current, or to no effort, at {short}")
    return Characteristics(locomotive, notches, notes)


def _electric(design: Design, line_v: float, notes: list[str]) -> Iterator[Notch]:
    """A new number in series is taken on resistances. A field step waits until it needs none."""
    stages = [list(steps) for _, steps in groupby(design.groupings, lambda grouping: grouping.in_series)]
    cut_out_m_s = 0.0
    for stage, following in zip(stages, [*stages[1:], None], strict=True):
        since_m_s = cut_out_m_s
        for step, grouping in enumerate(stage):
            circuit = Circuit(design, grouping, line_v)
            from_m_s = since_m_s if grouping.from_m_s is None else grouping.from_m_s
            points = _traced(circuit, grouping.name, from_m_s, design.top_speed_m_s, notes)
            if not points:
                continue
            natural = next((i for i, point in enumerate(points) if point.limit not in HELD_DOWN), len(points))
            own = points[max(natural - 1, 0) :]
            if not step:
                since_m_s = cut_out_m_s = own[0].speed_m_s
                left_m_s = following and following[0].from_m_s
                if isinstance(left_m_s, float | int) and left_m_s < cut_out_m_s:
                    # Two curves at the starting current would tie, and the designer has said which is to be used.
                    name = f"{grouping.name}, starting"
                    if start := _traced(circuit, name, from_m_s, left_m_s, notes):
                        yield Notch(name, start, ())
                    points = own
            elif grouping.from_m_s is None:
                points = own
            if natural and len(own) == 1:
                notes.append(f"{grouping.name} still needs resistance at {kmh(own[0].speed_m_s)}, where it ends")
            if len(points) > 1:
                yield Notch(grouping.name, points, _by_current(circuit))


def _diesel(design: Design, engine: Engine, notes: list[str]) -> Iterator[Notch]:
    """Transition is by speed, the same at every throttle notch."""
    changes_m_s = [0.0]
    for before, grouping in zip(design.groupings, design.groupings[1:], strict=False):
        circuit, from_m_s = DieselCircuit(design, before, engine, engine.throttle[-1]), grouping.from_m_s
        with looking_up(f"{design.name}, at the transition to {grouping.name}"):
            changes_m_s.append(max(circuit.unloading_m_s() if from_m_s is None else from_m_s, changes_m_s[-1]))
    changes_m_s = [min(speed_m_s, design.top_speed_m_s) for speed_m_s in changes_m_s]
    for throttle in engine.throttle:
        # A low notch is expected to fade out before the top speed.
        heard = notes if throttle is engine.throttle[-1] else []
        ends_m_s = [*changes_m_s[1:], design.top_speed_m_s]
        for grouping, from_m_s, to_m_s in zip(design.groupings, changes_m_s, ends_m_s, strict=True):
            circuit, name = DieselCircuit(design, grouping, engine, throttle), f"{throttle.notch} {grouping.name}"
            if points := _traced(circuit, name, from_m_s, to_m_s, heard if from_m_s else notes):
                yield Notch(name, points, _by_current(circuit))


def _traced(circuit: Circuit, name: str, from_m_s: float, to_m_s: float, notes: list[str]) -> list[Point]:
    def law(speed_m_s: float) -> Point | None:
        with looking_up(f"{circuit.design.name}, notch {name}, at {kmh(speed_m_s)}"):
            return circuit.at_speed(speed_m_s)

    if not (points := trace(law, from_m_s, to_m_s)):
        with looking_up(f"{circuit.design.name}, notch {name}"):
            notes.append(f"Notch {name} is not used: {circuit.why_not(from_m_s)}")
    return points


def _by_current(circuit: Circuit) -> list[Point]:
    currents_a = round_values(circuit.least_a, circuit.most_a, circuit.design.max_a)
    points = []
    for motor_a in [*(each for each in currents_a if 0 < each < circuit.most_a * (1 - 1e-6)), circuit.most_a]:
        # The notch has been traced, so a point beyond the curves is at a speed where it is not used.
        with suppress(Outside):
            points.append(circuit.at_current(motor_a))
    return [point for point in points if point]
