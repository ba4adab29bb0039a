"""A scenario's train in `atcs runtime`, beside the same train alone in `atcs run`."""

import pytest

from atcs.scenario.reader import load
from atcs.traction.running import all_out, read_trips
from tests.scenario.reading import PROFILE, STOP, TRAIN, write
from tests.support.locomotives import UNIT, curve, hauled
from tests.support.lone import errors_of, random_line
from tests.support.machine import long
from tests.support.running import run, scenario
from tests.world.test_stops import COACH, HILLY

SLOW = {"from_km": 10, "to_km": 14, "speed_kmh": 30}
CASES = {
    "level": {},
    "over hills": {"profile": HILLY},
    "stopping": {"trains": [COACH], "stops": [STOP | {"at_km": at_km, "minutes": 1} for at_km in (5, 12, 30)]},
    "through a siding": {"stops": [STOP | {"kind": "clear", "minutes": 5}]},
    "picking up cars": {"profile": HILLY, "stops": [STOP | {"at_km": 5, "minutes": 10, "add_cars": 20}]},
    "by a curve": hauled(UNIT, curve((0, 300), (30, 280), (60, 140), (100, 80))) | {"profile": HILLY},
}


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
@pytest.mark.parametrize("case", CASES)
def test_time_energy_and_fuel_agree(case, signalling):
    line = scenario(signalling=signalling, **CASES[case])
    assert errors_of(line, line.trains[0]) == pytest.approx((0, 0, 0), abs=0.02)


def test_on_a_descent_that_needs_the_air_the_time_agrees_but_he_wastes_more_energy_than_is_worked_out():
    line = scenario(profile=HILLY, trains=[TRAIN | {"direction": "west", "entry_speed_kmh": 50}])
    errors = errors_of(line, line.trains[0])
    assert (abs(errors.time) < 0.02, -0.1 < errors.energy < 0) == (True, True)


@pytest.mark.parametrize("name", ["demo", "electrified", "suburban", long("cp-rail-1971")])
def test_times_agree_on_the_railroads_that_ship(name):
    line = load(name)
    assert [errors_of(line, train).time for train in line.trains[:2]] == pytest.approx([0, 0], abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_times_agree_on_random_lines(seed):
    line = random_line(seed)
    assert abs(errors_of(line, line.trains[0]).time) < 0.02


def test_without_the_enginemans_margins_the_train_is_quicker(tmp_path):
    write(tmp_path, profile=HILLY)
    careful, bold = (all_out(*read_trips(tmp_path, margins=margins)[0]) for margins in (True, False))
    assert bold.running_time_s < careful.running_time_s - 30


def test_a_slow_order_that_lasts_all_day_is_obeyed(tmp_path):
    worked, journey = all_out(*read_trips(write(tmp_path, slow_orders=[SLOW]))[0]), run(slow_orders=[SLOW])["901"]
    assert worked.running_time_s == pytest.approx(journey.arrived_s - journey.departed_s, rel=0.02)
    assert not worked.notes


def test_what_goes_by_the_time_of_day_is_left_out_with_a_word(tmp_path):
    write(tmp_path, slow_orders=[SLOW | {"minutes": 20}], stops=[STOP | {"not_before": "09:00"}])
    worked = all_out(*read_trips(tmp_path)[0])
    assert worked.running_time_s < 2500
    assert ("Slow orders" in worked.notes[0], "not_before" in worked.notes[1]) == (True, True)


def test_a_train_from_one_scenario_runs_over_the_line_of_another(tmp_path):
    write(tmp_path, profile=[PROFILE | {"speed_kmh": 36}])
    there, back = read_trips("suburban", tmp_path, ids=["S1"], direction="both")
    assert [(trip.route.direction, trip.route.length_m) for trip in (there, back)] == [("east", 40e3), ("west", 40e3)]
    assert 4000 < all_out(*back).running_time_s < 4060
