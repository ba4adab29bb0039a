"""What each kind of fixed-block signalling is worth to trains that follow each other."""

from functools import cache

import pytest

from tests.scenario.reading import GANG, PROFILE, TRAIN
from tests.support.running import run

HALF_A_STOP_KM = 1.25


@cache
def headway_s(**fixed_block):
    trains = [TRAIN | {"id": str(number)} for number in range(4)]
    ran = run(signalling="fixed", fixed_block=fixed_block, profile=[PROFILE | {"to_km": 15}], tracks=[], trains=trains)
    assert ran.clean
    arrivals_s = sorted(journey.arrived_s for journey in ran.results.outcome.journeys)
    return (arrivals_s[-1] - arrivals_s[0]) / 3


def test_a_fourth_aspect_shortens_the_headway_where_a_block_is_half_a_stop():
    assert headway_s(block_km=HALF_A_STOP_KM, aspects=4) < 0.95 * headway_s(block_km=HALF_A_STOP_KM)


def test_cab_updates_shorten_the_headway():
    assert headway_s(block_km=HALF_A_STOP_KM, cab_updates=True) < 0.9 * headway_s(block_km=HALF_A_STOP_KM)


@pytest.mark.parametrize("aspects", [3, 4])
def test_blocks_far_shorter_than_the_braking_distance_stop_a_train_in_time_and_do_not_slow_a_lone_one(aspects):
    line = {"signalling": "fixed", "fixed_block": {"block_km": 0.2, "aspects": aspects}, "tracks": []}
    line["profile"] = [PROFILE | {"to_km": 14}]
    ran = run(**line, gangs=[GANG | {"from_km": 10, "to_km": 11, "start": "00:00", "minutes": 40}])
    assert ran.clean
    assert ran.logged("warning") == []
    held = [sample for sample in ran["901"].samples if sample.t_s < 2400]
    assert max(sample.speed_m_s for sample in held) > 22
    assert (held[-1].at_m, held[-1].speed_m_s) == (pytest.approx(9900, abs=100), 0)
    assert run(**line)["901"].delay_s == 0


def test_a_train_that_ends_too_near_its_yard_for_a_clear_signal_still_rolls_in():
    train = TRAIN | {"entry_speed_kmh": 80, "to_km": 3}
    assert run(signalling="fixed", fixed_block={"block_km": 0.8}, trains=[train]).clean
