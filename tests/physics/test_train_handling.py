"""The physics as the world's kernel applies it, against figures worked out by hand or published."""

import pytest

from atcs.physics import air_brake, forces
from atcs.track.road import Leg, Road
from atcs.units import MPH_M_S, POUND_N, SHORT_TON_KG
from atcs.world.trains.motion import Motion
from tests.scenario.reading import PROFILE, TRAIN
from tests.support.running import railroad

COAL = TRAIN | {
    "cars": 100,
    "length_m": 1770,
    "tonnes": 13_000,
    "kw": 13_200,
    "locomotives": 4,
    "braking_ratio": 0.085,
}


def motion(speed_m_s, train=COAL, **ground):
    line = railroad(profile=[PROFILE | {"to_km": 200, "speed_kmh": 200} | ground], tracks=[], trains=[train])
    consist = line.services[0].consist
    moving = Motion(consist, line.layout.rules.control)
    moving.lay(Road([Leg(0, True, 0, 200_000)], line.layout.segments, consist))
    moving.put(0, 5000, speed_m_s)
    return moving


def run_for(moving, seconds):
    until_s = moving.t_s + seconds
    while moving.t_s < until_s:
        moving.plan(until_s)
        moving.settle(moving.end_s)
    return moving


def stopping_m(train=COAL, **ground):
    return motion(50 * MPH_M_S, train, **ground).stopping_point_m(0) - 5000


def test_the_odometer_reads_0_only_until_the_train_has_moved():
    moving = motion(0.1)
    assert moving.gauges().odometer_m == 0
    assert run_for(moving, 1).head_m < 5001
    assert moving.gauges().odometer_m == 1


def test_davis_resistance_of_a_car_matches_the_formula_in_pounds_a_ton():
    def newtons(cars):
        a, b, c = forces.davis(195_000 + cars * 80 * SHORT_TON_KG, 6 + 4 * cars, cars, 1, False)
        return a + b * 40 * MPH_M_S + c * (40 * MPH_M_S) ** 2

    pounds_a_ton = 1.3 + 29 / 20 + 0.045 * 40 + 0.0005 * 90 * 40**2 / 80
    assert (newtons(11) - newtons(10)) / POUND_N == pytest.approx(80 * pounds_a_ton)


def test_adhesion_and_rotating_mass_set_the_first_acceleration():
    pull_n = 0.25 * 4 * 195_000 * 9.80665 - forces.davis(13e6, 424, 100, 4, False)[0]
    assert run_for(motion(0), 10).speed_m_s == pytest.approx(10 * pull_n / (1.05 * 13e6), rel=0.01)


@pytest.mark.parametrize("ground", [{"grade_pct": 1.0}, {"grade_pct": 0.8, "curve_deg": 5}])
def test_power_sets_the_balancing_speed_on_a_climb_and_a_curve_counts_as_grade(ground):
    speed_m_s = run_for(motion(5, **ground), 1500).speed_m_s
    a, b, c = forces.davis(13e6, 424, 100, 4, False)
    resistance_n = 13e6 * 9.80665 * 0.01 + a + b * speed_m_s + c * speed_m_s**2
    assert resistance_n * speed_m_s == pytest.approx(0.8 * 13.2e6, rel=0.005)


@pytest.mark.parametrize("descent", [0, 0.01])
def test_a_service_stop_agrees_with_a_steady_brake_after_the_mean_lag(descent):
    speed_m_s, lag_s = 50 * MPH_M_S, 885 / 270 + (10 + 885 / 90) / 2
    brake_m_s2, coasting_m_s2 = 0.085 * 0.268 * 9.80665 / 1.05, (descent - 0.0022) * 9.80665 / 1.05
    braked_from_m_s = speed_m_s + coasting_m_s2 * lag_s
    by_hand_m = (speed_m_s + braked_from_m_s) / 2 * lag_s + braked_from_m_s**2 / 2 / (brake_m_s2 - coasting_m_s2)
    assert stopping_m(grade_pct=-100 * descent) == pytest.approx(by_hand_m, rel=0.04)


def test_remote_locomotives_shorten_a_stop():
    assert stopping_m(COAL | {"remote_locomotives": 2}) < stopping_m() - 80


def test_the_brake_builds_up_slowly_and_an_early_second_application_is_weaker():
    moving = motion(25)
    moving.forced_handle = 1.0
    assert [run_for(moving, seconds).gauges().brake_pct for seconds in (5, 35)] == [
        pytest.approx(15, abs=10),
        100,
    ]
    moving.forced_handle = 0.0
    assert run_for(moving, 25).gauges().air_pct < 85
    assert run_for(moving, 200).gauges().air_pct >= 98


def test_an_emergency_application_stops_a_train_sooner():
    moving = motion(50 * MPH_M_S)
    moving.forced_handle = air_brake.EMERGENCY
    assert run_for(moving, 200).head_m - 5000 < 0.85 * stopping_m()


CHANGES = {
    "nothing": lambda moving: None,
    "a stop": lambda moving: setattr(moving, "stop_at_m", 6500.0),
    "a penalty": lambda moving: setattr(moving, "forced_handle", 1.0),
    "a parted hose": lambda moving: setattr(moving, "vented", True),
    "a lower speed": lambda moving: moving.keep_under(8.0),
    "a heavier train": lambda moving: moving.impair(1.0, 2.0, None, whole=True, asleep=False),
    "another place": lambda moving: moving.put(moving.t_s, 9000.0, 3.0),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_seconds_that_were_worked_out_ahead_never_outlive_a_change(change):
    eager, cautious = motion(10), motion(10)
    for t_s in range(7, 400, 7):
        eager.plan(t_s + 50)
        while cautious.t_s < (reached_s := min(t_s, eager.end_s)):
            cautious.plan(cautious.t_s + 1)
            cautious.settle(cautious.end_s)
        eager.settle(reached_s)
        assert (eager.head_m, eager.speed_m_s) == (cautious.head_m, cautious.speed_m_s)
        if t_s == 21:
            change(eager)
            change(cautious)


def test_a_plan_that_is_cut_short_gives_the_same_seconds():
    whole, cut = motion(10), motion(10)
    whole.plan(60)
    cut.plan(60)
    cut.settle(23)
    cut.plan(60)
    assert cut.planned.heads_m == whole.planned.heads_m[23:]
