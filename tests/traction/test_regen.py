"""The motors as generators against the line."""

import json
from dataclasses import replace
from functools import cache

import pytest

from atcs.physics.locomotive import strongest
from atcs.protocol.base import Impossible, InputError
from atcs.scenario.reader import load
from atcs.traction.regen import BrakeGrouping, Excitation, Scheme, brake_characteristics, read_scheme
from tests.traction.machines import LINEAR, K, altered, traction

STRINGS = BrakeGrouping("pairs", 2, stabilising_ohm=0.05, droop_ohm=0.01)
SCHEME = Scheme(LINEAR, 1600, [STRINGS], [Excitation("1", exciter_v=60)], max_a=400)


@cache
def example():
    return brake_characteristics(read_scheme("electric"))


def test_linear_machine_follows_the_closed_form():
    (notch,) = brake_characteristics(SCHEME).notches
    for point in notch.points:
        # Round the field's loop, If = (60 - 0.06 Ia) / 0.15. Round the line's, 2 K If v = 1600 + 0.25 Ia + 0.05 If.
        gain = 2 * K * point.speed_m_s - 0.05
        armature_a = (400 * gain - 1600) / (0.25 + 0.4 * gain)
        field_a = 400 - 0.4 * armature_a
        returned_w = 2 * (1600 * armature_a - (60 - 0.01 * armature_a) * field_a / 0.8)
        assert point.effort_n == pytest.approx(4 * K * field_a * armature_a)
        assert (point.power_w, point.line_a) == pytest.approx((returned_w, returned_w / 1600), abs=1e-3)


@pytest.mark.parametrize(
    ("limit", "change", "measure", "value"),
    [
        ("current", {}, lambda p: p.motor_a, 400),
        ("ratio", {"max_ratio": 1.2}, lambda p: p.motor_a / p.field_a, 1.2),
        ("adhesion", {"adhesion": 0.05}, lambda p: p.effort_n, 0.05 * 100_000 * 9.80665),
        ("speed", {"design": replace(LINEAR, top_speed_m_s=13)}, lambda p: p.speed_m_s, 13),
    ],
)
def test_notch_ends_at_its_first_limit(limit, change, measure, value):
    result = brake_characteristics(replace(SCHEME, **change))
    last = result.notches[0].points[-1]
    assert (last.limit, measure(last)) == (limit, pytest.approx(value))
    assert max(measure(setting.point) for setting in result.settings) <= value * (1 + 1e-9)


def test_what_the_rail_gives_is_returned_or_is_a_named_loss():
    for point in (point for notch in example().notches for point in notch.points):
        assert min(*point.losses, point.power_w) >= 0
        assert point.power_w + sum(point.losses) == pytest.approx(point.effort_n * point.speed_m_s, rel=1e-9)


def test_field_found_by_intersection_gives_the_speed_again_by_look_up():
    speeds_kmh = [setting.point.speed_m_s * 3.6 for setting in example().settings]
    assert len(speeds_kmh) > 200
    assert speeds_kmh == pytest.approx([5 * round(speed_kmh / 5) for speed_kmh in speeds_kmh])


def test_train_brakes_in_one_grouping_at_a_time_and_on_its_curves():
    result = example()
    whole = {notch.name: notch.curve() for notch in result.notches}
    assert [band.grouping for band in result.bands] == ["series", "series-parallel", "parallel"]
    assert [band.to_m_s for band in result.bands[:-1]] == [band.from_m_s for band in result.bands[1:]]
    for curve in result.curves:
        assert curve.efforts_n == pytest.approx([whole[curve.notch].effort_n(speed) for speed in curve.speeds_m_s])
    speeds_m_s = [tenths / 10 for tenths in range(60, 333)]
    kept, most = (
        sum(strongest(curves, speed).effort_n(speed) for speed in speeds_m_s)
        for curves in (result.curves, tuple(whole.values()))
    )
    assert 0.99 * most < kept <= most * (1 + 1e-9)


def test_order_of_the_groupings_does_not_matter_and_a_twin_is_left_out():
    fours, twin = BrakeGrouping("fours", 4, stabilising_ohm=0.1), replace(STRINGS, name="twin")
    bands = brake_characteristics(replace(SCHEME, groupings=[STRINGS, twin, fours])).bands
    assert [band.grouping for band in bands] == ["fours", "pairs"]


def test_speeds_between_notches_are_noted():
    notches = [Excitation("1", field_a=150), Excitation("2", field_a=700), Excitation("3", field_a=20)]
    unused, gap = brake_characteristics(replace(SCHEME, notches=notches)).notes
    assert "the field is too weak" in unused
    assert unused.endswith("pairs 3")
    assert gap.startswith("No notch brakes from")


def test_brake_that_never_reaches_the_line_voltage_says_so():
    with pytest.raises(Impossible, match="can't regenerate in any notch"):
        brake_characteristics(replace(SCHEME, notches=[Excitation("1", field_a=20)]))


def test_field_beyond_the_saturation_curves_says_where(tmp_path):
    case = altered(tmp_path, "regen", "electric", ("field_a = 500", "field_a = 700"))
    with pytest.raises(Impossible, match=r"notch series 10: a field current of 700 A is outside saturation .* to 600"):
        brake_characteristics(read_scheme(case))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('design = "electric"', 'design = "diesel-electric"'), "key design: 'diesel-electric' is a diesel"),
        (('design = "electric"', 'design = "mine.toml"'), "key design: there is no 'mine.toml'"),
        (("field_a = 160", "field_a = 160, exciter_v = 9"), "notches entry 1: expected either field_a or exciter_v"),
    ],
)
def test_mistake_is_reported_with_its_place(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_scheme(altered(tmp_path, "regen", "electric", change))


def test_scenario_names_the_files_of_both_commands_unchanged(tmp_path):
    assert traction("motor", "--out", tmp_path).exit_code == 0
    summary = json.loads(traction("regen", "--out", tmp_path, "--json").stdout)
    (tmp_path / "scenario.toml").write_text(
        'format = 1\nlocomotives = "locomotives.csv"\n'
        'effort_curves = "effort_curves.csv"\nbrake_curves = "brake_curves.csv"\n'
        "profile = [{ from_km = 0, to_km = 10, speed_kmh = 80 }]\n"
        'trains = [{ id = 1, direction = "east", depart = "0:00", tonnes = 900, cars = 20, locomotive = "electric" }]'
    )
    (train,) = load(tmp_path).trains
    for read, made in zip(train.locomotive.brakes, example().curves, strict=True):
        assert (read.notch, read.efforts_n) == (made.notch, pytest.approx(made.efforts_n, abs=1))
    assert train.locomotive.effort_n(0) == pytest.approx(259_332)
    assert summary["notes"] == []
    assert "brake_curves.csv is another locomotive's" in traction("motor", "diesel-electric", "--out", tmp_path).stderr
