"""Enforcement alone, against stops that are worked out here by other means."""

from functools import cache
from math import inf
from random import Random

import pytest
from msgspec.structs import replace

from atcs.nodes.onboard.enforcement import Calm, Enforcement, Motion
from atcs.nodes.onboard.penalty import Penalty
from atcs.physics.air_brake import shoe_friction
from atcs.physics.braking import BRISKEST_M_S2, Brakes
from atcs.physics.forces import GRAVITY_ON_TRAIN_M_S2
from atcs.physics.forecast import Application
from atcs.protocol.node import Answer
from atcs.protocol.plant import SpeedLimit
from atcs.protocol.rules import Control
from atcs.studies.braking.distances import make_up
from atcs.studies.braking.rig import Trial, road_of

TRAIN = make_up(50, 5000, length_m=1000)
BRAKES = Brakes.of(TRAIN, Control())
LEAD_S, WARNING_LEAD_S = BRAKES.lead_s, BRAKES.warning_lead_s
HERE_M = 10_000
TOP_M_S = 30.0
LEVEL = ((0, 0.0),)
DOWN = ((0, -1.0),)
PULL_M_S2 = GRAVITY_ON_TRAIN_M_S2 / 100
OVER_THE_TOP = ((0, 0.0), (HERE_M, -1.0))


@cache
def road(grades, limits=()):
    """Each limit is its two ends and its speed."""
    zones = tuple(SpeedLimit(from_m=a, to_m=b, speed_mm_s=round(1000 * speed_m_s)) for a, b, speed_m_s in limits)
    return road_of(Trial(TRAIN, 0.0, grades=grades, limits=zones))


def on(grades=LEVEL, *limits):
    return Enforcement(road(grades, limits), BRAKES, TOP_M_S)


def at(speed_m_s, front_m=HERE_M, *, brake=0.0, air=1.0):
    return Motion(front_m, front_m - TRAIN.length_m, speed_m_s, brake, air)


def edge(holds, low, high):
    """The point up to which something holds."""
    assert (bool(holds(low)), bool(holds(high))) == (True, False)
    while high - low > 1e-4:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return pytest.approx(low, abs=1e-3)


def weak_m_s2(speed_m_s):
    return BRAKES.shoe_m_s2 * shoe_friction(speed_m_s) + BRAKES.drag_m_s2


def forecast_m(grades, motion, strength, emergency_s):
    how = Application(motion.brake, motion.air, strength, emergency_s)
    return BRAKES.forecast.stop_m(road(grades).mean_height_m, motion.front_m, motion.speed_m_s, how, inf)


@pytest.mark.parametrize(("speed_m_s", "air"), [(1.0, 1.0), (20.0, 1.0), (20.0, 0.5)])
def test_the_warning_allows_for_the_lead_time_weak_brakes_and_the_air_that_is_left(speed_m_s, air):
    """Hazard 21."""
    needed_m = speed_m_s * WARNING_LEAD_S + speed_m_s**2 / (2 * air * weak_m_s2(speed_m_s)) + 5
    warns = on().warning_for
    assert edge(lambda to_go_m: warns(at(speed_m_s, air=air), HERE_M + to_go_m) == "authority", 0, 9000) == needed_m


@pytest.mark.parametrize("brake", [0.0, 0.1, 1.0])
def test_the_warning_allows_for_a_descent_and_for_the_brake_that_is_already_on(brake):
    """Hazard 21. Until the brakes take hold, the train gathers speed, at which its shoes grip less."""
    gain_m_s = max(PULL_M_S2 - brake * weak_m_s2(15), 0) * WARNING_LEAD_S
    full_m_s2, lead_m = weak_m_s2(15 + gain_m_s), (15 + PULL_M_S2 * WARNING_LEAD_S / 2) * WARNING_LEAD_S
    needed_m = (15**2 / 2 + (1 - brake) * full_m_s2 * lead_m) / (full_m_s2 - PULL_M_S2) + 5
    warns = on(DOWN).warning_for
    assert edge(lambda to_go_m: warns(at(15.0, brake=brake), HERE_M + to_go_m), 0, 9000) == needed_m


def test_a_train_at_rest_is_never_warned_and_one_that_creeps_at_the_stand_off_is():
    assert on(DOWN).warning_for(at(0.0), HERE_M - 100) is None
    assert on(((0, 2.0),)).penalty_for(at(0.001), HERE_M + 5) == "authority"
    assert on(DOWN).penalty_for(at(0.001), HERE_M - 100) == "authority"


@pytest.mark.parametrize(
    ("grades", "speed_m_s", "air", "binding"),
    [
        (LEVEL, 25.0, 1.0, "service"),
        (((0, 1.0),), 25.0, 1.0, "service"),
        (((0, -0.3),), 25.0, 0.9, "service"),
        (LEVEL, 1.0, 1.0, "emergency"),
        (((0, -1.5),), 20.0, 1.0, "emergency"),
    ],
)
def test_the_penalty_waits_while_service_would_stop_a_sound_train_and_emergency_a_weak_one(
    grades, speed_m_s, air, binding
):
    pull_m_s2 = max(-grades[0][1], 0) * PULL_M_S2
    coasting_m_s = speed_m_s + pull_m_s2
    powered_m_s = coasting_m_s + BRAKES.forecast.throttle_m_s2(speed_m_s)
    needed_m = {
        "service": (forecast_m(grades, at(coasting_m_s, HERE_M + coasting_m_s, air=air), 0.97, inf) - HERE_M) / 0.95,
        "emergency": forecast_m(grades, at(powered_m_s, HERE_M + powered_m_s, air=air), 0.92 * 0.85, 6) - HERE_M,
    }
    assert max(needed_m, key=needed_m.get) == binding
    brakes = on(grades).penalty_for
    assert edge(lambda to_go_m: brakes(at(speed_m_s, air=air), HERE_M + to_go_m), 0, 9000) == needed_m[binding] + 5


def test_a_penalty_that_can_wait_for_the_authority_is_still_made_for_a_limit():
    end_m = HERE_M + 1500
    assert (on().warning_for(at(25.0), end_m), on().penalty_for(at(25.0), end_m)) == ("authority", None)
    assert on(LEVEL, (0, 20_000, 20)).penalty_for(at(25.0), end_m) == "speed"


@pytest.mark.parametrize(("judge", "over_m_s"), [("warning_for", 1.3), ("penalty_for", 1.8)])
def test_the_lowest_limit_that_the_train_is_in_binds_it_and_so_does_its_own_top_speed(judge, over_m_s):
    def allowed_m_s(*limits):
        judged = getattr(on(LEVEL, *limits), judge)
        return edge(lambda speed_m_s: judged(at(speed_m_s), None) is None, 1, 40)

    assert allowed_m_s() == TOP_M_S + over_m_s
    assert allowed_m_s((0, 20_000, 35)) == TOP_M_S + over_m_s
    assert allowed_m_s((0, 20_000, 20), (9200, 9300, 10), (9500, 9600, 15)) == 10 + over_m_s
    assert getattr(on(), judge)(at(TOP_M_S + over_m_s), None) is None
    assert getattr(on(), judge)(at(40.0), HERE_M + 9000) == "speed"


def test_a_limit_holds_from_when_the_front_may_have_reached_it_until_the_rear_is_surely_clear():
    """Hazard 22."""
    penalty_for = on(LEVEL, (HERE_M, 11_000, 10)).penalty_for
    assert [penalty_for(at(12.0, front_m), None) for front_m in (HERE_M, 11_999, 12_000)] == ["speed", "speed", None]


@pytest.mark.parametrize("brake", [0.0, 0.1])
def test_on_a_descent_the_speed_that_it_will_add_counts_against_a_limit(brake):
    full_m_s2 = BRAKES.full_m_s2(20.0, PULL_M_S2, brake, LEAD_S)
    gain_m_s = (PULL_M_S2 - brake * full_m_s2) * LEAD_S

    def broken(limit_m_s):
        return on(DOWN, (0, 20_000, limit_m_s)).penalty_for(at(20.0, brake=brake), None)

    assert (broken(20 + gain_m_s - 1.801), broken(20 + gain_m_s - 1.799)) == ("speed", None)


def test_a_descent_that_the_train_is_about_to_tip_over_counts_too():
    """The pull is the mean while the brakes would be taking hold."""
    gain_m_s = PULL_M_S2 * (20 * LEAD_S / 2 / TRAIN.length_m) * LEAD_S
    verdicts = [on(OVER_THE_TOP, (0, 20_000, 20 + gain_m_s - d)).penalty_for(at(20.0), None) for d in (1.801, 1.799)]
    assert verdicts == ["speed", None]


@pytest.mark.parametrize(
    ("judge", "lead_s", "over_m_s"), [("warning_for", WARNING_LEAD_S, 1.3), ("penalty_for", LEAD_S, 1.8)]
)
def test_a_limit_ahead_must_be_entered_at_its_speed(judge, lead_s, over_m_s):
    needed_m = 20 * lead_s + (20**2 - (10 + over_m_s) ** 2) / (2 * weak_m_s2(20))
    judged = getattr(on(LEVEL, (0, 9000, 5), (15_000, 16_000, 10)), judge)
    assert edge(lambda to_go_m: judged(at(20.0, 15_000 - to_go_m), None) == "speed", 0, 4000) == needed_m
    assert judged(at(10 + over_m_s, 14_999), None) is None


@pytest.mark.parametrize(("limit_m_s", "grade_pct", "brake"), [(10, -1.0, 0.0), (10, -1.0, 0.1), (1, -2.0, 0.0)])
def test_a_limit_on_a_descent_is_entered_slower_by_what_the_descent_will_add(limit_m_s, grade_pct, brake):
    pull_m_s2, grades = -grade_pct * PULL_M_S2, ((0, grade_pct),)
    full_m_s2 = BRAKES.full_m_s2(15.0, pull_m_s2, brake, LEAD_S)
    entry_m_s = max(limit_m_s + 1.8 - (pull_m_s2 - brake * full_m_s2) * LEAD_S, 0)
    lead_m = (15 + pull_m_s2 * LEAD_S / 2) * LEAD_S
    needed_m = ((15**2 - entry_m_s**2) / 2 + (1 - brake) * full_m_s2 * lead_m) / (full_m_s2 - pull_m_s2)
    judged = on(grades, (50_000, 51_000, limit_m_s)).penalty_for
    assert edge(lambda to_go_m: judged(at(15.0, 50_000 - to_go_m, brake=brake), None), 1, 40_000) == needed_m


@pytest.mark.parametrize(("strength", "counted_on"), [(None, 0.92 * 0.85), (0.8, 0.92 * 0.8), (1.2, 0.85)])
def test_emergency_is_the_last_second_at_which_the_brake_that_was_shown_would_do(strength, counted_on):
    """Hazard 21."""
    motion, goes = at(20.0, brake=0.5, air=0.9), on().emergency_for
    needed_m = forecast_m(LEVEL, motion, counted_on, 1) - HERE_M + 5
    assert edge(lambda to_go_m: goes(motion, HERE_M + to_go_m, strength) == "authority", 0, 9000) == needed_m


def test_a_train_over_a_limit_goes_to_emergency_if_its_brakes_are_beyond_the_tolerance():
    goes = on(LEVEL, (0, 20_000, 10)).emergency_for
    assert edge(lambda strength: goes(at(20.0), None, strength) == "speed", 0.1, 1) == 0.92 * 0.85
    assert goes(at(20.0), None, 0.92 * 0.85) is None
    assert goes(at(10.0), None, 0.1) is None


def test_a_train_over_a_limit_goes_to_emergency_if_service_cannot_hold_the_descent():
    goes = on(((0, -2.5),), (0, 20_000, 10)).emergency_for
    holds = 2.5 * PULL_M_S2 / BRAKES.forecast.retarding_m_s2(20.0, 0.8)
    assert edge(lambda strength: goes(at(20.0, air=0.8), None, strength) == "speed", 0.8, 2) == holds


def bounds(calm):
    return calm.front_m, calm.speed_m_s, calm.brake, calm.air


def test_a_train_that_is_far_from_everything_sleeps_for_long():
    far = Calm(HERE_M + 40 * WARNING_LEAD_S + 500, 23.0, 0.0, 0.95)
    assert bounds(on().calm(at(20.0), None)) == pytest.approx(bounds(far))
    assert bounds(on(LEVEL, (HERE_M + 200, 20_000, 22)).calm(at(20.0), None)) == pytest.approx(bounds(far))
    assert bounds(on().calm(at(20.0, brake=0.03), 90_000)) == pytest.approx(bounds(far))
    assert bounds(on().calm(at(0.0), None)) == pytest.approx(
        bounds(Calm(HERE_M + 20 * WARNING_LEAD_S + 500, 3.0, 0.0, 0.95))
    )


def test_a_train_that_is_braking_or_nearing_its_end_is_looked_at_sooner():
    assert bounds(on().calm(at(20.0, brake=0.5), None)) == pytest.approx(
        bounds(Calm(HERE_M + 40 * WARNING_LEAD_S, 21.0, 0.47, 0.95))
    )
    assert edge(lambda to_go_m: on().calm(at(5.0), HERE_M + to_go_m).speed_m_s == 6, 0, 9000) == 24 * WARNING_LEAD_S


@pytest.mark.parametrize(("grades", "brake"), [(LEVEL, 0.0), (LEVEL, 0.5), (LEVEL, 0.9), (DOWN, 0.0), (DOWN, 0.1)])
@pytest.mark.parametrize("target", ["authority", "limit"])
def test_on_a_steady_grade_it_wakes_just_where_the_worst_case_inside_its_bounds_would_be_warned(grades, brake, target):
    enforcement, end_m = (on(grades), 15_000) if target == "authority" else (on(grades, (15_000, 16_000, 8)), None)
    front_m = HERE_M
    while (calm := enforcement.calm(at(15.0, front_m, brake=brake), end_m)).front_m > front_m + 300:
        front_m += 100
    worst = {"brake": calm.brake, "air": calm.air}
    assert calm.front_m == edge(lambda m: not enforcement.warning_for(at(calm.speed_m_s, m, **worst), end_m), 0, 14_999)


def test_it_wakes_at_the_speed_at_which_a_warning_would_be_due_and_stays_awake_above_it():
    enforcement = on(LEVEL, (0, 20_000, 20))
    assert enforcement.calm(at(20.0), None).speed_m_s == pytest.approx(21.3)
    assert enforcement.calm(at(20 + 1.3), None).front_m > HERE_M
    assert bounds(enforcement.calm(at(22.0, brake=0.5), None)) == pytest.approx(bounds(Calm(HERE_M, 22.0, 0.47, 0.95)))


@pytest.mark.parametrize("brake", [0.03, 0.13])
def test_the_speed_that_wakes_it_allows_for_the_steepest_descent_that_it_may_reach(brake):
    """The head may get that far down a descent that starts here, before and while the brakes take hold."""
    top_m_s, slept_m = (13, 20 * WARNING_LEAD_S + 500) if brake == 0.03 else (11, 20 * WARNING_LEAD_S)
    grades = ((0, 0.0), (HERE_M + 500, -2.0))
    pull_m_s2 = 2 * PULL_M_S2 * (slept_m + top_m_s * WARNING_LEAD_S - 500) / TRAIN.length_m
    held_m_s2 = (brake - 0.03) * BRAKES.full_m_s2(top_m_s, pull_m_s2, brake - 0.03, WARNING_LEAD_S)
    limit_m_s = 11 if brake == 0.03 else 9.5
    calm = on(grades, (0, 20_000, limit_m_s)).calm(at(10.0, brake=brake), None)
    assert calm.speed_m_s == pytest.approx(limit_m_s + 1.3 - (pull_m_s2 - held_m_s2) * LEAD_S)


def test_it_does_not_sleep_while_a_descent_before_its_target_is_more_than_the_brakes_can_hold():
    enforcement = on(((0, 0.0), (20_000, -5.0), (22_000, 0.0)))
    assert bounds(enforcement.calm(at(10.0), 30_000)) == pytest.approx(bounds(Calm(HERE_M, 13.0, 0.0, 0.95)))
    assert enforcement.calm(at(10.0), 20_000).front_m > HERE_M
    assert enforcement.calm(at(10.0, 23_000), 30_000).front_m > 23_000


@pytest.mark.parametrize(
    ("grades", "steepest_pct"),
    [(((0, -1.0), (HERE_M - 500, 0.0)), 0.5), (((0, 0.0), (HERE_M + 505, -1.0)), 0.3), (((0, 1.0),), 0.0)],
    ids=["easing", "steepening", "uphill, for which it takes no credit"],
)
def test_it_wakes_as_if_the_steepest_descent_lasted_all_the_way(grades, steepest_pct):
    calm, pull_m_s2 = on(grades).calm(at(9.0, brake=1.03, air=1.05), HERE_M + 810), steepest_pct * PULL_M_S2
    needed_m = 10**2 / 2 / (weak_m_s2(10) - pull_m_s2)
    assert calm.front_m == pytest.approx(min(HERE_M + 805 - needed_m, HERE_M + 20 * WARNING_LEAD_S))
    calm = on(grades).calm(at(19.0, brake=1.03, air=1.05), HERE_M + 810)
    assert calm.front_m == pytest.approx(HERE_M + 805 - 20**2 / 2 / (weak_m_s2(20) - pull_m_s2))


def test_no_warning_can_fall_due_inside_the_bounds_on_hilly_ground_with_limits():
    chance = Random(1)
    grades = tuple((from_m, chance.uniform(-1.5, 1)) for from_m in range(0, 30_000, 700))
    limits = ((from_m, from_m + 600, chance.randint(8, 25)) for from_m in range(0, 30_000, 2500))
    enforcement, slept = on(grades, *limits), 0
    for _ in range(300):
        front_m, air = chance.uniform(2000, 25_000), chance.uniform(0.6, 1)
        motion = at(chance.uniform(0, 20), front_m, brake=chance.choice((0, air * chance.random())), air=air)
        end_m = chance.choice((None, front_m + chance.uniform(100, 4000)))
        if (calm := enforcement.calm(motion, end_m)).front_m > front_m:
            slept += 1
            for later_m in (front_m, (front_m + calm.front_m) / 2, calm.front_m - 0.001):
                later = at(calm.speed_m_s - 1e-6, later_m, brake=calm.brake, air=calm.air)
                assert enforcement.warning_for(later, end_m) is None
    assert slept > 150


class Cab:
    """The penalty's state machine, with the test turning the gauges."""

    def __init__(self, grades=LEVEL, *limits):
        self.penalty, self.enforcement, self.t_s = Penalty("901", BRAKES), on(grades, *limits), 0

    def look(self, motion, to_go_m=None, after_s=1):
        self.t_s, answer = self.t_s + after_s, Answer()
        end_m = None if to_go_m is None else motion.front_m + to_go_m
        calm = self.penalty.enforce(self.t_s, self.enforcement, motion, end_m, answer)
        assert bounds(calm) == bounds(self.enforcement.calm(motion, end_m))
        return self._shown(answer)

    def lose(self, cause="location lost", moving=True):
        answer = Answer()
        self.penalty.apply(moving, cause, answer)
        return self._shown(answer)

    def _shown(self, answer):
        assert all(event == {"train": "901", "kind": event["kind"], "cause": event["cause"]} for event in answer.events)
        return self.penalty.warning, self.penalty.brake, *(f"{e['kind']}: {e['cause']}" for e in answer.events)


def test_it_warns_once_then_brakes_and_holds_the_brake_until_the_train_stands():
    cab = Cab()
    assert (cab.penalty.warning, cab.penalty.brake) == cab.look(at(20.0), 5000) == (False, "none")
    assert cab.look(at(20.0), 1200) == (True, "none", "warning: authority")
    assert cab.look(at(20.0), 1190) == (True, "none")
    assert cab.look(at(20.0), 970) == (True, "penalty", "enforcement: authority")
    assert cab.look(at(20.0), 950) == (True, "penalty")
    assert cab.look(at(1.0), 5000) == (False, "penalty")
    assert cab.look(at(0.0), 5000) == (False, "none")


def test_a_warning_that_is_heeded_ends_and_the_next_is_logged_again():
    cab = Cab(LEVEL, (0, 20_000, 10))
    shown = [cab.look(at(speed_m_s)) for speed_m_s in (11.5, 11.0, 11.5)]
    assert shown == [(True, "none", "warning: speed"), (False, "none"), (True, "none", "warning: speed")]


def test_a_cut_that_comes_too_late_for_service_goes_straight_to_emergency_and_stays_there():
    cab, causes = Cab(), ("warning: authority", "enforcement: authority", "emergency: authority")
    assert cab.look(at(20.0), 100) == (True, "emergency", *causes)
    assert cab.look(at(20.0), 80) == (True, "emergency")


@pytest.mark.parametrize("grades", [LEVEL, DOWN, ((0, 0.0), (HERE_M - 500, -1.0))])
@pytest.mark.parametrize("brake", [0.25, 1.0])
def test_the_real_deceleration_is_watched_and_too_little_brings_emergency(grades, brake):
    """Hazard 21. In the second that is measured, the head was on average 10 m further back."""
    pull_m_s2 = GRAVITY_ON_TRAIN_M_S2 * road(grades).descent(HERE_M - 10)

    def escalates(share):
        cab = Cab(grades, (0, 20_000, 10))
        cab.look(at(20.0))
        slowed_m_s = share * BRAKES.forecast.retarding_m_s2(20.0, brake) - pull_m_s2
        return cab.look(at(20.0 - slowed_m_s, brake=brake)) == (True, "emergency", "emergency: speed")

    assert edge(escalates, 0, 1) == 0.92 * 0.85


def test_the_brakes_are_not_judged_while_little_is_on_over_more_than_a_second_or_before_the_power_is_cut():
    def second_look(first_m_s, brake, after_s):
        cab = Cab(LEVEL, (0, 20_000, 10))
        cab.look(at(first_m_s))
        return cab.look(at(20.0, brake=brake), after_s=after_s)[1]

    assert second_look(20.0, 1.0, 1) == "emergency"
    assert [second_look(20.0, 0.24, 1), second_look(20.0, 1.0, 2), second_look(11.0, 1.0, 1)] == ["penalty"] * 3


def test_a_train_that_cannot_be_supervised_is_braked_until_it_stands():
    cab = Cab()
    assert cab.lose(None) == (False, "none")
    assert cab.lose() == (False, "penalty", "enforcement: location lost")
    assert cab.lose() == cab.lose(None) == (False, "penalty")
    assert cab.lose(moving=False) == (False, "none")


def test_one_that_had_already_been_warned_is_put_into_emergency_since_nothing_will_watch_its_brakes():
    cab = Cab()
    cab.look(at(20.0), 1200)
    assert cab.lose() == (True, "emergency", "enforcement: location lost", "emergency: location lost")
    assert cab.lose() == (True, "emergency")
    assert cab.lose(moving=False) == (False, "none")


LIGHT_ENGINE = replace(TRAIN, mass_kg=TRAIN.mass_kg // 40)


@pytest.mark.parametrize("consist", [TRAIN, LIGHT_ENGINE], ids=["heavy", "light"])
@pytest.mark.parametrize("grade_pct", [1.0, 0.0, -1.0])
@pytest.mark.parametrize("air", [1.0, 0.6])
def test_a_train_may_not_start_where_one_second_of_full_power_would_have_it_braked(consist, grade_pct, air):
    """Hazard 21. A penalty ends at a stand, so a train that started again and again would creep past its end."""
    brakes = Brakes.of(consist, Control())
    enforcement = Enforcement(road(((0, grade_pct),), ((0, 20_000, 0.001),)), brakes, TOP_M_S)
    pull_m_s2 = max(-grade_pct, 0.0) * PULL_M_S2
    speed_m_s = min(pull_m_s2 + brakes.forecast.throttle_m_s2(0.0), BRISKEST_M_S2)
    started, standing = at(speed_m_s, HERE_M + speed_m_s, air=air), at(0.0, brake=0.5, air=air)

    braked = edge(lambda end_m: enforcement._threat(started, end_m, brakes.lead_s, inf), HERE_M, HERE_M + 5000)
    assert edge(lambda end_m: not enforcement.can_start(standing, end_m), HERE_M, HERE_M + 5000).expected == braked
    assert enforcement.can_start(standing, None)
