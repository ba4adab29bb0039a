"""The traffic that a capacity study makes, and how it judges a run."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from atcs.scenario.reader import load
from atcs.studies.capacity.plan import notes_on, traffic_for, unmeasured
from atcs.studies.capacity.runs import RunJob
from atcs.studies.capacity.systems import SYSTEMS, signalled
from tests.scenario.reading import GANG, TRAIN
from tests.support.running import scenario

DAY_S = 86_400
MIXED = [
    TRAIN | {"id": "coal1", "class": "coal"},
    TRAIN | {"id": "coal2", "class": "coal", "depart": "05:00"},
    TRAIN | {"id": "local", "class": "local", "direction": "west", "depart": "09:00"},
    TRAIN | {"id": "express", "passenger": True, "depart": "07:15", "tonnes": 600, "length_m": 200},
]
SHORT = {"profile": [{"from_km": 0, "to_km": 6, "speed_kmh": 80}], "tracks": None, "signalling": "fixed"}


def counted(traffic, line, volume, replication=1):
    period = traffic.period(volume, replication)
    return [t for t in traffic.on(line, volume, replication).trains if period.from_s <= t.depart_s < period.to_s]


@pytest.mark.parametrize(
    ("name", "volume"), [("plain-line", 120), ("single-track", 38), ("cp-rail-1971", 40), ("double-track", 96)]
)
def test_a_scenarios_own_volume_is_its_trains_over_its_days(name, volume):
    assert traffic_for(load(name), 24, None, 0).own_volume == volume


def test_freight_is_scaled_in_its_mix_with_its_stops_and_passenger_trains_keep_their_times():
    line = scenario(trains=MIXED, stops=[{"train": "local", "at_km": 20, "minutes": 5, "not_before": "09:40"}])
    trains = counted(traffic_for(line, 48, None, 0), line, 61)
    assert Counter((train.train_class, train.up) for train in trains) == pytest.approx(
        {("coal", True): 80, ("local", False): 40, ("", True): 2}, abs=1
    )
    assert [train.depart_s % DAY_S for train in trains if train.passenger] == [7 * 3600 + 900] * 2
    waits_s = {train.stops[0].not_before_s - train.depart_s for train in trains if train.train_class == "local"}
    assert waits_s == {2400}


def test_every_system_gets_the_same_trains_and_every_replication_others():
    line = scenario(trains=MIXED)
    traffic = traffic_for(line, 24, None, 0)
    runs = [traffic.on(signalled(line, name), 30, 1) for name in SYSTEMS]
    assert len({(run.trains, run.seed) for run in runs}) == 1
    others = [traffic.on(line, 30, 2), replace(traffic, seed=2).on(line, 30, 1)]
    assert len({tuple(train.depart_s for train in run.trains) for run in (runs[0], *others)}) == 3


@pytest.mark.parametrize(("scatter_min", "close_share"), [(0, 1 / 8), (1440, 0.39)])
def test_scatter_takes_departures_from_one_a_slot_towards_a_poisson_stream(scatter_min, close_share):
    line = scenario()
    times_s = [train.depart_s for train in counted(traffic_for(line, 480, None, scatter_min), line, 144)]
    assert len(times_s) == pytest.approx(2880, rel=0.01)
    close = sum(later - earlier < 300 for earlier, later in pairwise(times_s))
    assert close / len(times_s) == pytest.approx(close_share, abs=0.025)


def test_short_replications_go_round_the_day_and_meet_its_gang_in_turn():
    line = scenario(trains=MIXED, gangs=[GANG | {"start": "14:00"}])
    traffic = traffic_for(line, 6, None, 0)
    assert [sum(t.passenger for t in counted(traffic, line, 60, n)) for n in (1, 2, 3, 4)] == [0, 1, 0, 0]
    assert [gang.start_s % DAY_S for gang in traffic.on(line, 60, 3).gangs] == [14 * 3600]
    assert traffic.on(line, 60, 1).gangs == ()


def test_the_user_is_told_if_the_replications_end_before_a_gang_or_a_passenger_train_is_due():
    line = scenario(trains=MIXED, gangs=[GANG | {"start": "14:00"}])
    assert [len(unmeasured([line], traffic_for(line, 6, None, 0), n)) for n in (2, 3)] == [1, 0]
    assert [len(unmeasured([], traffic_for(line, 6, None, 0), n)) for n in (1, 2)] == [1, 0]


def test_a_fault_of_one_train_is_left_out_and_the_user_is_told():
    faults = [
        {"kind": "hotbox", "start": "00:20", "train": "901"},
        {"kind": "radio_outage", "start": "03:00", "minutes": 5},
    ]
    line = scenario(faults=faults)
    assert {fault.kind for fault in traffic_for(line, 24, None, 0).on(line, 20, 1).faults} == {"radio_outage"}
    assert "left out (1)" in notes_on(line, None)[0]


def test_commands_are_left_out_and_the_study_says_so():
    line = scenario(commands=[{"start": "00:20", "do": "manual"}])
    assert traffic_for(line, 24, None, 0).on(line, 20, 1).commands == ()
    assert "commands are left out" in notes_on(line, None)[0]


def run_of(volume, hours=1, cool_down_s=7200, **changes):
    line = scenario(**SHORT | changes)
    return RunJob(line, replace(traffic_for(line, hours, 0.5, 0), cool_down_s=cool_down_s), volume, 1)()


def test_the_warm_up_and_cool_down_are_run_and_not_counted():
    run = run_of(120, hours=2)
    assert (run.state, run.arrived) == ("steady", run.trains)
    assert 9 <= run.trains <= 11
    assert run.train_hours > 1.2 * run.trains * 6 / 80
    assert sum(place.delay_s for place in run.places) == pytest.approx(run.mean_delay_s, abs=0.1)


def test_a_late_start_is_no_delay_of_the_line_and_no_sign_of_saturation():
    run = run_of(60, cool_down_s=600, random={"late_minutes": 60})
    assert (run.state, run.arrived) == ("steady", run.trains)
    assert 0 <= run.mean_delay_s < 120
    assert sum(place.delay_s for place in run.places) == pytest.approx(run.mean_delay_s, abs=0.1)


def test_a_run_over_capacity_is_saturated_even_if_its_trains_get_in():
    run = run_of(400)
    assert (run.state, run.arrived) == ("saturated", run.trains)
    assert run.carried_per_day < 300


def test_a_flood_is_cut_off_and_the_trains_left_out_still_count():
    run = run_of(1500, cool_down_s=600)
    assert run.state == "saturated"
    assert run.arrived < run.trains
    assert run.mean_delay_s > 1800
    assert run.train_hours < 4


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"faults": [{"kind": "broken_rail", "start": "00:00", "at_km": 4}]}, "stood at km 3.9"),
        ({"profile": [{"from_km": 0, "to_km": 6, "speed_kmh": 80, "grade_pct": 4}]}, "stalled at km"),
    ],
)
def test_a_line_that_is_blocked_is_jammed_and_says_why(changes, why):
    run = run_of(120, **changes)
    assert (run.state, run.arrived) == ("jammed", 0)
    assert why in run.troubles[0]
