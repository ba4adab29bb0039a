"""Moves one train on, many seconds in one compiled call."""

import inspect
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba import njit
from numba.extending import register_jitable

from atcs.physics import air_brake, braking, forces, units
from atcs.world import engineman, ground, records


def second(build: Any, state: Any, orders: Any, survey: Any, zones: Any) -> None:
    speed_m_s, inertia_kg = state.speed_m_s, build.mass_kg * forces.ROTATING_MASS
    _, descent, curve_deg = ground.under_train(survey, state.head_m + speed_m_s / 2, build.length_m)
    resistance_n = build.davis_a + (build.davis_b + build.davis_c * speed_m_s) * speed_m_s
    coasting_m_s2 = (
        braking.GRAVITY_ON_TRAIN_M_S2 * (descent - forces.CURVE_GRADE * curve_deg) - resistance_n / inertia_kg
    )
    power_m_s2 = forces.tractive_effort_n(build.power_w, build.locomotives_kg, speed_m_s) / inertia_kg
    dynamic_m_s2 = forces.dynamic_brake_n(build.power_w, build.locomotives_kg, speed_m_s) / inertia_kg

    if orders.forced_handle > 0.0:
        # A penalty cuts the power. The dynamic brake is not fail-safe, so it is taken to drop out too.
        state.handle, wanted_m_s2, power_m_s2, dynamic_m_s2 = orders.forced_handle, -1.0, 0.0, 0.0
    else:
        spare_m_s2 = (coasting_m_s2 + power_m_s2, coasting_m_s2 - dynamic_m_s2)
        wanted_m_s2, use_power = engineman.drive(build, state, orders, survey, zones, spare_m_s2)
        power_m_s2 *= use_power
        dynamic_m_s2 *= not build.asleep
    air_brake.step(state, build.pipes_m, state.t_s, state.handle)
    coasting_m_s2 -= build.shoe_m_s2 * air_brake.shoe_friction(speed_m_s) * state.acting
    acceleration_m_s2 = min(max(wanted_m_s2, coasting_m_s2 - dynamic_m_s2), coasting_m_s2 + power_m_s2)

    if speed_m_s == 0.0 and wanted_m_s2 <= 0.0:
        run_m = 0.0  # A train that is meant to stand is tied down.
    elif speed_m_s + acceleration_m_s2 < 1e-3:
        run_m, state.speed_m_s = speed_m_s**2 / max(-2 * acceleration_m_s2, 1e-3), 0.0
    else:
        run_m, state.speed_m_s = speed_m_s + acceleration_m_s2 / 2, speed_m_s + acceleration_m_s2
    state.t_s += 1
    state.head_m += run_m
    state.odometer_m += run_m * build.odometer_scale
    if state.t_s % build.integrity_s == 0:
        state.whole_odometer_m = state.odometer_m


def must_wake(state: Any, orders: Any) -> bool:
    """Whether the on-board computer asked to be called in this state. The gauges round up the speed only."""
    return bool(
        state.odometer_m >= orders.wake_odometer_m
        or state.speed_m_s > orders.wake_speed_m_s
        or state.held < orders.wake_held
        or state.available < orders.wake_air
    )


def _compile() -> Any:
    sources = (air_brake, braking, forces, units, engineman, ground, records)
    for module in sources:
        for function in vars(module).values():
            if inspect.isfunction(function) and function.__module__ == module.__name__:
                register_jitable(function)
    register_jitable(second)
    register_jitable(must_wake)
    # Numba's cache notices a change in this file or in a closure, but not in a function that is called.
    fingerprint = sha256(b"".join(Path(inspect.getfile(module)).read_bytes() for module in sources)).hexdigest()

    def advance(
        builds: Any, starts: Any, ends: Any, all_orders: Any, survey: Any, zones: Any, trail: Any, seconds: int
    ) -> tuple[int, bool]:
        """Run from `starts` into `ends` for up to `seconds`, or until something happens that others must see.

        Records come as arrays of one. Column i of `trail` gets the head and speed after i seconds.
        Returns the seconds run, and whether the on-board computer must be called.
        """
        assert fingerprint
        ends[0] = starts[0]
        build, state, orders = builds[0], ends[0], all_orders[0]
        trail[0, 0], trail[1, 0] = state.head_m, state.speed_m_s
        for i in range(1, seconds + 1):
            second(build, state, orders, survey, zones)
            trail[0, i], trail[1, i] = state.head_m, state.speed_m_s
            wake = must_wake(state, orders)
            if wake or state.head_m >= orders.until_m or (state.speed_m_s == 0.0) != (trail[1, i - 1] == 0.0):
                return i, wake
        return seconds, False

    def allowed_m_s(builds: Any, states: Any, all_orders: Any, survey: Any, zones: Any) -> tuple[float, float]:
        """The speeds that the engineman would allow himself here: for the next stop, and for the limits."""
        assert fingerprint
        speeds = engineman.speeds_m_s(builds[0], states[0], all_orders[0], survey, zones, 0.0, 1.0, False)
        return speeds[0], min(speeds[1], speeds[2])

    return njit(cache=True)(advance), njit(cache=True)(allowed_m_s)


advance, allowed_m_s = _compile()
