"""Whole railroads that are run through gaps in their radio's coverage."""

import pytest

from atcs.protocol.radio import AerialAt
from tests.runtime.test_single import Sleepless
from tests.scenario.reading import GANG, TRAIN
from tests.support.running import railroad, run

MEET = [TRAIN, TRAIN | {"id": "902", "direction": "west"}]


def stations(*posts_km):
    return [{"name": f"B{a}", "from_km": a, "to_km": b} for a, b in posts_km]


def fates(result, **fields):
    return {message["fate"] for message in result.messages if fields.items() <= message.items()}


def test_the_gaps_are_all_the_track_that_no_station_covers():
    built = railroad(base_stations=stations((1, 10), (3, 5), (8, 19), (21, 40)))
    segments = built.layout.plant.segments
    gaps = [(segments[s].track, segments[s].post_m + a, segments[s].post_m + b) for s, a, b in built.gaps]
    assert gaps == [("main", 0, 1000), ("main", 19_000, 21_000), ("Baker", 19_000, 21_000)]
    assert railroad().gaps == ()


def test_a_train_is_handed_over_in_the_second_that_its_head_leaves_a_station():
    result = run(base_stations=stations((0, 12), (10, 25), (26, 40)), trace=True)
    passed_s = [
        next(row["t_s"] for row in result.rows("901") if row["to_m"] > m) for m in (12_000.5, 25_000.5, 25_999.5)
    ]
    assert [(event["t_s"], event["to"]) for event in result.logged("hand_over")] == [
        *zip(passed_s, ("B10", None, "B26"), strict=True)
    ]
    assert result.clean


def test_hand_overs_are_not_logged_where_no_station_is_listed():
    assert run().logged("hand_over") == []


@pytest.mark.parametrize("signalling", ["virtual", "moving"])
def test_trains_that_meet_in_a_gap_get_going_again(signalling):
    result = run(trains=MEET, base_stations=stations((0, 12), (28, 40)), signalling=signalling, messages=True)
    assert result.clean
    assert "no_coverage" in fates(result)
    assert result.logged("voice_exchange")


@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_a_train_and_a_gang_start_and_finish_in_gaps(signalling):
    result = run(gangs=[GANG], base_stations=stations((10, 20)), signalling=signalling)
    assert result.clean
    assert {event["crew"] for event in result.logged("voice_exchange")} == {"901", "G1"}
    assert result.logged("permit", action="released")


@pytest.mark.parametrize("signalling", ["virtual", "moving"])
@pytest.mark.parametrize("covered_km", [((0, 16), (20, 40)), ((0, 8), (34, 40)), ((0, 1),)])
def test_a_meet_is_made_at_a_siding_whose_unit_is_out_of_coverage(signalling, covered_km):
    radio = {"units": "all", "loss": 0.05}
    result = run(trains=MEET, base_stations=stations(*covered_km), radio=radio, signalling=signalling, messages=True)
    assert result.clean
    assert fates(result, sender="wayside-2") >= {"no_coverage", "delivered"}
    assert "Baker" in result.tracks("901") | result.tracks("902")


def test_a_gang_gets_its_permit_on_the_track_of_a_unit_that_is_out_of_coverage():
    result = run(trains=[], gangs=[GANG], base_stations=stations((0, 10)), radio={"units": ["wayside-3"]})
    assert result.clean
    assert result.logged("permit", action="released")


def test_under_fixed_block_every_unit_keeps_its_land_line():
    result = run(base_stations=stations((0, 8), (34, 40)), radio={"units": "all"}, signalling="fixed", messages=True)
    assert fates(result, sender="wayside-2") == {"delivered"}


def test_calling_the_nodes_each_second_changes_nothing_in_a_gap():
    line = {"trains": MEET, "base_stations": stations((0, 8), (6, 14), (30, 40)), "radio": {"units": "all"}}
    asleep = run(**line, messages=True)
    awake = run(**line, messages=True, stand_ins=dict.fromkeys(("handler", "901", "902"), Sleepless))
    assert (awake.events, awake.messages) == (asleep.events, asleep.messages)


@pytest.mark.interpreted
def test_a_handler_that_starts_again_is_told_everything_again():
    told = []

    def prepare(clock):
        end = clock.end

        def end_and_restart(answers):
            if clock.t_s > 1500 and not told:
                clock.world.aerials.set_outages(frozenset({"G1"}))
                del clock.world.wiring.readings["handler"]
                clock.started("handler")
                told.extend(clock.world.wiring.readings["handler"])
                clock.interrupt()
            return end(answers)

        clock.end = end_and_restart

    run(gangs=[GANG | {"start": "00:01", "minutes": 60}], base_stations=stations((0, 5), (4, 40)), prepare=prepare)
    assert [reading.nodes for reading in told if reading.type == "radios_out"] == [("G1",)]
    posts_m = {reading.node: reading.post_m for reading in told if type(reading) is AerialAt}
    assert posts_m == {"G1": 31_000, "901": pytest.approx(5015, abs=15)}


def test_an_engineer_can_drop_an_acknowledgement_and_have_the_old_grant_come_late():
    script = [
        {"action": "drop", "sender": 901, "type": "ack", "nth": 2},
        {"action": "delay", "receiver": 901, "type": "Authority", "nth": 2, "delay_s": 8},
    ]
    result = run(message_faults=script, messages=True)
    acks = [message["fate"] for message in result.messages if (message["sender"], message["type"]) == ("901", "ack")]
    grants = sorted((m["sent_s"], m["delivered_s"]) for m in result.messages if m["type"] == "authority")
    assert acks[:3] == ["delivered", "dropped", "delivered"]
    assert [delivered_s - sent_s for sent_s, delivered_s in grants[:3]] == [1, 9, 1]
    assert result.clean
