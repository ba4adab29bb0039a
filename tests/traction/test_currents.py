"""Motor and line current, notching, heating and regeneration, with curves simple enough to follow by hand."""

from math import sqrt

import numpy as np
import pytest

from atcs.physics.locomotive import Curve, Locomotive
from atcs.traction.running import Stop, all_out, read_trips
from atcs.traction.running.tables import profile
from tests.traction.trips import route, train

SERIES = Curve("series", (0, 10, 10.01, 30), (110e3, 110e3, 10e3, 10e3), (400, 400, 100, 100), (400, 400, 100, 100))
PARALLEL = Curve("parallel", (10, 30), (110e3, 110e3), (400, 400), (800, 800))
REGEN = Curve("regen", (10, 30), (55e3, 55e3), (200, 200), (150, 150))
UNIT = Locomotive("d.c.", electric=True, line_v=3000, efforts=(SERIES, PARALLEL), brakes=(REGEN,))


def row_at(run, at_m):
    columns = profile(run)
    row = np.searchsorted(columns["at_m"], at_m) - 1
    return {name: values[row] for name, values in columns.items()}


def test_the_line_takes_twice_the_motors_current_once_they_are_in_parallel():
    run = all_out(train(locomotive=UNIT), route())
    rows = [row_at(run, at_m) for at_m in (50, 300)]
    assert [(row["notch"], row["motor_a"], row["line_a"]) for row in rows] == [
        ("series", 400, 400),
        ("parallel", 400, 800),
    ]
    assert run.energy_kwh == pytest.approx(3000 * (400 * 20 + 800 * 20) / 3.6e6, rel=0.01)


def test_a_speed_is_held_by_notching_between_the_two_notches_either_side():
    run = all_out(train(locomotive=UNIT, resistance=(35e3, 0, 0)), route())
    row = row_at(run, 5000)
    assert (row["mode"], row["notch"]) == ("hold", "25% parallel, 75% series")
    assert (row["motor_a"], row["line_a"]) == (175, 275)
    assert run.rms_motor_a(200, 300) == pytest.approx(sqrt(0.25 * 400**2 + 0.75 * 100**2))


def test_rms_current_is_over_any_interval_with_the_coasting_and_standing_in_it():
    run = all_out(train(locomotive=UNIT), route(stops=(Stop(5000, 60),)))
    assert run.rms_motor_a(5, 35) == pytest.approx(400, rel=0.005)
    assert run.rms_motor_a(30, 70) == pytest.approx(200, rel=0.01)
    assert run.rms_motor_a(300, 340) == 0
    assert run.rms_motor_a() == pytest.approx(400 * sqrt(80 / 640), rel=0.01)
    assert run.rms_line_a(0, 40) == pytest.approx(sqrt((400**2 + 800**2) / 2), rel=0.01)
    assert run.rms_motor_a(5000, 6000) is None


def test_the_brake_returns_energy_only_at_the_speeds_where_it_works():
    run = all_out(train(locomotive=UNIT, electric_brake=True), route())
    assert run.regenerated_kwh == pytest.approx(3000 * 150 * 20 / 3.6e6, rel=0.02)
    assert run.balance.electric_brake == pytest.approx(55e3 * 300 / 3.6e6, rel=0.02)
    assert [row_at(run, at_m)["line_a"] for at_m in (9750, 9950)] == [-150, 0]


def test_the_suburban_example_goes_through_its_groupings_and_its_energy_is_volts_times_amps():
    run = all_out(*read_trips("suburban", margins=False)[0])
    notches = list(dict.fromkeys(profile(run)["notch"]))
    assert notches.index("series") < notches.index("parallel")
    assert run.energy_kwh == pytest.approx(1500 * (run.cells.line_a * run.cells.seconds).sum() / 3.6e6)
    assert 0 < run.regenerated_kwh < run.balance.electric_brake
