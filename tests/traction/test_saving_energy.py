"""Make-up time, and the least energy for a given time."""

from dataclasses import replace
from itertools import pairwise
from math import nan, sqrt

import pytest

from atcs.protocol.base import Impossible, InputError
from atcs.traction.running import Stop, all_out, least_energy, with_make_up
from atcs.traction.running.tables import phases
from tests.traction.test_all_out import hilly
from tests.traction.trips import route, train

DRAGGING = train(resistance=(4000, 50, 10))
STOPPING = route((0, 25), stops=(Stop(2000, 30), Stop(6500, 30)))


def modes(run):
    return [phase["mode"] for phase in phases(run)]


def test_each_section_takes_its_make_up_time_by_coasting_from_one_point():
    fast, run = all_out(DRAGGING, STOPPING), with_make_up(DRAGGING, STOPPING, 5)
    assert [each.running_s / each.all_out_s for each in run.coasting] == pytest.approx([1.05] * 3, abs=1e-4)
    assert run.running_time_s == pytest.approx(60 + 1.05 * (fast.running_time_s - 60), abs=0.05)
    assert run.energy_kwh < 0.9 * fast.energy_kwh
    for section in run.coasting:
        coasting = (run.at_m[:-1] >= section.at_m + 1) & (run.at_m[1:] <= section.to_m)
        assert section.from_m < section.at_m < section.to_m
        assert not run.cells.traction_j[coasting].any()


def test_with_no_resistance_the_coasting_point_is_where_it_has_just_the_speed_that_it_needs():
    [section] = with_make_up(train(), route(), 10).coasting
    time_s = 1.1 * 540
    speed_m_s = (time_s - sqrt(time_s**2 - 8 * 10_000)) / 4
    assert (section.speed_m_s, section.at_m) == pytest.approx((speed_m_s, speed_m_s**2), rel=0.002)


def test_make_up_time_that_coasting_cannot_use_is_still_taken_and_says_how():
    run = with_make_up(DRAGGING, route(grades=((0, 0.02),)), 40)
    assert run.coasting[0].running_s == pytest.approx(1.4 * run.coasting[0].all_out_s, abs=0.05)
    assert "cannot use up its make-up time from km 0 to km 10 by coasting" in run.notes[0]


def test_no_make_up_time_is_the_all_out_run():
    run = with_make_up(DRAGGING, STOPPING, 0)
    assert run.running_time_s == pytest.approx(all_out(DRAGGING, STOPPING).running_time_s, abs=0.05)
    assert [each.at_m for each in run.coasting] == [None] * 3


def test_on_the_level_the_least_energy_is_by_power_hold_coast_and_brake():
    run = least_energy(DRAGGING, route((0, 40), length_m=30_000), 1400)
    assert modes(run) == ["power", "hold", "coast", "brake"]
    # Optimal control gives the speed at which to brake from the speed that was held.
    _, hold, _, brake = phases(run)
    held, (a, b, c) = hold["from_m_s"], DRAGGING.resistance
    assert brake["from_m_s"] == pytest.approx(
        held**2 * (b + 2 * c * held) / (a + 2 * b * held + 3 * c * held**2), rel=0.05
    )


@pytest.mark.parametrize("seed", range(3))
def test_energy_falls_as_the_time_grows_and_no_limit_is_broken(seed):
    made, line = hilly(seed)
    line = replace(line, stops=(Stop(4000, 20),))
    fast = all_out(made, line)
    wanted_s = [fast.running_time_s * share for share in (1.02, 1.1, 1.4)]
    runs = [least_energy(made, line, time_s) for time_s in wanted_s]
    assert [run.running_time_s for run in runs] == pytest.approx(wanted_s, abs=0.05)
    assert all(one.energy_kwh > other.energy_kwh for one, other in pairwise([fast, *runs]))
    assert all((run.speed_m_s <= fast.speed_m_s + 1e-6).all() and abs(run.balance.error) < 0.005 for run in runs)


def test_the_least_energy_is_no_more_than_coasting_takes_in_the_same_time():
    coasted = with_make_up(DRAGGING, STOPPING, 10)
    assert least_energy(DRAGGING, STOPPING, coasted.running_time_s).energy_kwh < coasted.energy_kwh


@pytest.mark.parametrize("share", [1.3, 2.5])
def test_time_is_lost_at_the_top_of_a_dip_and_the_momentum_for_the_climb_is_kept(share):
    dip = route(length_m=4000, grades=((0, -0.015), (3000, 0.01)))
    fast = all_out(DRAGGING, dip)
    run = least_energy(DRAGGING, dip, share * fast.running_time_s)
    assert run.running_time_s == pytest.approx(share * fast.running_time_s, abs=0.05)
    assert run.energy_kwh < 0.02 * fast.energy_kwh


def test_a_train_that_saves_by_leaving_the_line_slower_says_what_it_will_have_to_make_up():
    run = with_make_up(DRAGGING, route(exit_m_s=None), 5)
    lacks_kwh = 220e3 * (20**2 - run.speed_m_s[-1] ** 2) / 2 / 3.6e6
    assert f"against 72 all out. If it does not stop beyond, that will cost it {lacks_kwh:.0f} kWh" in run.notes[0]


def test_a_hop_too_short_for_its_make_up_time_gets_a_note():
    run = with_make_up(DRAGGING, route(stops=(Stop(2),)), 30)
    assert "cannot take as long as" in run.notes[0]
    assert run.coasting[1].running_s == pytest.approx(1.3 * run.coasting[1].all_out_s, abs=0.05)


def test_a_time_that_cannot_be_met_says_how_far_the_train_gets():
    said = r"cannot run from km 0 to km 10 in 420 s: all out it takes 540\.0 s, and when the time is up it is at km 8\."
    with pytest.raises(Impossible, match=said):
        least_energy(train(), route(), 420)


def test_a_time_longer_than_a_crawl_takes_is_refused():
    with pytest.raises(Impossible, match="cannot take as long as 5000 s from km 0 to km 1"):
        least_energy(DRAGGING, route(length_m=1000), 5000)


@pytest.mark.parametrize(("drive", "value"), [(with_make_up, -1), (with_make_up, nan), (least_energy, 0)])
def test_a_time_that_is_no_time_is_bad_input(drive, value):
    with pytest.raises(InputError, match="expected"):
        drive(train(), route(), value)
