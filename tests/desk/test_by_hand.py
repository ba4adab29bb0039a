"""Dispatching by hand, judged by what the trains really did."""

import pytest

from tests.scenario.reading import GANG, PROFILE, TRAIN
from tests.working_day.day import (
    EVERY_SIGNALLING,
    WESTWARD,
    at,
    day,
    inside,
    outcomes,
    said,
    standing,
    top_kmh,
)

BOTH = [TRAIN, WESTWARD]
ALL_BY_HAND = at("00:01", "manual")


def crash(node, start):
    return {"kind": "crash", "node": node, "start": start, "minutes": 1}


def furthest_km(result, train, before_min):
    return max((row["to_m"] for row in result.rows(train) if row["t_s"] < before_min * 60), default=0) / 1000


@EVERY_SIGNALLING
def test_a_meet_is_made_by_hand(signalling):
    result = day(
        ALL_BY_HAND,
        at("00:10", "grant", train="901", to_km=22, track="Baker"),
        at("00:10", "grant", train="902", to_km=23),
        at("00:20", "grant", train="902", to_km=0),
        at("00:36", "grant", train="902", to_km=0),
        at("00:50", "grant", train="901", to_km=40),
        trains=BOTH,
        signalling=signalling,
    )

    assert result.clean
    assert said(result, 2) == "901 may proceed to km 21.9 on Baker"
    (refusal,) = result.logged("command", done=False)
    assert (refusal["number"], refusal["conflicts_with"]) == (4, ["901"])
    assert (result.tracks("901"), result.tracks("902")) == ({"main", "Baker"}, {"main"})
    assert 21.5 < furthest_km(result, "901", 50) < 22
    assert result.logged("waiting", train="901", **{"for": "the dispatcher"})


@EVERY_SIGNALLING
def test_stacked_grants_make_the_meet_with_nobody_in_the_chair_and_outlast_crashes(signalling):
    result = day(
        ALL_BY_HAND,
        at("00:02", "grant", train="902", to_km=18, track="Baker", stack=True),
        at("00:02", "grant", train="902", to_km=0, stack=True),
        at("00:02", "grant", train="901", to_km=40, stack=True),
        trains=[TRAIN | {"depart": "00:09"}, WESTWARD],
        faults=[crash("management", "00:04"), crash("safety", "00:14"), crash("management", "00:22")],
        signalling=signalling,
    )

    assert result.clean
    assert all(done for _, done in outcomes(result))
    assert result.tracks("902") == {"main", "Baker"}


def test_a_grant_that_would_deadlock_the_line_is_refused():
    result = day(
        ALL_BY_HAND,
        at("00:10", "grant", train="901", to_km=26),
        at("00:11", "grant", train="902", to_km=35),
        at("00:12", "automatic"),
        trains=BOTH,
    )

    (refusal,) = result.logged("command", done=False)
    assert "deadlock" in refusal["text"]
    assert refusal["conflicts_with"] == ["901"]
    assert result.clean


def test_a_grant_into_a_permit_or_onto_closed_track_is_refused():
    result = day(
        ALL_BY_HAND,
        at("00:02", "out_of_service", from_km=8, to_km=9, minutes=10),
        at("00:10", "grant", train="901", to_km=12),
        at("00:14", "grant", train="901", to_km=35),
        at("00:15", "grant", train="901", to_km=40, stack=True),
        gangs=[GANG | {"start": "00:05", "minutes": 50}],
    )

    assert said(result, 3) == "the track is closed at km 8.0 on main"
    assert result.logged("command", number=4, done=False, conflicts_with=["G1"])
    assert inside(result, "901", 30, 32)[0]["t_s"] > 55 * 60
    assert result.clean


@EVERY_SIGNALLING
def test_only_the_track_of_a_restricted_grant_is_run_at_restricted_speed(signalling):
    result = day(
        ALL_BY_HAND,
        at("00:10", "grant", train="901", to_km=8),
        at("00:10", "grant", train="901", to_km=12, authority="restricted"),
        at("00:10", "grant", train="901", to_km=40),
        signalling=signalling,
    )

    assert result.clean
    assert top_kmh(inside(result, "901", 9, 10)) <= 24 + 2
    assert min(top_kmh(inside(result, "901", *stretch)) for stretch in [(2, 4), (28, 32)]) > 50


@EVERY_SIGNALLING
@pytest.mark.parametrize("crashes", [[], [crash("management", "00:21"), crash("safety", "00:30")]])
def test_a_restriction_holds_a_train_and_frees_the_track_beyond_for_another(signalling, crashes):
    result = day(
        at("00:10", "grant", train="901", to_km=40),
        at("00:20", "restrict", train="901", to_km=18),
        at("01:00", "automatic"),
        trains=[TRAIN, WESTWARD | {"depart": "00:15"}],
        faults=crashes,
        signalling=signalling,
    )

    assert result.clean
    assert 15 < furthest_km(result, "901", 60) < 18
    assert 20 * 60 < result["902"].departed_s < 25 * 60


@EVERY_SIGNALLING
@pytest.mark.parametrize("grade_pct", [0, -1])
@pytest.mark.parametrize("order", [{"do": "cancel"}, {"do": "restrict", "to_km": 10.5}])
def test_a_train_is_never_cut_back_to_where_it_could_not_stop(signalling, grade_pct, order):
    result = day(
        at("00:10", "grant", train="901", to_km=40),
        {"start": "00:21", "train": "901"} | order,
        at("00:45", "automatic"),
        profile=[PROFILE | {"grade_pct": grade_pct}],
        signalling=signalling,
    )

    assert result.clean
    assert "is cut back to" in said(result, 2)
    assert ("cannot be stopped by km 10.5" in said(result, 2)) == ("to_km" in order)
    assert standing(result, "901", 10.5, 22)


@pytest.mark.parametrize(("minute", "keeps_more"), [(18, True), (25, False)])
def test_a_grant_that_is_cancelled_at_once_is_not_all_taken_from_a_train_that_was_braking(minute, keeps_more):
    """Its engineman may have seen the grant, and let go of the brakes. One that stands is held where it is."""
    result = day(
        ALL_BY_HAND,
        at("00:10", "grant", train="901", to_km=6),
        at(f"00:{minute}:00", "grant", train="901", to_km=40),
        at(f"00:{minute}:01", "cancel", train="901"),
        at("00:45", "automatic"),
    )

    assert result.clean
    assert (furthest_km(result, "901", 45) > 6) == keeps_more


def test_a_restriction_that_safety_hears_late_is_put_further_on():
    result = day(
        at("00:10", "grant", train="901", to_km=40),
        at("00:21:05", "cancel", train="901"),
        at("00:45", "automatic"),
        faults=[crash("safety", "00:21") | {"minutes": 4}],
    )

    assert result.clean
    assert standing(result, "901", 14, 25)


def test_a_restriction_of_a_train_that_is_too_near_the_yard_is_refused():
    result = day(at("00:10", "grant", train="901", to_km=40), at("00:41", "cancel", train="901"))

    assert said(result, 2) == "it is too late to stop 901 short of the yard"
    assert result.clean


@pytest.mark.parametrize("dispatcher", ["priority", "lookahead"])
def test_no_train_waits_for_one_that_is_held_in_its_yard(dispatcher):
    result = day(
        at("00:01", "manual", train="902"),
        at("01:30", "automatic"),
        trains=[TRAIN | {"priority": 4}, WESTWARD | {"priority": 1, "depart": "00:09"}],
        tracks=[],
        dispatcher=dispatcher,
    )

    assert result.clean
    assert result["901"].delay_s < 60
    assert result["902"].departed_s >= 90 * 60


def test_a_train_goes_round_one_that_is_held_on_the_main():
    result = day(
        at("00:10", "grant", train="901", to_km=22, track="main"),
        at("02:00", "automatic"),
        trains=[TRAIN | {"priority": 1}, TRAIN | {"id": "903", "depart": "00:20"}],
    )

    assert result.clean
    assert result.tracks("903") == {"main", "Baker"}
    assert result["903"].delay_s < 15 * 60


@pytest.mark.parametrize("dispatcher", ["first-come", "priority", "lookahead", "optimal"])
@pytest.mark.parametrize(("first", "second"), [("901", "902"), ("902", "901")])
def test_the_preferred_train_runs_through_a_meet_unhindered(dispatcher, first, second):
    result = day(
        at("00:02", "prefer", train=first, over=second),
        trains=[TRAIN | {"priority": 1}, WESTWARD | {"priority": 4, "depart": "00:16"}],
        faults=[crash("management", "00:04")],
        dispatcher=dispatcher,
    )

    assert result.clean
    assert result[first].delay_s < 30 < result[second].delay_s


@pytest.mark.parametrize("dispatcher", ["first-come", "priority", "lookahead"])
def test_a_preferred_train_is_let_by(dispatcher):
    trains = [TRAIN | {"priority": 1, "max_speed_kmh": 45}, TRAIN | {"id": "903", "depart": "00:22", "priority": 4}]
    result = day(at("00:24", "prefer", train="903", over="901"), trains=trains, dispatcher=dispatcher)

    assert result.clean
    assert result["903"].arrived_s < result["901"].arrived_s


def test_a_preference_is_refused_once_the_other_train_has_the_track():
    trains = [TRAIN, WESTWARD | {"depart": "00:20"}]
    result = day(at("00:19", "prefer", train="902", over="901"), trains=trains, tracks=[])

    (refusal,) = result.logged("command", done=False, conflicts_with=["901"])
    assert refusal["text"].startswith("it is too late for 902 to go first: 901 has the track to km")
    assert result.clean
