import pytest
from msgspec.structs import replace

from atcs.protocol.messages import Authority
from tests.scenario.reading import GANG
from tests.working_day.day import (
    ASLEEP,
    EVERY_SIGNALLING,
    at,
    day,
    finished_safely,
    inside,
    outcomes,
    said,
    standing,
    top_kmh,
)

SLOW = {"from_km": 14, "to_km": 15, "speed_kmh": 30}


@EVERY_SIGNALLING
def test_a_slow_order_reaches_a_train_that_is_under_way(signalling):
    result = day(at("00:17", "slow_order", **SLOW), signalling=signalling)

    assert result.clean
    assert outcomes(result) == [("slow_order", True)]
    assert 25 < top_kmh(inside(result, "901", 14, 15)) < 33
    assert top_kmh(inside(result, "901", 30, 31)) > 70


@EVERY_SIGNALLING
def test_a_sleeping_engineman_is_held_to_a_slow_order_issued_after_he_set_off(signalling):
    result = day(at("00:19", "slow_order", **SLOW), faults=[ASLEEP], signalling=signalling)

    assert finished_safely(result)
    assert top_kmh(inside(result, "901", 9, 10)) > 60
    assert result.logged("enforcement", cause="speed")
    assert top_kmh(inside(result, "901", 14, 15)) < 30 + 8


def test_a_slow_order_inside_an_authority_that_was_already_given_is_obeyed():
    result = day(at("00:20", "slow_order", **SLOW), control={"ask_ahead_s": 600})

    assert result.logged("authority", action="cautioned")
    assert result.clean
    assert top_kmh(inside(result, "901", 14, 15)) < 33


def test_a_train_too_near_a_new_slow_order_slows_as_soon_as_it_can_without_a_penalty():
    passes_s = inside(day(), "901", 14, 15)[0]["t_s"]
    result = day(
        at(f"00:{int(passes_s - 10) // 60}:{int(passes_s - 10) % 60:02}", "slow_order", **SLOW | {"to_km": 20})
    )

    assert result.clean
    assert top_kmh(inside(result, "901", 14, 15)) > 60
    assert top_kmh(inside(result, "901", 19.5, 20)) < 33


def test_the_monitor_sees_a_slow_order_that_the_safety_system_keeps_from_a_train():
    class Forgetful:
        def __init__(self, node):
            self.node = node

        def step(self, *inputs):
            answer = self.node.step(*inputs)
            answer.messages = [
                replace(e, body=replace(e.body, slow_orders=())) if type(e.body) is Authority else e
                for e in answer.messages
            ]
            return answer

    assert day(at("00:17", "slow_order", **SLOW), stand_ins={"safety": Forgetful}).findings == ["overspeed"]


@pytest.mark.parametrize("ending", [[at("00:20", "lift", notice=1)], []], ids=["lifted", "lapsed"])
def test_a_slow_order_that_has_ended_no_longer_slows_a_train_that_was_told_of_it(ending):
    order = at("00:15", "slow_order", **SLOW, minutes=60 if ending else 5)
    result = day(order, *ending, control={"ask_ahead_s": 900})

    assert [event["action"] for event in result.logged("notice")] == ["issued", "lifted" if ending else "lapsed"]
    assert top_kmh(inside(result, "901", 14, 15)) > 70


def test_a_notice_outlasts_a_crash_of_the_safety_system():
    crash = {"kind": "crash", "node": "safety", "start": "00:13", "minutes": 1}
    result = day(at("00:12", "slow_order", **SLOW), at("00:40", "lift", notice=1), faults=[crash])

    assert top_kmh(inside(result, "901", 14, 15)) < 33
    assert outcomes(result) == [("slow_order", True), ("lift", True)]


def test_the_dispatcher_is_told_of_a_train_that_a_slow_order_has_not_reached():
    outage = {"kind": "radio_outage", "train": "901", "start": "00:20", "minutes": 3}
    result = day(at("00:21", "slow_order", **SLOW), faults=[outage], control={"ask_ahead_s": 600})

    assert [alarm["unreached"] for alarm in result.logged("alarm", what="slow_order")] == [["901"]]


@EVERY_SIGNALLING
@pytest.mark.parametrize("ahead_s", [30, 600])
def test_a_train_stops_short_of_track_to_be_inspected_and_then_runs_over_it_on_sight(signalling, ahead_s):
    result = day(
        at("00:20", "stop_and_inspect", from_km=14, to_km=15), signalling=signalling, control={"ask_ahead_s": ahead_s}
    )

    assert result.clean
    assert 120 <= len(standing(result, "901", 13.6, 14)) < 300
    assert top_kmh(inside(result, "901", 14, 15)) < 24 + 3


@EVERY_SIGNALLING
def test_no_train_is_let_onto_track_that_is_out_of_service_until_it_is_back(signalling):
    result = day(
        at("00:19", "out_of_service", from_km=14, to_km=15), at("01:00", "lift", notice=1), signalling=signalling
    )

    assert result.clean
    assert 3600 < inside(result, "901", 14, 15)[0]["t_s"] < 4200


def test_a_train_goes_round_track_that_is_out_of_service_and_a_gang_may_work_on_it():
    gang = GANG | {"from_km": 19, "to_km": 20, "start": "00:12"}
    result = day(at("00:11", "out_of_service", from_km=19, to_km=20, track="main"), gangs=[gang])

    assert result.clean
    assert "Baker" in result.tracks("901")


def test_a_foreman_issues_and_lifts_his_own_notices_and_no_others():
    gang = GANG | {"start": "00:08", "minutes": 10}
    result = day(
        at("00:09", "slow_order", **SLOW, gang="G1", text="new ties"),
        at("00:10", "advisory", text="high wind"),
        at("00:11", "lift", notice=2, gang="G1"),
        at("00:12", "lift", notice=1, gang="G1"),
        at("00:13", "lift", notice=1),
        gangs=[gang],
    )

    assert [done for _, done in outcomes(result)] == [True, True, False, True, False]
    assert "only the dispatcher, or the foreman who issued it" in said(result, 3)
    assert result.logged("notice", action="issued", issuer="G1", text="new ties", at_m=14_000, to_m=15_000)
