"""A scenario's train in `atcs runtime`, beside the same train alone in `atcs run`."""

from dataclasses import replace

import pytest

from atcs.physics.locomotive import Locomotive
from atcs.protocol.base import Impossible, InputError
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
    "west over hills": {"profile": HILLY, "trains": [TRAIN | {"direction": "west", "entry_speed_kmh": 50}]},
    "down a grade that takes the air again and again": {
        "profile": [PROFILE | {"speed_kmh": 70, "grade_pct": -1.2}],
        "trains": [TRAIN | {"tonnes": 1200, "length_m": 400, "kw": 2349}],
    },
    "stopping": {"trains": [COACH], "stops": [STOP | {"at_km": at_km, "minutes": 1} for at_km in (5, 12, 30)]},
    "through a siding": {"stops": [STOP | {"kind": "clear", "minutes": 5}]},
    "picking up cars": {"profile": HILLY, "stops": [STOP | {"at_km": 5, "minutes": 10, "add_cars": 20}]},
    "by a curve": hauled(UNIT, curve((0, 300), (30, 280), (60, 140), (100, 80))) | {"profile": HILLY},
    "with fuel in the curve": hauled(UNIT | {"auxiliary_kw": 300}, curve((0, 200), (100, 80), fuel_l_h=800)),
}


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
@pytest.mark.parametrize("case", CASES)
def test_time_energy_and_fuel_agree(case, signalling):
    line = scenario(signalling=signalling, **CASES[case])
    assert errors_of(line, line.trains[0]) == pytest.approx((0, 0, 0), abs=0.02)


@pytest.mark.parametrize("name", ["demo", "electrified", "suburban", long("cp-rail-1971")])
def test_they_agree_on_the_railroads_that_ship(name):
    line = load(name)
    for train in line.trains[:2]:
        assert errors_of(line, train) == pytest.approx((0, 0, 0), abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_they_agree_on_random_lines(seed):
    line = random_line(seed)
    assert errors_of(line, line.trains[0]) == pytest.approx((0, 0, 0), abs=0.02)


def test_without_the_enginemans_margins_the_train_is_quicker(tmp_path):
    write(tmp_path, profile=HILLY)
    careful, bold = (all_out(*read_trips(tmp_path, margins=margins)[0]) for margins in (True, False))
    assert bold.running_time_s < careful.running_time_s - 30


def test_at_full_power_the_speed_is_the_calculations_own_and_not_the_enginemans(tmp_path):
    [(train, route)] = read_trips(write(tmp_path))
    usual, lighter = all_out(train, route), all_out(replace(train, rotating_mass=1.0), route)
    assert lighter.time_at_s(2000) == pytest.approx(usual.time_at_s(2000) / 1.05**0.4, rel=0.01)


def test_a_descent_that_the_engineman_dare_not_take_is_told_as_in_a_run(tmp_path):
    steep = [PROFILE | {"to_km": 10}, PROFILE | {"from_km": 10, "grade_pct": -3}]
    changes = {"profile": steep, "trains": [TRAIN | {"tonnes": 9000, "cars": 70}], "stops": [STOP]}
    assert "km 9.44 on main, short of a descent" in run(**changes)["901"].trouble
    assert all_out(*read_trips(write(tmp_path, **changes), margins=False)[0]).running_time_s < 4000
    with pytest.raises(Impossible, match=r"Train 901 gets no further than km 9\.4.*descent ahead"):
        all_out(*read_trips(tmp_path)[0])


def test_a_locomotive_that_outweighs_its_train_is_refused():
    with pytest.raises(InputError, match="train S1 weighs 190 t, and its 2 of 'big' would weigh more"):
        read_trips("suburban", locomotive=Locomotive("big"))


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
