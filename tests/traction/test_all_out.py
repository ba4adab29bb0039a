"""The all-out run, against what can be worked out by hand and against an integration of its own."""

from dataclasses import replace
from math import sqrt
from random import Random

import numpy as np
import pytest

from atcs.physics.locomotive import Curve
from atcs.protocol.base import Impossible, InputError
from atcs.traction.running import Point, Stop, all_out
from atcs.traction.running.tables import times
from tests.traction.trips import EVEN, route, train

G = 9.80665


def speed_at(run, at_m):
    return sqrt(np.interp(at_m, run.at_m, run.speed_m_s**2))


def test_an_even_pull_gives_the_schoolbook_time_and_energy():
    run = all_out(train(), route())
    assert run.running_time_s == pytest.approx(10_000 / 20 + 20 / 0.5, abs=0.05)
    assert run.energy_kwh == pytest.approx(220e3 * 20**2 / 2 / 0.8 / 3.6e6, rel=1e-4)
    assert (run.fuel_l, run.speed_m_s[-1]) == (None, 0)


def test_rotating_mass_slows_the_start_but_weighs_nothing_on_a_grade():
    run = all_out(train(rotating_mass=1.3), route(grades=((0, 0.02),)))
    assert speed_at(run, 500) == pytest.approx(sqrt(2 * 500 * (110e3 - 200e3 * G * 0.02) / 260e3), rel=1e-4)


def test_it_brakes_for_the_next_restriction_but_one():
    run = all_out(train(), route((0, 30), (5000, 25), (5100, 5)))
    assert speed_at(run, 5000) == pytest.approx(sqrt(5**2 + 2 * 0.5 * 100), rel=1e-3)
    assert [speed_at(run, at_m) for at_m in (4200, 4300)] == pytest.approx([30, sqrt(825)], rel=1e-3)


def test_a_limit_holds_until_the_rear_is_clear():
    run = all_out(train(length_m=700), route((0, 20), (4000, 10), (5000, 20)))
    assert [speed_at(run, at_m) for at_m in (4000, 5700, 5800)] == pytest.approx([10, 10, sqrt(200)], rel=1e-3)


def test_a_long_train_feels_the_mean_of_the_grades_under_it():
    hump = route((0, 5), grades=((0, 0), (5000, 0.08), (5500, -0.08), (6000, 0)))
    assert all_out(train(length_m=1500), hump).speed_m_s[-1] == 0
    with pytest.raises(Impossible, match=r"stalls at km 5\.0"):
        all_out(train(length_m=1500, spread=False), hump)


def test_times_are_given_from_point_to_point_in_each_direction():
    line = route(stops=(Stop(4000, 30, "Halt"),), points=(Point(7000, "Box"),), first_post_m=50_000)
    out, back = (list(times(all_out(train(), way))) for way in (line, line.reversed()))
    assert [(row["to"], row["dwell_s"], row["running_s"]) for row in out] == [
        ("Halt", 0, 240),
        ("Box", 30, 170),
        ("km 60", 0, 170),
    ]
    assert [(row["to"], row["to_m"], row["arrived_s"]) for row in back] == [
        ("Box", 57_000, 170),
        ("Halt", 54_000, 340),
        ("km 50", 50_000, 610),
    ]


def test_a_dwell_at_the_very_end_has_a_row_of_its_own():
    rows = times(all_out(train(), route(stops=(Stop(10_000, 90),))))
    assert [(row["dwell_s"], row["running_s"], row["arrived_s"]) for row in rows] == [(0, 540, 540), (90, 0, 630)]


def test_a_diesel_burns_fuel_for_its_work_and_for_its_time():
    unit = replace(EVEN, electric=False, fuel_l_j=0.25 / 3.6e6, idle_l_s=0.01)
    run = all_out(train(locomotive=unit), route(stops=(Stop(5000, 600),)))
    assert run.fuel_l == pytest.approx(0.25 * run.energy_kwh + 0.01 * run.running_time_s, rel=1e-4)


def hilly(seed):
    chance = Random(seed)
    curve = Curve("", (0, 8, 16, 32, 50), (200e3, 200e3, 100e3, 50e3, 32e3))
    unit = replace(EVEN, efforts=(curve,), regen_efficiency=0.7)
    made = train(locomotive=unit, resistance=(3000, 40, 8), mass_kg=chance.uniform(200e3, 800e3), electric_brake=True)
    limits = [(at_m, chance.choice([10, 20, 30, 40])) for at_m in (0, *sorted(chance.sample(range(1, 9000), 5)))]
    grades = tuple((at_m, chance.uniform(-0.02, 0.02)) for at_m in range(0, 10_000, 1250))
    return made, route(*limits, grades=grades)


def by_the_metre(made, line):
    """Euler's method, sharing nothing with the calculation. Gives the time, and the work done pulling."""
    [curve], (a, b, c), inertia_kg = made.locomotive.efforts, made.resistance, made.mass_kg * made.rotating_mass

    def value(steps, at_m):
        return [value for from_m, value in steps if from_m <= at_m][-1]

    tops = [0.0]
    for at_m in range(9999, -1, -1):
        limit = min(value(line.limits_m_s, at_m), value(line.limits_m_s, max(at_m - 1, 0)))
        tops.append(min(limit, sqrt(tops[-1] ** 2 + 2 * made.deceleration_m_s2)))
    speed = time_s = work_j = 0.0
    for at_m, top in enumerate(tops[-2::-1]):
        against_n = a + b * speed + c * speed**2 + made.mass_kg * G * value(line.grades, at_m)
        pull_n = np.interp(speed, curve.speeds_m_s, curve.efforts_n)
        after = min(top, sqrt(speed**2 + 2 * (pull_n - against_n) / inertia_kg))
        time_s += 2 / (speed + after)
        work_j += max(inertia_kg * (after**2 - speed**2) / 2 + against_n, 0)
        speed = after
    return time_s, work_j


@pytest.mark.parametrize("seed", range(6))
def test_over_hills_it_agrees_with_an_integration_by_the_metre_and_energy_balances(seed):
    made, line = hilly(seed)
    run, (time_s, work_j) = all_out(made, line), by_the_metre(made, line)
    balance = run.balance
    assert run.running_time_s == pytest.approx(time_s, rel=0.0002)
    assert balance.traction == pytest.approx(work_j / 3.6e6, rel=0.002)
    assert balance.height * 3.6e6 == pytest.approx(made.mass_kg * G * 1250 * sum(grade for _, grade in line.grades))
    assert abs(balance.error) < 0.005
    assert run.energy_kwh == pytest.approx(balance.traction / 0.8 - 0.7 * balance.electric_brake, rel=0.002)


@pytest.mark.parametrize(
    ("grades", "said"),
    [
        (((0, 0.06),), r"T cannot start at km 0, on a climb of 6\.00 %: it needs 118 kN to move there, and has 110 kN"),
        (((0, 0), (3000, 0.08)), r"T stalls at km 3\.9[23]\d, on a climb of 8\.00 %: it needs 157 kN"),
    ],
)
def test_a_train_that_cannot_climb_says_where(grades, said):
    with pytest.raises(Impossible, match=said):
        all_out(train(), route(grades=grades))


def test_a_train_that_its_brakes_cannot_hold_says_where():
    with pytest.raises(Impossible, match=r"cannot be held at km [45]\.\d+, on a descent of 4\.00 %"):
        all_out(train(friction_brake_n=30e3), route(grades=((0, 0), (3000, -0.04), (6000, 0))))


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: train(mass_kg=0), "train T: mass_kg is 0"),
        (lambda: route(length_m=0), "route line: length_m is 0"),
        (lambda: route((0, 20), (500, 0)), "the limit at 500 m is no speed"),
        (lambda: route(stops=(Stop(900), Stop(300))), "stops is empty or out of order"),
    ],
)
def test_a_train_or_a_route_that_a_program_has_made_wrong_is_refused(make, said):
    with pytest.raises(InputError, match=said):
        make()
