"""Moves one train on, second by second. `loader` compiles this."""

from typing import Any

from atcs.physics import air_brake, braking, forces
from atcs.world.kernel import engineman, ground, power


def second(build: Any, state: Any, orders: Any, survey: Any, zones: Any) -> None:
    """The cab's brake order comes first, then a person's hands, and only then the engineman."""
    speed_m_s, inertia_kg = state.speed_m_s, build.mass_kg * forces.ROTATING_MASS
    _, descent, curve_deg = ground.under_train(survey, state.head_m + speed_m_s / 2, build.length_m)
    resistance_n = build.davis_a + (build.davis_b + build.davis_c * speed_m_s) * speed_m_s
    coasting_m_s2 = (
        forces.GRAVITY_ON_TRAIN_M_S2 * (descent - forces.CURVE_GRADE * curve_deg) - resistance_n / inertia_kg
    )
    power_m_s2 = power.effort_n(build, speed_m_s) / inertia_kg
    dynamic_m_s2 = power.brake_n(build, speed_m_s) / inertia_kg
    by_hand_m_s2 = 0.0

    if orders.forced_handle > 0.0:
        # A penalty cuts the power. The dynamic brake is not fail-safe, so it is taken to drop out too.
        state.handle, wanted_m_s2, power_m_s2, dynamic_m_s2 = orders.forced_handle, -1.0, 0.0, 0.0
    elif build.by_hand:
        state.handle, wanted_m_s2 = build.brake_handle, braking.BRISKEST_M_S2
        if speed_m_s == 0.0 and (build.no_start or build.throttle < 0.0 or state.t_s < orders.go_s):
            wanted_m_s2 = -1.0
        power_m_s2 *= max(build.throttle, 0.0)
        by_hand_m_s2, dynamic_m_s2 = dynamic_m_s2 * min(build.throttle, 0.0), 0.0
        coasting_m_s2 += by_hand_m_s2
    else:
        spare_m_s2 = (coasting_m_s2 + power_m_s2, coasting_m_s2 - dynamic_m_s2)
        wanted_m_s2, use_power = engineman.drive(build, state, orders, survey, zones, spare_m_s2)
        power_m_s2 *= use_power
        dynamic_m_s2 *= not build.asleep
    air_brake.step(state, orders.handles, build.pipes_m, state.t_s, state.handle)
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
    state.work_j += max(acceleration_m_s2 - coasting_m_s2, 0.0) * inertia_kg * run_m
    count(build, state, speed_m_s, run_m, (acceleration_m_s2 - coasting_m_s2 + by_hand_m_s2) * inertia_kg)


def count(build: Any, state: Any, speed_m_s: float, run_m: float, force_n: float) -> None:
    """Turn the meter and the odometer, for a second that began at this speed. `force_n` is the locomotives'."""
    state.braked_j -= min(force_n, 0.0) * run_m
    if build.meter_step_m_s > 0.0 and run_m > 0.0:
        power.meter(build, state, speed_m_s, run_m, force_n)
    state.odometer_m += run_m * build.odometer_scale
    if state.odometer_m > 0.0:
        state.unit_s += build.running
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


def advance(
    builds: Any, states: Any, all_orders: Any, survey: Any, zones: Any, now: int, known: int, last: int
) -> tuple[int, bool]:
    """Run from `states[now]` to `states[last]`, or until something happens that others must see.

    Each state is a second after the one before, and those up to `known` have been worked out already.
    Returns the state that it got to, and whether the on-board computer must then be called.
    """
    build, orders = builds[0], all_orders[0]
    for i in range(now + 1, last + 1):
        if i > known:
            states[i] = states[i - 1]
            second(build, states[i], orders, survey, zones)
        state = states[i]
        wake = must_wake(state, orders)
        if wake or state.head_m >= orders.until_m or (state.speed_m_s == 0.0) != (states[i - 1].speed_m_s == 0.0):
            return i, wake
    return last, False


def allowed_m_s(builds: Any, states: Any, all_orders: Any, survey: Any, zones: Any, now: int) -> tuple[float, float]:
    """The speeds that the engineman would allow himself here: for the next stop, and for the limits."""
    speeds = engineman.speeds_m_s(builds[0], states[now], all_orders[0], survey, zones, 0.0, 1.0, False)
    return speeds[0], min(speeds[1], speeds[2])
