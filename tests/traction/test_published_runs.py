"""Running times and an optimum that others have published."""

import csv
from itertools import pairwise, product

import pytest

from atcs.traction.running import all_out, least_energy, read_trips
from tests.support.machine import long, shared

TRAINS, PATHS = ("freight", "local", "longdistance"), ("const", "slope", "speed", "realworld")


def railtoolkit(train, path):
    folder = shared("data", "railtoolkit")
    return all_out(*read_trips(folder / f"trains/{train}.yaml", folder / f"paths/{path}.yaml")[0])


def ttobench(train, track):
    folder = shared("data", "ttobench")
    return read_trips(folder / f"{train}.json", folder / f"tracks/{track}.json")[0]


def test_railtoolkits_running_times_are_met():
    with shared("data", "railtoolkit", "expected.csv").open() as file:
        expected = {(train, path): float(time_s) for train, path, time_s in list(csv.reader(file))[1:]}
    assert len(expected) == 8
    assert {pair: railtoolkit(*pair).running_time_s for pair in expected} == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("train", "path"), list(product(TRAINS, PATHS)))
def test_every_train_runs_every_path_from_rest_to_rest_within_its_limits(train, path):
    run = railtoolkit(train, path)
    assert (run.speed_m_s[0], run.speed_m_s[-1], run.at_m[-1]) == (0, 0, pytest.approx(run.route.length_m))
    assert (run.speed_m_s[1:] <= run.cells.limit_m_s + 1e-9).all()
    assert abs(run.balance.error) < 0.005


def test_ttobenchs_least_energy_is_found_on_time():
    run = least_energy(*ttobench("optimum", "00_var_speed_limit_100"), 1541)
    assert run.energy_kwh == pytest.approx(440.14, rel=0.001)
    assert run.running_time_s == pytest.approx(1541, abs=0.1)
    assert (run.speed_m_s[0], run.speed_m_s[-1], run.speed_m_s.min()) == pytest.approx((1, 1, 1))
    assert run.balance.friction_brake < 0.001 * run.balance.electric_brake


@pytest.mark.parametrize("train", [long("optimum"), "trains/NL_Intercity_VIRM6"])
@pytest.mark.parametrize("track", [long("00_reference"), "CH_StGallen_Wil", "CN_Songjiazhuang_Yizhuang"])
def test_on_the_other_tracks_energy_falls_as_the_time_grows(train, track):
    trip = ttobench(train, track)
    fast = all_out(*trip)
    wanted_s = [fast.running_time_s * share for share in (1.05, 1.2)]
    runs = [least_energy(*trip, time_s) for time_s in wanted_s]
    assert [run.running_time_s for run in runs] == pytest.approx(wanted_s, abs=0.1)
    assert all(one.energy_kwh > other.energy_kwh for one, other in pairwise([fast, *runs]))
