"""A car with a hot bearing is set out, and blocks a siding."""

import pytest

from tests.scenario.reading import BAKER, STOP, TRAIN
from tests.support.running import run

HOT = {"kind": "hotbox", "start": "00:00", "train": "901", "at_km": 8, "track": "Baker"}
CARD = BAKER | {"name": "Card", "from_km": 28, "to_km": 31}
PAIR = [TRAIN | {"id": "903", "depart": "02:00"}, TRAIN | {"id": "904", "direction": "west", "depart": "02:00"}]


@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_the_car_closes_its_siding_and_the_next_meet_is_made_elsewhere(signalling):
    ran = run(signalling=signalling, tracks=[BAKER, CARD], trains=[TRAIN, *PAIR], faults=[HOT], trace=True)
    (left,), car = ran.logged("set_out"), ran.rows("set-out-1")
    abreast = [row for row in ran.rows("901") if row["speed_m_s"] == 0 and abs(row["to_m"] - left["at_m"]) < 30]
    assert ran.clean
    assert len(abreast) == pytest.approx(1200, abs=5)
    assert left["t_s"] == pytest.approx(abreast[-1]["t_s"], abs=5)
    assert {(row["track"], row["from_m"], row["to_m"]) for row in car} == {
        ("Baker", left["at_m"] - 9, left["at_m"] + 9)
    }
    assert [alarm["track"] for alarm in ran.logged("alarm", what="obstruction")] == ["Baker"]
    assert ran.tracks("903") | ran.tracks("904") == {"main", "Card"}


def test_a_train_with_work_in_the_siding_waits_until_the_car_is_taken_away():
    stops = [STOP | {"train": "903", "at_km": 21, "kind": "clear"}]
    ran = run(trains=[TRAIN, PAIR[0]], stops=stops, faults=[HOT | {"minutes": 180}])
    assert ran.clean
    assert ran["903"].stops[0].from_s > ran.logged("fault_mended")[0]["t_s"]


def test_the_car_is_not_left_under_the_train_that_sets_it_out():
    ran = run(stops=[STOP | {"at_km": 21, "kind": "clear", "minutes": 5}], faults=[HOT])
    assert ran.clean
    assert ran.logged("set_out")[0]["t_s"] > ran["901"].stops[0].to_s


def test_a_train_that_is_past_the_siding_takes_the_car_on():
    ran = run(faults=[HOT | {"at_km": 26}])
    assert ran.clean
    assert ran.logged("set_out") == []
    assert 300 < ran["901"].delay_s < 900


def test_the_crew_waits_for_consent_until_a_meet_that_needs_the_siding_has_been_made():
    opposing = TRAIN | {"id": "902", "direction": "west", "length_m": 3000, "depart": "00:11"}
    ran = run(trains=[TRAIN | {"length_m": 3000}, opposing], faults=[HOT])
    in_siding_s = [sample.t_s for train in ("901", "902") for sample in ran[train].samples if sample.track == "Baker"]
    assert ran.clean
    assert ran.logged("set_out")[0]["t_s"] > max(in_siding_s)


def test_without_consent_the_crew_takes_the_car_on():
    ran = run(faults=[HOT], message_faults=[{"action": "drop", "type": "set_out_consent"}])
    assert (ran.clean, ran.logged("set_out"), ran["901"].delay_s > 1800) == (True, [], True)


def test_if_the_crew_is_not_heard_to_say_where_the_car_is_its_whole_circuit_is_closed():
    lost = {"action": "drop", "type": "car_set_out", "start": "00:00", "minutes": 600}
    ran = run(trains=[TRAIN, *PAIR], faults=[HOT], message_faults=[lost])
    assert (ran.clean, ran.tracks("903") | ran.tracks("904")) == (True, {"main"})
    assert "no train explains" in ran.logged("alarm", what="obstruction")[0]["text"]


@pytest.mark.parametrize("node", ["wayside-2", "safety", "management"])
def test_no_meet_is_booked_in_the_siding_while_a_crash_hides_the_car(node):
    crash = {"kind": "crash", "node": node, "start": "00:58", "minutes": 20}
    pair = [train | {"depart": "01:00", "length_m": 3000} for train in PAIR]
    ran = run(trains=[TRAIN, *pair], faults=[HOT, crash])
    assert ran.logged("fault", what="crash")[0]["t_s"] < ran.logged("set_out")[0]["t_s"] < 3600
    assert (ran.results.unfinished, ran.findings, ran.tracks("903") | ran.tracks("904")) == ({}, [], {"main"})


def test_a_train_with_work_in_the_siding_is_kept_in_its_yard_and_the_others_run():
    ran = run(trains=[TRAIN, *PAIR], stops=[STOP | {"train": "903", "at_km": 21, "kind": "clear"}], faults=[HOT])
    assert ran["904"].delay_s < 10
    assert ran.results.unfinished == {
        "903": "never came onto the line; it last waited for a car to be taken away from the track that it needs"
    }
