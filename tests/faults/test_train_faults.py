"""Faults in a train and its crew."""

import pytest

from tests.faults.traffic import (
    DOUBLE,
    FIRST,
    FOLLOWER,
    MENDED_S,
    OPPOSING,
    START_S,
    each_signalling,
    fault,
    head_m,
    run_with,
    safe_and_home,
    speed_m_s,
)
from tests.scenario.reading import GANG

STANDING = {"train": "901", "at_km": 15, "minutes": 40}
BEHIND_A_STANDING_TRAIN = {"tracks": [], "stops": [STANDING], "dispatcher": "first-come"}


@each_signalling
def test_a_parted_train_keeps_its_track_and_is_coupled_again(signalling):
    ran = run_with(
        fault("break_in_two", train="901", at_km=10), signalling=signalling, dispatcher="first-come", trace=True
    )

    assert safe_and_home(ran)
    mended_s, rear = ran.logged("fault_mended")[0]["t_s"], ran.rows("901.rear")
    at_mend = next(row for row in rear if row["t_s"] == mended_s)
    assert head_m(ran, "901", mended_s) - at_mend["from_m"] > 50 * 17.7 + 30
    assert head_m(ran, "903", mended_s) < at_mend["from_m"]
    assert mended_s < rear[-1]["t_s"] < mended_s + 200


def test_nothing_is_released_behind_a_train_that_is_not_known_to_be_whole():
    ran = run_with(fault("integrity_lost", train="901"), trains=[FIRST, FOLLOWER], trace=True)

    assert safe_and_home(ran)
    assert head_m(ran, "901", MENDED_S) > 25_000
    assert head_m(ran, "903", MENDED_S) < head_m(ran, "901", START_S) - 50 * 17.7


@each_signalling
def test_an_emergency_application_is_advised_to_the_next_track_and_passed_at_restricted_speed(signalling):
    emergency = fault("emergency_brake", train="901", at_km=11, minutes=40)
    ran = run_with(emergency, trains=[FIRST, OPPOSING], tracks=DOUBLE, signalling=signalling, trace=True)

    assert safe_and_home(ran)
    stood_m = head_m(ran, "901", ran.logged("fault_mended")[0]["t_s"])
    passing = [row for row in ran.rows("902") if row["from_m"] < stood_m - 400 < row["to_m"]]
    assert passing[-1]["t_s"] < ran.logged("fault_mended")[0]["t_s"]
    assert max(row["speed_m_s"] for row in passing) < 25 / 3.6


def test_a_gang_on_the_next_track_clears_for_an_emergency_application():
    gang = GANG | {"from_km": 12, "to_km": 12.5, "track": "second", "start": "00:00", "minutes": 25}
    ran = run_with(fault("emergency_brake", train="901", at_km=11), trains=[FIRST], tracks=DOUBLE, gangs=[gang])
    assert ran.logged("gang_clear", done=False)[0]["t_s"] < ran.logged("fault")[0]["t_s"] + 70


def test_a_predicted_overrun_is_advised_to_the_train_on_the_next_track():
    trains = [FIRST, OPPOSING | {"depart": "00:10"}]
    at_km = head_m(run_with(trains=trains, tracks=DOUBLE, trace=True), "901", 24 * 60) / 1000 + 0.3
    ran = run_with(fault("high_water", at_km=at_km, track="main", start="00:24"), trains=trains, tracks=DOUBLE)

    assert ran.logged("advice", node="902", what="overrun")
    assert ran.results.violations == 0


def test_a_hot_bearing_shows_at_the_next_detector_and_the_crew_stops_to_see_to_it():
    detector = {"name": "Hot", "kind": "hotbox_detector", "at_km": 10}
    ran = run_with(fault("hotbox", train="901"), trains=[FIRST], devices=[detector], trace=True)

    assert safe_and_home(ran)
    assert ran.logged("alarm", what="hotbox")[0]["at_m"] == pytest.approx(10_000, abs=30)
    mended_s = ran.logged("fault_mended")[0]["t_s"]
    assert speed_m_s(ran, "901", mended_s) == 0
    assert head_m(ran, "901", mended_s) < 12_000


@each_signalling
@pytest.mark.parametrize(
    "impairments",
    [[], [("weak_brakes", 0.85), ("odometer_drift", -0.05)], [("wrong_consist", 1.15), ("odometer_drift", 0.05)]],
)
def test_a_sleeping_engineman_is_stopped_short_of_the_train_ahead_and_goes_on_once_awake(signalling, impairments):
    faults = [fault(kind, train="903", value=value, start="00:00", minutes=None) for kind, value in impairments]
    asleep = fault("engineman_asleep", train="903", at_km=5)
    ran = run_with(asleep, *faults, trains=[FIRST, FOLLOWER], **BEHIND_A_STANDING_TRAIN, signalling=signalling)

    assert safe_and_home(ran)
    assert [event["cause"] for event in ran.logged("enforcement")] == ["authority"]


@each_signalling
def test_nothing_stops_an_unequipped_train_whose_engineman_sleeps(signalling):
    trains, asleep = [FIRST, FOLLOWER | {"equipped": False}], fault("engineman_asleep", train="903", at_km=5)
    ran = run_with(asleep, trains=trains, **BEHIND_A_STANDING_TRAIN, signalling=signalling)
    assert ran.findings == ["overrun", "collision"]
    assert ran.results.violations == 2


@each_signalling
def test_an_unequipped_train_runs_among_equipped_ones_by_voice_which_is_slow(signalling):
    trains = [FIRST | {"equipped": False}, OPPOSING | {"equipped": False}, FOLLOWER]
    ran = run_with(trains=trains, signalling=signalling, messages=True)

    assert safe_and_home(ran)
    reports = [m for m in ran.messages if m["type"] == "location_report" and m["sender"] == "901"][1:-1]
    assert 3 <= len(reports) < 30
    assert all(m["sent_s"] - m["body"]["measured_s"] >= 60 for m in reports)


def test_an_odometer_that_is_out_of_tolerance_stops_the_train_until_the_crew_says_where_it_is():
    ran = run_with(fault("odometer_drift", train="901", value=-0.2, minutes=2), trains=[FIRST])
    assert safe_and_home(ran)
    assert [event["cause"] for event in ran.logged("enforcement")] == ["location lost"]


def test_a_train_that_reads_no_transponders_grows_less_sure_and_is_stopped_at_last():
    ran = run_with(fault("transponder_missing", train="901"), trains=[FIRST], messages=True)

    assert safe_and_home(ran)
    assert max(m["body"].get("doubt_m") or 0 for m in ran.messages) > 500
    assert [event["cause"] for event in ran.logged("enforcement")] == ["location lost"]


def test_one_missing_transponder_costs_nothing():
    ran = run_with(fault("transponder_missing", at_km=12), trains=[FIRST])
    assert ran.clean
    assert ran.results.outcome.faults[0].touched == {"901"}


def test_brakes_far_outside_the_tolerance_do_let_a_sleeping_engineman_overrun():
    faults = fault("engineman_asleep", train="903", at_km=5), fault("weak_brakes", train="903", value=0.3)
    ran = run_with(*faults, trains=[FIRST, FOLLOWER], **BEHIND_A_STANDING_TRAIN)
    assert ran.results.violations
    assert ran.logged("emergency", train="903")


def test_a_follower_stops_short_of_a_leader_that_stops_dead():
    slow = FIRST | {"max_speed_kmh": 50}
    at_km = head_m(run_with(trains=[slow, FOLLOWER], tracks=[], trace=True), "901", 30 * 60) / 1000 + 0.1
    asleep = fault("engineman_asleep", train="903", start="00:30")

    ran = run_with(fault("rogue", at_km=at_km, start="00:30"), asleep, trains=[slow, FOLLOWER], tracks=[], trace=True)

    assert speed_m_s(ran, "901", 30 * 60) > 13
    assert speed_m_s(ran, "901", 30 * 60 + 10) == 0
    assert head_m(ran, "901", 30 * 60) - head_m(ran, "903", 30 * 60) < 3000
    assert [finding.who for finding in ran.results.outcome.findings] == [("901",)]
