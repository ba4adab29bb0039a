"""A locomotive's characteristics, from the curves of its motors."""

import csv
import json
import math
from dataclasses import replace
from itertools import pairwise

import pytest

from atcs.physics.locomotive import strongest
from atcs.protocol.base import Impossible, InputError
from atcs.scenario.locomotives import load_locomotives
from atcs.traction.motor import Engine, Grouping, Throttle, characteristics, read_design
from tests.traction.machines import LINEAR, K, altered, traction, worked

EXAMPLES = ("electric", "diesel-electric")


def test_linear_motor_follows_the_closed_form_between_its_points_too():
    for curve, grouping in zip(characteristics(LINEAR).locomotive.efforts, LINEAR.groupings, strict=True):
        volts, ohms, k = 1500 / grouping.in_series, 0.1 + 0.05 * grouping.field, K * grouping.field
        for speeds, tolerance in ((curve.speeds_m_s, 1e-6), ([sum(p) / 2 for p in pairwise(curve.speeds_m_s)], 1.1e-3)):
            for speed_m_s in speeds:
                motor_a = min(400, volts / (ohms + k * speed_m_s))
                assert curve.effort_n(speed_m_s) == pytest.approx(4 * k * motor_a**2, rel=tolerance)
                assert curve.at(curve.lines_a, speed_m_s) == pytest.approx(
                    motor_a * 4 / grouping.in_series, rel=tolerance
                )


def test_grouping_is_taken_as_the_last_cuts_out_and_a_weak_field_at_the_starting_current():
    starts_m_s = [curve.speeds_m_s[0] for curve in characteristics(LINEAR).locomotive.efforts]
    assert starts_m_s == pytest.approx([0, (375 - 60) / (400 * K), (750 - 50) / (200 * K)], rel=1e-6)


@pytest.mark.parametrize("change_m_s", [2, 6])
def test_designer_sets_the_change_over_whether_early_or_late(change_m_s):
    groupings = [Grouping("series", 4), Grouping("parallel", 2, from_m_s=change_m_s)]
    curves = characteristics(replace(LINEAR, groupings=groupings)).locomotive.efforts
    assert strongest(curves, change_m_s - 0.1).notch.startswith("series")
    assert strongest(curves, change_m_s + 0.1).notch == "parallel"


def test_poor_rail_cuts_the_starting_current():
    (curve, *_) = characteristics(replace(LINEAR, adhesion=0.1, adhesive_mass_kg=80_000)).locomotive.efforts
    grip_n = 0.1 * 80_000 * 9.80665
    assert max(curve.efforts_n) == pytest.approx(grip_n)
    assert curve.motors_a[0] == pytest.approx(math.sqrt(grip_n / 4 / K))


def test_linear_diesel_is_held_by_current_then_power_then_voltage():
    engine = Engine([Throttle("8", 1_100_000, 0.07)], 0.005, 1000, generator_a=960, generator_efficiency=0.9)
    groupings = [Grouping("low", 2), Grouping("high", 1)]
    design = replace(LINEAR, source=engine, groupings=groupings, auxiliary_w=100_000, max_a=600)
    low, high = characteristics(design).notches
    assert high.points[0].speed_m_s == pytest.approx((500 / 450 - 0.15) / K)
    for notch, in_series in ((low, 2), (high, 1)):
        for point in notch.points:
            ohms = 0.15 + K * point.speed_m_s
            motor_a = min(960 * in_series / 4, math.sqrt(900_000 / 4 / ohms), 1000 / in_series / ohms)
            drawn_w = 4 * motor_a**2 * ohms / 0.9
            assert (point.motor_a, point.power_w) == pytest.approx((motor_a, drawn_w))
            assert point.fuel_l_s == pytest.approx(0.005 + 0.065 * drawn_w / 1e6)
    assert {point.limit for point in (*low.points, *high.points)} == {"current", "power", "voltage"}


@pytest.mark.parametrize("example", EXAMPLES)
def test_what_is_drawn_reaches_the_rail_or_is_a_named_loss(example):
    for notch in worked(example).notches:
        for point in (*notch.points, *notch.by_current):
            assert min(point.losses) >= 0
            assert point.effort_n * point.speed_m_s + sum(point.losses) == pytest.approx(point.power_w, rel=1e-9)


def test_point_of_the_example_comes_from_its_curves():
    """400 A at full field is a point of the saturation table: 1,465 V at 1,000 rev/min."""
    (notch,) = (notch for notch in worked("electric").notches if notch.name == "parallel")
    (point,) = (point for point in notch.by_current if point.motor_a == 400)
    rpm = (1500 - 400 * 0.19 - 2) / 1465 * 1000
    speed_m_s = rpm / 4 * math.pi * 1.25 / 60
    assert point.speed_m_s == pytest.approx(speed_m_s)
    friction_w = 1100 + 1800 * (rpm - 500) / 500
    shaft_w = 1422 * 400 * 0.99 - friction_w - point.losses.iron_w / 6
    assert 5_500 < point.losses.iron_w / 6 < 7_500
    assert point.effort_n == pytest.approx(6 * shaft_w * (1 - 0.026) / speed_m_s)


@pytest.mark.parametrize("example", EXAMPLES)
def test_scenario_reads_the_results_as_they_are(example, tmp_path):
    result = traction("motor", example, "--out", tmp_path, "--json")
    assert (result.exit_code, json.loads(result.stdout)["notes"]) == (0, [])
    read, made = load_locomotives(tmp_path)[example], worked(example).locomotive
    assert (read.mass_kg, read.electric, read.line_v) == (made.mass_kg, made.electric, made.line_v)
    assert (read.auxiliary_w, read.idle_l_s) == pytest.approx((made.auxiliary_w, made.idle_l_s), rel=1e-3)
    for speed_m_s in range(30):
        assert read.effort_n(speed_m_s) == pytest.approx(made.effort_n(speed_m_s), rel=1e-3)
    with (tmp_path / "motor.csv").open() as file:
        assert all(0 < float(row["efficiency"]) < 1 for row in csv.DictReader(file))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            ("max_a = 480", "max_a = 650"),
            r"notch series, at 0.0 km/h: an armature current of 650 A is outside saturation "
            r"\(electric-saturation.csv\), whose curves run from 0 to 600",
        ),
        (("max_speed_kmh = 120", "max_speed_kmh = 140"), r"notch .* rev/min is outside iron_losses .* from 0 to 2200"),
    ],
)
def test_point_outside_a_family_says_which_and_where(change, message, tmp_path):
    with pytest.raises(Impossible, match=message):
        characteristics(read_design(altered(tmp_path, "motor", "electric", change)))


def test_speeds_with_no_effort_are_refused():
    groupings = [Grouping("series", 4), Grouping("parallel", 2, from_m_s=12)]
    with pytest.raises(Impossible, match=r"no effort from 42\.3 km/h to 43\.2 km/h"):
        characteristics(replace(LINEAR, groupings=groupings, least_a=150))


def test_top_speed_that_is_not_reached_is_noted():
    result = characteristics(replace(LINEAR, groupings=LINEAR.groupings[:2], least_a=300))
    assert result.locomotive.top_speed_m_s == pytest.approx((750 / 300 - 0.15) / K)
    assert "short of its top speed" in result.notes[0]


def test_every_mistake_is_reported_with_its_place(tmp_path):
    changes = {
        ("in_series = 3 }", "in_series = 4 }"): "groupings entry 3, key in_series: 6 motors can't be in strings of 4",
        ("line_v = 3000", ""): "key line_v: it is missing",
        ("wheel_mm = 1250", "wheel_mm = 1.25"): "[motor], key wheel_mm: 1.25 is out of range",
        ("\n0,80,", "\n0,30,"): "electric-saturation.csv, line 3, column emf_v: it is below that in line 4",
        ("rpm = 500,", "rpm = 0,"): "friction_losses entry 1, key loss_kw: there is a loss at rest",
        ("stray_pct", "gear_loss_pct"): "key gear_loss_pct: gear_losses is given too",
    }
    with pytest.raises(InputError) as caught:
        read_design(altered(tmp_path, "motor", "electric", *changes))
    for text in changes.values():
        assert text in str(caught.value)


def test_table_of_a_scenario_is_not_overwritten(tmp_path):
    (own := tmp_path / "locomotives.csv").write_text("name,tonnes,kw\nSD40,167,2240\n")
    with pytest.raises(InputError, match="would be overwritten"):
        traction("motor", "--out", tmp_path)
    assert "SD40" in own.read_text()
