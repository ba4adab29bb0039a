"""A careful engineman, one second at a time.

He keeps to an easy speed with the throttle and the dynamic brake, which act at once. When those can't hold him
under a harder one he sets the air, which is slow and can't be eased. He releases it only if the air that would be
left is enough for what lies ahead. Both speeds are inside the one at which the cab would warn him.
"""

from math import inf
from typing import Any

from atcs.physics.air_brake import DRAIN, shoe_friction
from atcs.physics.braking import (
    BRISKEST_M_S2,
    EASY_OVER_M_S,
    EASY_SHARE,
    HARD_OVER_M_S,
    HARD_SHARE,
    STAND_OFF_M,
    counted_on_m_s2,
    permitted_m_s,
    speed_gain_m_s,
)
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.world.kernel.ground import under_train
from atcs.world.kernel.records import FROM, LIMIT, TO

FIRST_REDUCTION = 0.3
FURTHER_REDUCTION = 0.1
CRAWL_M_S = 5.0
"""Below this he makes a stop with the air set and the throttle against it, to stop where he means to."""
CHARGED = 0.9
"""He starts only with this much of his air."""
RECHARGING_M_S = 3.0
"""On a descent that the dynamic brake can't hold, he slows by this before a release, to gain time for recharging."""
SURGE_M_S = 1.5
CREEP_M_S = 0.2
ARRIVED_M = 1.5
WORTH_MOVING_M = 12.0
SHORT_OF_DISPLAY_M = STAND_OFF_M + 6
LOOK_AHEAD_M = 15_000.0
"""For limits, unless he is on a descent that takes most of his brake."""


def to_stop_m(state: Any, orders: Any) -> float:
    """The distance to where he next means to stand."""
    by_display_m = orders.stop_by_odometer_m - SHORT_OF_DISPLAY_M - state.odometer_m
    return float(min(by_display_m, orders.stop_at_m - state.head_m))


def pull_m_s2(build: Any, survey: Any, head_m: float, speed_m_s: float) -> float:
    """Gravity's pull here or just ahead, whichever is more."""
    run_m = max(speed_m_s * build.lead_s, 1.0)
    here, ahead = (under_train(survey, head_m, build.length_m), under_train(survey, head_m + run_m, build.length_m))
    return float(GRAVITY_ON_TRAIN_M_S2 * max(here[1], (here[0] - ahead[0]) / run_m))


def worst_pull_m_s2(build: Any, survey: Any, head_m: float, speed_m_s: float) -> float:
    """The cab works from the furthest that the head may be, and he must see a descent coming before it does."""
    ahead_m = head_m + build.doubt_m + speed_m_s * (build.engineman_lead_s - build.lead_s)
    return max(pull_m_s2(build, survey, head_m, speed_m_s), pull_m_s2(build, survey, ahead_m, speed_m_s))


def worst_drop_m(build: Any, survey: Any, head_m: float, heights_m: tuple[float, float], run_m: float) -> float:
    """How far the train falls over this run, from where it is or from where the cab may take it to be."""
    return max(
        heights_m[0] - under_train(survey, head_m + run_m, build.length_m)[0],
        heights_m[1] - under_train(survey, head_m + build.doubt_m + run_m, build.length_m)[0],
    )


def speeds_m_s(
    build: Any, state: Any, orders: Any, survey: Any, zones: Any, held: float, air: float, hard: bool
) -> tuple[float, float, float]:
    """For a second from now, with this much brake on and this much air: the greatest speed that the next stop
    allows, the greatest that the limits allow, and the limit itself."""
    share, over_m_s = (HARD_SHARE, HARD_OVER_M_S) if hard else (EASY_SHARE, EASY_OVER_M_S)
    speed_m_s, lead_s = state.speed_m_s, build.engineman_lead_s
    head_m = state.head_m + speed_m_s
    pull = worst_pull_m_s2(build, survey, head_m, speed_m_s)
    # Where the brakes can barely hold a descent, a little more speed costs all the margin, so he allows for it.
    soon_m_s = speed_m_s + (SURGE_M_S / 2 if hard else SURGE_M_S)
    full_m_s2 = counted_on_m_s2(build.trusted_shoe_m_s2, build.trusted_drag_m_s2, soon_m_s, pull, held, lead_s)
    held_m_s2, full_m_s2 = full_m_s2 * held, full_m_s2 * air

    heights_m = (
        under_train(survey, head_m, build.length_m)[0],
        under_train(survey, head_m + build.doubt_m, build.length_m)[0],
    )
    for_stop_m_s = inf
    to_go_m = max(to_stop_m(state, orders) - speed_m_s, 0.0)
    if to_go_m < inf:
        drop_m = worst_drop_m(build, survey, head_m, heights_m, to_go_m)
        for_stop_m_s = permitted_m_s(to_go_m, drop_m, 0.0, pull, held_m_s2, full_m_s2, lead_s, share)

    limit_m_s, for_limits_m_s = build.max_speed_m_s, inf
    for i in range(zones.shape[0]):
        to_go_m = zones[i, FROM] - build.doubt_m - head_m
        if to_go_m > LOOK_AHEAD_M and pull < full_m_s2 / 2:
            break
        if to_go_m <= 0.0:
            if zones[i, TO] + build.length_m + build.doubt_m > state.head_m:
                limit_m_s = min(limit_m_s, zones[i, LIMIT])
            continue
        there_m = head_m + to_go_m
        gain_m_s = speed_gain_m_s(worst_pull_m_s2(build, survey, there_m, zones[i, LIMIT]), held_m_s2, build.lead_s)
        entry_m_s = max(zones[i, LIMIT] + min(over_m_s - gain_m_s, over_m_s - EASY_OVER_M_S), 0.0)
        drop_m = worst_drop_m(build, survey, head_m, heights_m, to_go_m)
        # He never needs to be slower than he must be there, however the ground falls on the way.
        approach_m_s = permitted_m_s(to_go_m, drop_m, entry_m_s, pull, held_m_s2, full_m_s2, lead_s, share)
        for_limits_m_s = min(for_limits_m_s, max(approach_m_s, entry_m_s))
    ceiling_m_s = limit_m_s + over_m_s - speed_gain_m_s(pull, held_m_s2, build.lead_s)
    return for_stop_m_s, min(for_limits_m_s, ceiling_m_s), limit_m_s


def pullable(build: Any, spare_m_s2: float) -> float:
    """The application that the locomotives could just pull the train against."""
    return float(spare_m_s2 / (build.shoe_m_s2 * shoe_friction(0.0)))


def work_air(
    build: Any,
    state: Any,
    orders: Any,
    survey: Any,
    zones: Any,
    easy_m_s: float,
    stopping: bool,
    spare_m_s2: tuple[float, float],
) -> float:
    """Where he puts the brake handle. `spare_m_s2` is what full throttle and the dynamic brake would do, air aside."""
    speed_m_s, handle, air = state.speed_m_s, float(state.handle), state.available
    if handle > 0.0:
        left = air - DRAIN * state.acting
        for_stop_m_s, for_limits_m_s, _ = speeds_m_s(build, state, orders, survey, zones, 0.0, left, False)
        margin_m_s = 0.3 if spare_m_s2[1] < 0.0 else RECHARGING_M_S
        if speed_m_s < min(for_stop_m_s - 1.0, for_limits_m_s) - margin_m_s:
            return 0.0
    if stopping and speed_m_s < CRAWL_M_S:
        if handle == 0.0:
            handle = min(max(pullable(build, spare_m_s2[0]), FIRST_REDUCTION), 2 * FIRST_REDUCTION)
        # Air that only just holds the train on a descent allows it no speed, and it would creep for minutes.
        shoe_m_s2 = build.trusted_shoe_m_s2 * shoe_friction(speed_m_s)
        holding = worst_pull_m_s2(build, survey, state.head_m, speed_m_s) / shoe_m_s2
        if handle * air < holding + FURTHER_REDUCTION:
            handle = max(handle, min((holding + FIRST_REDUCTION) / max(air, 0.01), pullable(build, spare_m_s2[0]), 1.0))
    while speed_m_s > easy_m_s and handle < 1.0:
        for_stop_m_s, for_limits_m_s, _ = speeds_m_s(build, state, orders, survey, zones, handle * air, air, True)
        if speed_m_s <= min(for_stop_m_s, for_limits_m_s):
            break
        handle = min(max(handle + FURTHER_REDUCTION, FIRST_REDUCTION), 1.0)
    return handle


def drive(
    build: Any, state: Any, orders: Any, survey: Any, zones: Any, spare_m_s2: tuple[float, float]
) -> tuple[float, bool]:
    """Work the air brake. Returns the acceleration that he wants, and whether he will use power to get it."""
    speed_m_s = state.speed_m_s
    if build.asleep:
        return 0.0, True
    to_go_m = to_stop_m(state, orders)
    if speed_m_s == 0.0 and (state.t_s < orders.go_s or to_go_m < WORTH_MOVING_M):
        if spare_m_s2[1] < 0.0:  # The locomotives can hold the train, so he recharges while he waits.
            state.handle = 0.0
        return -inf, False
    for_stop_m_s, for_limits_m_s, limit_m_s = speeds_m_s(
        build, state, orders, survey, zones, state.held, state.available, False
    )
    easy_m_s = 0.0 if to_go_m < ARRIVED_M else min(for_stop_m_s, for_limits_m_s, limit_m_s)
    if speed_m_s == 0.0:
        if speeds_m_s(build, state, orders, survey, zones, 0.0, 1.0, False)[0] >= CREEP_M_S:
            # He starts with the brakes released and recharged, the locomotives holding the train meanwhile.
            state.handle = 0.0
            if state.acting > 0.0 or state.available < CHARGED:
                return -inf, False
            easy_m_s = max(easy_m_s, CREEP_M_S / 2)
        else:
            # Close to a stop on a descent, he can move only with the air set.
            state.handle = min(max(0.8 * pullable(build, spare_m_s2[0]), FIRST_REDUCTION), 1.0)
            if to_go_m == orders.stop_at_m - state.head_m:  # To overshoot a stop of his own would do no harm.
                easy_m_s = max(easy_m_s, CREEP_M_S)
            if easy_m_s < CREEP_M_S:
                return -inf, False
    else:
        stopping = for_stop_m_s < speed_m_s + 0.3
        state.handle = work_air(build, state, orders, survey, zones, easy_m_s, stopping, spare_m_s2)
    wanted_m_s2 = easy_m_s - speed_m_s
    if wanted_m_s2 > 0.0 and easy_m_s < limit_m_s:
        wanted_m_s2 /= 3.0
    return min(wanted_m_s2, BRISKEST_M_S2), state.handle == 0.0 or speed_m_s < CRAWL_M_S
