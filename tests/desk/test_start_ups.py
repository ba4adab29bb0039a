"""Starting trains and gangs up, cancelling and clearing them, and changing their work."""

import pytest

from tests.scenario.reading import BAKER, GANG, TRAIN
from tests.support.running import run
from tests.working_day.day import EVERY_SIGNALLING, WESTWARD, at, day, outcomes, said, standing

ROSTER = [
    {"id": "4401"},
    {"id": "4402"},
    {"id": "4403", "in_service": False},
    {"id": "V1", "kind": "work_vehicle"},
]
EXTRA = {"direction": "west", "tonnes": 3000, "kw": 6600, "cars": 30}
JOB = {"from_km": 2, "to_km": 3, "minutes": 10}


def crash(start, node="management"):
    return {"kind": "crash", "node": node, "start": start, "minutes": 1}


def test_an_ordinary_train_is_started_and_cleared_without_a_word():
    result = run()
    assert result.clean
    assert result.logged("start_up") + result.logged("cleared") == []


@pytest.mark.parametrize(
    ("shared", "named"), [({"lead_locomotive": "4401"}, "locomotive 4401"), ({"crew": "Ray"}, "crew Ray")]
)
def test_a_train_waits_for_its_locomotive_or_its_crew_to_be_cleared(shared, named):
    result = day(trains=[TRAIN | shared, WESTWARD | shared | {"depart": "00:20"}], faults=[crash("00:30")])

    assert result.clean
    assert result.logged("waiting", train="902", **{"for": f"{named}, which is in use by 901"})
    assert [(e["kind"], e["train"]) for e in result.events if e["kind"] in ("start_up", "cleared")] == [
        ("start_up", "901"),
        ("cleared", "901"),
        ("start_up", "902"),
        ("cleared", "902"),
    ]
    assert 0 < result["902"].departed_s - result["901"].arrived_s < 300


@pytest.mark.parametrize(
    ("locomotive", "why"),
    [
        ("4401", "is in use by 901"),
        ("4403", "is out of service"),
        ("V1", "is on the roster as a work vehicle"),
        ("9999", "is not on the roster"),
    ],
)
def test_an_extra_needs_a_valid_locomotive_that_is_free(locomotive, why):
    result = day(
        at("00:15", "start_train", lead_locomotive=locomotive, **EXTRA),
        at("00:16", "start_train", lead_locomotive="4402", **EXTRA),
        trains=[TRAIN | {"lead_locomotive": "4401"}],
        roster=ROSTER,
    )

    assert said(result, 1) == f"locomotive {locomotive} {why}"
    assert outcomes(result) == [("start_train", False), ("start_train", True)]
    assert result.clean
    assert len(result.results.outcome.journeys) == 2


@EVERY_SIGNALLING
def test_an_extra_too_long_for_the_siding_runs_against_a_one_way_timetable_through_a_crash(signalling):
    result = day(
        at("00:12", "start_train", **EXTRA | {"cars": 260}),
        trains=[TRAIN, TRAIN | {"id": "903", "depart": "00:30"}],
        faults=[crash("00:13"), crash("00:25")],
        signalling=signalling,
    )

    assert result.clean
    assert result.tracks("extra-1") == {"main"}
    assert result.logged("cleared", train="extra-1", cancelled=False)


def test_only_a_train_that_has_had_no_authority_is_cancelled():
    later = [TRAIN | {"id": name, "depart": depart} for name, depart in [("903", "00:20"), ("905", "09:00")]]
    result = day(
        at("00:01", "manual", train="903"),
        *(at("00:25", "cancel_train", train=name) for name in ("901", "903", "905")),
        trains=[TRAIN, *later],
        faults=[crash("00:27")],
    )

    assert [done for _, done in outcomes(result)] == [True, False, True, True]
    assert [journey.train for journey in result.results.outcome.journeys] == ["901"]
    assert result.clean


def test_a_gang_is_sent_out_only_with_a_vehicle_that_is_free():
    result = day(
        *(at(start, "start_gang", vehicle="V1", **JOB) for start in ("00:55", "01:00", "01:12")),
        at("00:56", "start_gang", vehicle="4401", **JOB),
        gangs=[GANG | {"start": "01:15", "vehicle": "V1"}],
        faults=[crash("00:58")],
        roster=ROSTER,
    )

    assert [done for _, done in outcomes(result)] == [True, False, False, True]
    assert said(result, 3) == "work vehicle V1 is in use by gang-1"
    assert result.logged("gang_waiting", gang="G1")
    assert result.logged("permit", holder="G1", action="issued")[0]["t_s"] > 82 * 60
    assert result.clean


def test_only_a_gang_with_no_permit_is_cancelled():
    waiting = GANG | {"id": "G2", "start": "00:06"}
    result = day(
        *(at("00:08", "cancel_gang", gang=name) for name in ("G1", "G2")),
        gangs=[GANG | {"start": "00:05"}, waiting],
        faults=[crash("00:12")],
    )

    assert outcomes(result) == [("cancel_gang", False), ("cancel_gang", True)]
    assert not result.logged("permit", holder="G2", action="issued")
    assert result.clean


@EVERY_SIGNALLING
def test_work_is_changed_only_beyond_the_track_that_a_train_has_been_given(signalling):
    result = day(
        at("00:21", "work_order", train="901", at_km=10.5, minutes=5),
        at("00:22", "work_order", train="901", at_km=30, minutes=5, add_cars=10),
        at("00:23", "cancel_work", train="901", at_km=26),
        stops=[{"train": "901", "at_km": 26, "minutes": 5}],
        faults=[crash("00:25")],
        signalling=signalling,
    )

    assert [done for _, done in outcomes(result)] == [False, True, True]
    assert said(result, 1).startswith("it is too late to change the work at km 10.5")
    assert len(standing(result, "901", 29.8, 30.1)) >= 300
    assert not standing(result, "901", 1, 29.8)
    assert result.clean


def test_a_pick_up_is_refused_if_the_trains_could_not_then_get_by():
    result = day(
        at("00:13", "work_order", train="901", at_km=12, minutes=1, add_cars=100),
        trains=[TRAIN, WESTWARD | {"length_m": 2600}],
        tracks=[BAKER | {"to_km": 20}],
    )

    assert said(result, 1) == "with those work orders, 901 and the others could not all get by"
    assert result.clean


def test_a_train_is_given_no_more_track_until_it_has_its_work_orders():
    lost = {"action": "drop", "type": "work_orders", "start": "00:15", "minutes": 15}
    result = day(at("00:16", "work_order", train="901", at_km=14, minutes=2), message_faults=[lost])

    assert not [e for e in result.logged("authority", action="issued") if 16 * 60 + 5 < e["t_s"] < 30 * 60]
    assert standing(result, "901", 13.8, 14.1)
    assert result.clean
