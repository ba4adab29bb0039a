"""Blocking-time theory, against sums done by hand and against the simulation."""

from dataclasses import replace
from itertools import pairwise

import pytest

from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load
from atcs.studies.capacity.headway import HeadwayJob, least, ruling_train, stairway_of
from atcs.studies.capacity.systems import SYSTEMS, signalled
from atcs.studies.capacity.variations import Variation
from tests.scenario.reading import TRAIN
from tests.support.running import scenario

SPEED_M_S = 80 / 3.6


def theory(line, system):
    return stairway_of(signalled(line, system), line.trains[0])


def test_three_aspects_need_two_blocks_and_a_train_and_four_messages():
    assert theory(load("plain-line"), "fixed").headway_s == pytest.approx((2 * 4000 + 1700) / SPEED_M_S + 4, abs=0.1)


def test_a_virtual_block_costs_its_own_running_time_and_a_slower_report_its_own_length():
    line = load("short-plain-line")
    moving_s = theory(line, "moving").headway_s
    assert theory(line, "virtual").headway_s - moving_s == pytest.approx(800 / SPEED_M_S, abs=0.1)
    assert theory(Variation("report_s", 30).of(line), "moving").headway_s - moving_s == pytest.approx(24, abs=0.1)


@pytest.mark.parametrize("system", SYSTEMS)
def test_on_plain_line_the_simulated_headway_is_within_a_tenth_of_theory(system):
    line = signalled(load("short-plain-line"), system)
    headway = HeadwayJob(line, line.trains[0])()
    assert headway.simulated_s == pytest.approx(headway.theory_s, rel=0.1)


@pytest.mark.parametrize("system", ["fixed", "moving"])
def test_so_it_is_with_a_climb_a_slow_stretch_and_blocks_too_short_for_a_stop(system):
    profile = [
        {"from_km": 0, "to_km": 8, "speed_kmh": 80, "grade_pct": 0.9},
        {"from_km": 8, "to_km": 10, "speed_kmh": 40},
        {"from_km": 10, "to_km": 14, "speed_kmh": 80},
    ]
    line = signalled(scenario(profile=profile, tracks=None, fixed_block={"block_km": 1}), system)
    headway = HeadwayJob(line, line.trains[0])()
    assert headway.simulated_s == pytest.approx(headway.theory_s, rel=0.1)
    assert 6000 <= headway.critical.from_m <= 12_000


def test_a_second_main_is_no_shorter_headway():
    track = {"name": "two", "kind": "main", "from_km": 0, "to_km": 12}
    line = signalled(scenario(profile=[{"from_km": 0, "to_km": 12, "speed_kmh": 80}], tracks=[track]), "fixed")
    headway = HeadwayJob(line, line.trains[0])()
    assert headway.simulated_s > 0.9 * headway.theory_s


def test_nor_is_it_a_longer_one_for_dispatch_sending_a_close_follower_there():
    line = load("double-track")
    tracks, profile = (replace(line.tracks[0], to_m=12_000),), (replace(line.profile[0], to_m=12_000),)
    line = signalled(replace(line, profile=profile, tracks=tracks, crossovers=()), "fixed-cab")
    headway = HeadwayJob(line, ruling_train(line))()
    assert headway.simulated_s == pytest.approx(headway.theory_s, rel=0.02)


@pytest.mark.parametrize(("system", "blocks"), [("fixed-respaced", 1), ("fixed-four-aspect", 2)])
def test_respaced_signals_stand_as_close_as_a_stop_allows(system, blocks):
    layout = compile_railroad(signalled(load("plain-line"), system)).layout
    signals = sorted((layout.post_m(s.at), s.warning_m) for s in layout.plant.signals if s.up)
    assert all(
        stop_m <= blocks * (after_m - at_m) < 1.03 * stop_m for (at_m, stop_m), (after_m, _) in pairwise(signals)
    )


def test_the_direction_that_runs_downhill_rules():
    profile = [{"from_km": 0, "to_km": 20, "speed_kmh": 50, "grade_pct": 0.7}]
    line = scenario(profile=profile, tracks=None, trains=[TRAIN, TRAIN | {"id": "902", "direction": "west"}])
    assert ruling_train(line).id == "902"


@pytest.mark.parametrize("guess_s", [1, 150, 200, 201, 5000])
def test_the_search_finds_the_same_headway_from_any_guess(guess_s):
    assert least(lambda headway_s: headway_s >= 200, guess_s) == 200
