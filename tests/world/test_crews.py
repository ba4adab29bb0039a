"""Crews and their hours."""

import pytest

from tests.scenario.reading import GANG, PROFILE, STOP, TRAIN
from tests.support.running import railroad, run

TIRED = TRAIN | {"on_duty": "00:00", "depart": "11:45"}
OUT_S = 12 * 3600


def standing(ran):
    """The first time and place at which the train stood after leaving."""
    return next(sample for sample in ran["901"].samples[1:] if sample.speed_m_s == 0)


@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_a_crew_stops_as_its_twelve_hours_run_out_and_the_train_waits_for_a_relief(signalling):
    ran = run(signalling=signalling, trains=[TIRED, TRAIN | {"id": "903", "depart": "11:50"}], tracks=[])
    journey, stood, (relief,) = ran["901"], standing(ran), ran.logged("relief")
    assert ran.clean
    assert ran.logged("warning") == []
    assert OUT_S - 120 < stood.t_s <= OUT_S
    assert (journey.reliefs, journey.relief_s, journey.stop_s, ran["903"].reliefs) == (1, 5400, 0, 0)
    assert (relief["train"], relief["at_m"], relief["until_s"]) == ("901", round(stood.at_m), stood.t_s + 5400)
    assert 5400 < journey.delay_s < 5700


def test_a_crew_change_in_time_needs_no_relief():
    ran = run(trains=[TIRED], stops=[STOP | {"at_km": 10, "kind": "crew", "minutes": 15}])
    assert (ran["901"].reliefs, ran["901"].stop_s, ran["901"].delay_s) == (0, 900, 0)
    assert [event["at_m"] for event in ran.logged("crew_change")] == [pytest.approx(10_000, abs=5)]


def test_a_crew_that_will_just_make_its_yard_keeps_going():
    alone_s = run()["901"].unimpeded_s
    depart_s = OUT_S - alone_s - 20
    journey = run(trains=[TIRED | {"depart": f"11:{depart_s // 60 % 60}:{depart_s % 60:02}"}])["901"]
    assert (journey.reliefs, journey.arrived_s) == (0, OUT_S - 20)


def test_the_hours_and_the_relief_are_settings_and_each_relief_has_its_own_hours():
    journey = run(crews={"hours": 0.5, "relief_minutes": 10}, profile=[PROFILE | {"speed_kmh": 30}])["901"]
    assert (journey.reliefs, journey.relief_s) == (2, 1200)


def test_a_relief_that_comes_during_a_stop_costs_nothing():
    journey = run(trains=[TIRED], stops=[STOP | {"at_km": 5, "minutes": 120}])["901"]
    assert (journey.reliefs, journey.relief_s, journey.delay_s) == (1, 0, 0)


def test_a_crew_runs_on_over_a_climb_that_it_could_not_start_on():
    heavy = TIRED | {"tonnes": 9000, "kw": 6600, "length_m": 800}
    at_km = round(standing(run(trains=[heavy], tracks=[])).at_m / 1000, 1)
    hump = PROFILE | {"from_km": at_km - 0.9, "to_km": at_km + 0.1, "grade_pct": 1.3}
    profile = [PROFILE | {"to_km": hump["from_km"]}, hump, PROFILE | {"from_km": hump["to_km"]}]
    ran = run(trains=[heavy], tracks=[], profile=profile)
    assert ran.clean
    assert (ran["901"].reliefs, standing(ran).at_m > 1000 * hump["to_km"]) == (1, True)


@pytest.mark.parametrize(("on_duty", "reliefs"), [(None, 0), ("00:00", 1)])
def test_a_long_wait_in_the_yard_stops_no_train_on_the_line(on_duty, reliefs):
    gang = GANG | {"from_km": 0, "to_km": 1, "start": "00:00", "minutes": 13 * 60}
    journey = run(trains=[TRAIN | {"on_duty": on_duty}], gangs=[gang])["901"]
    assert (journey.reliefs, journey.relief_s) == (reliefs, 0)
    assert journey.arrived_s - journey.departed_s == pytest.approx(journey.unimpeded_s, abs=5)


def test_dispatch_is_told_each_days_hours_and_what_the_yards_can_take():
    trains = [TRAIN | {"on_duty": "22:00"}, TRAIN | {"id": "902", "direction": "west", "depart": "01:00"}]
    services = railroad(days=2, trains=trains, yards=[{"at_km": 40, "trains_per_hour": 1.5}]).services
    assert [(s.train, s.off_duty_s, s.yard_interval_s) for s in services] == [
        ("901", 36_000, 2400),
        ("902", None, 0),
        ("901/2", 122_400, 2400),
        ("902/2", None, 0),
    ]
