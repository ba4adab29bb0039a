from msgspec.structs import replace

from atcs.protocol.conditions import Admission, Admissions
from tests.scenario.reading import GANG, TRAIN
from tests.working_day.day import (
    ASLEEP,
    EVERY_SIGNALLING,
    HAND_BAKER,
    WESTWARD,
    at,
    day,
    finished_safely,
    inside,
    outcomes,
    said,
    top_kmh,
)

IN_THE_WAY = GANG | {"from_km": 14, "to_km": 15, "start": "00:08", "minutes": 50}
FOLLOWER = TRAIN | {"id": "903", "depart": "00:15"}


@EVERY_SIGNALLING
def test_a_sleeping_engineman_is_held_out_of_a_closed_permit(signalling):
    result = day(gangs=[IN_THE_WAY], faults=[ASLEEP], signalling=signalling)

    assert finished_safely(result)
    assert result.logged("enforcement", cause="authority")
    assert inside(result, "901", 14, 15)[0]["t_s"] > result.results.outcome.work[0].to_s


@EVERY_SIGNALLING
def test_a_foreman_who_admits_trains_lets_each_through_at_twenty_miles_an_hour(signalling):
    result = day(
        gangs=[IN_THE_WAY | {"admit": "restricted"}], trains=[TRAIN, FOLLOWER, WESTWARD], signalling=signalling
    )

    assert result.clean
    assert {event["train"] for event in result.logged("admitted")} == {"901", "902", "903"}
    for train in ("901", "903"):
        assert inside(result, train, 14, 15)[-1]["t_s"] < result.results.outcome.work[0].to_s
        assert 25 < top_kmh(inside(result, train, 14, 15)) < 32.2 + 2.5


def test_a_permission_is_for_one_train_and_at_the_speed_that_the_foreman_sets():
    result = day(
        at("00:20", "admit", gang="G1", train="901", speed_kmh=15),
        at("01:00", "sign_off", gang="G1"),
        gangs=[IN_THE_WAY],
        trains=[TRAIN, FOLLOWER],
    )

    assert result.clean
    assert inside(result, "901", 14, 15)[-1]["t_s"] < 3600 < inside(result, "903", 14, 15)[0]["t_s"]
    assert top_kmh(inside(result, "901", 14, 15)) < 15 + 2.5 < top_kmh(inside(result, "903", 14, 15))


def test_a_sleeping_engineman_who_has_been_admitted_is_held_to_the_foremans_speed():
    result = day(
        at("00:12", "admit", gang="G1", train="901"),
        at("01:00", "sign_off", gang="G1"),
        gangs=[IN_THE_WAY],
        faults=[ASLEEP],
    )

    assert finished_safely(result)
    assert result.logged("enforcement", cause="speed")
    assert top_kmh(inside(result, "901", 14, 15)) < 32.2 + 8


def test_a_permission_that_is_withdrawn_in_time_keeps_the_train_out():
    result = day(
        at("00:10", "admit", gang="G1", train="901"),
        at("00:12", "withdraw", gang="G1", train="901"),
        at("00:50", "sign_off", gang="G1"),
        gangs=[IN_THE_WAY],
    )

    assert result.clean
    assert inside(result, "901", 14, 15)[0]["t_s"] > 3000


def test_an_admitted_train_gets_through_though_dispatch_and_the_terminal_crash():
    crashes = [
        {"kind": "crash", "node": node, "start": start, "minutes": 1}
        for node, start in (("safety", "00:14"), ("G1", "00:16"), ("management", "00:18"), ("safety", "00:26"))
    ]
    result = day(
        at("00:12", "admit", gang="G1", train="901"),
        at("01:00", "sign_off", gang="G1"),
        gangs=[IN_THE_WAY],
        faults=crashes,
    )

    assert result.clean
    assert inside(result, "901", 14, 15)[-1]["t_s"] < 3600
    assert top_kmh(inside(result, "901", 14, 15)) < 32.2 + 2.5


def test_the_monitor_sees_a_train_that_a_terminal_lets_in_without_its_foreman():
    class Forward:
        def __init__(self, node):
            self.node = node

        def step(self, t_s, inbox, readings):
            answer = self.node.step(t_s, inbox, readings)
            if any(e.body.type == "permit" for e in inbox):
                body = Admissions(number=1, admissions=(Admission(1, "901", 8000),))
                answer.messages.append(replace(answer.messages[0], sequence=99, body=body))
            return answer

    assert day(gangs=[IN_THE_WAY], stand_ins={"G1": Forward}).findings == ["shared_track", "collision"]


def test_a_work_vehicle_travels_under_its_permit_and_gives_up_the_track_behind_it():
    gang = GANG | {"set_on_km": 24, "start": "00:08", "minutes": 60}
    result = day(gangs=[gang], trains=[TRAIN | {"to_km": 28}], messages=True)

    posts_m = [
        22_000 + m["body"]["at"][1] for m in result.messages if m["type"] == "vehicle_report" and m["body"]["at"]
    ]
    assert result.clean
    assert posts_m == sorted(posts_m)
    assert (posts_m[0], posts_m[-1], len(posts_m) > 10) == (24_000, 30_000, True)
    assert [(e["action"], e["from_m"], e["to_m"]) for e in result.logged("permit")][-3:] == [
        ("issued", 24_000, 32_000),
        ("narrowed", 30_000, 32_000),
        ("released", 30_000, 32_000),
    ]
    assert result["901"].arrived_s < result.results.outcome.work[0].to_s


def test_a_work_vehicle_has_a_switch_lined_before_it_runs_over_it():
    gang = GANG | {"set_on_km": 17, "from_km": 19, "to_km": 20, "start": "00:12", "minutes": 5}
    result = day(
        at("00:11", "line_switch", at_km=18, lie="reverse"),
        gangs=[gang],
        trains=[TRAIN | {"depart": "00:10", "to_km": 3}],
    )

    assert result.clean
    assert [(e["holder"], e["lie"]) for e in result.logged("switch_order")] == [
        ("console", "reverse"),
        ("G1", "normal"),
    ]


def test_a_person_runs_a_gangs_day():
    result = day(
        at("00:09", "request", gang="G1", from_km=18, to_km=21, track="Baker"),
        at("00:10", "move", gang="G1", to_km=25),
        at("00:11", "move", gang="G1", to_km=19),
        at("00:12", "request", gang="G1", from_km=1, to_km=2),
        at("00:15", "line_switch", gang="G1", at_km=18, lie="reverse"),
        at("00:16", "line_switch", gang="G1", at_km=18, lie="normal"),
        at("00:17", "report", gang="G1", text="frog ground"),
        at("00:18", "release", gang="G1"),
        at("00:19", "admit", gang="G1", train="901"),
        at("00:20", "sign_off", gang="G1"),
        gangs=[GANG],
        tracks=[HAND_BAKER],
    )

    assert result.clean
    assert [do for do, done in outcomes(result) if not done] == ["move", "request", "admit"]
    assert said(result, 2) == "that is outside G1's permit, from km 18 to 21"
    assert said(result, 5) == "the switch at km 18.0 is locked reverse"
    assert result.logged("work_report", text="frog ground", track="Baker", from_m=18_000, to_m=21_000)


def test_a_work_request_is_done_after_the_job_in_hand_and_reported():
    gang = GANG | {"start": "00:08", "minutes": 5, "text": "tamping"}
    result = day(
        at("00:09", "work_request", gang="G1", from_km=35, to_km=36, minutes=7, text="weld a joint"), gangs=[gang]
    )

    assert result.clean
    assert [(e["request"], e["text"], e["from_m"], e["worked_s"]) for e in result.logged("work_report")] == [
        (None, "tamping", 30_000, 300),
        (1, "weld a joint", 35_000, 420),
    ]
