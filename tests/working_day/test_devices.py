import pytest

from tests.scenario.reading import BAKER, TRAIN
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
    standing,
    top_kmh,
)

BRIDGE = {"name": "Swing", "kind": "bridge", "at_km": 14}
HIGHWAY = {"name": "Route 9", "kind": "highway_crossing", "at_km": 14}


@EVERY_SIGNALLING
@pytest.mark.parametrize("equipped", [True, False])
def test_crews_stop_and_line_hand_switches_for_a_meet(signalling, equipped):
    trains = [TRAIN | {"equipped": equipped}, WESTWARD]
    by_hand, powered = (day(trains=trains, tracks=[track], signalling=signalling) for track in (HAND_BAKER, BAKER))

    assert by_hand.clean
    assert len(by_hand.results.meets) == 1
    assert "hand switch" in " ".join(str(event["for"]) for event in by_hand.logged("waiting"))
    assert 120 < by_hand.results.mean_delay_s - powered.results.mean_delay_s < 1200


def test_a_hand_switch_that_lies_right_stops_no_train():
    assert day(tracks=[HAND_BAKER])["901"].delay_s == day()["901"].delay_s


def test_the_dispatcher_lines_a_free_power_switch_but_no_hand_switch_and_none_that_a_train_has():
    commands = (
        at("00:12", "line_switch", at_km=22, lie="reverse"),
        at("00:25", "line_switch", at_km=18, lie="reverse"),
    )
    powered, by_hand = day(*commands), day(*commands, tracks=[HAND_BAKER])

    assert powered.clean
    assert outcomes(powered) == [("line_switch", True), ("line_switch", False)]
    assert powered.logged("command", conflicts_with=["901"], text="the switch at km 18.0 is held for 901")
    assert "has no motor" in said(by_hand, 1)


def test_a_crew_lines_a_switch_from_the_cab_only_if_it_is_near():
    result = day(
        at("00:14", "line_switch", train="901", at_km=18, lie="reverse"),
        at("00:38", "line_switch", train="901", at_km=18, lie="reverse"),
        stops=[{"train": "901", "at_km": 17.5, "minutes": 20}],
    )

    assert result.clean
    assert [said(result, 1), said(result, 2)] == [
        "901 holds no track near the switch at km 18.0",
        "the switch at km 18.0 is locked reverse",
    ]


@EVERY_SIGNALLING
def test_a_sleeping_engineman_is_held_short_of_an_open_bridge_until_it_has_closed(signalling):
    commands = at("00:12", "open_bridge", device="Swing"), at("00:40", "close_bridge", device="Swing")
    result = day(*commands, devices=[BRIDGE], faults=[ASLEEP], signalling=signalling)

    assert finished_safely(result)
    assert [event["state"] for event in result.logged("bridge")] == ["wanted", "open", "clear"]
    assert inside(result, "901", 13.97, 14.03)[0]["t_s"] > result.logged("bridge", state="clear")[0]["t_s"] > 2400


def test_a_bridge_does_not_open_until_the_train_that_has_its_track_has_passed():
    result = day(at("00:23", "open_bridge", device="Swing", train="901"), devices=[BRIDGE])

    assert result.clean
    assert outcomes(result) == [("open_bridge", True)]
    assert result.logged("bridge", state="open")[0]["t_s"] > inside(result, "901", 13.97, 14.03)[-1]["t_s"]


@EVERY_SIGNALLING
@pytest.mark.parametrize("at_km", [14, 18, 20])
def test_trains_and_another_railroad_take_turns_at_a_diamond(signalling, at_km):
    diamond = {"name": "Junction", "kind": "diamond", "at_km": at_km, "per_hour": 6}
    trains = [TRAIN, WESTWARD, TRAIN | {"id": "903", "depart": "00:30"}]
    result = day(devices=[diamond], trains=trains, signalling=signalling)

    in_use = zip(result.logged("diamond", state="in use"), result.logged("diamond", state="clear"), strict=False)
    foreign_s = {t_s for start, end in in_use for t_s in range(start["t_s"], end["t_s"])}
    ours_s = {row["t_s"] for train in trains for row in inside(result, train["id"], at_km - 0.025, at_km + 0.025)}
    assert result.clean
    assert len(foreign_s) >= 3 * 180
    assert not foreign_s & ours_s


def test_a_highway_has_about_the_same_warning_of_a_fast_train_and_a_slow_one():
    result = day(devices=[HIGHWAY], trains=[TRAIN, TRAIN | {"id": "903", "depart": "01:00", "max_speed_kmh": 30}])

    fast, slow = result.logged("highway_crossing")
    assert 30 <= fast["warning_s"] <= slow["warning_s"] <= 50
    assert fast["closed_s"] < 120 < slow["closed_s"]


def test_a_highway_crossing_that_has_failed_is_passed_at_restricted_speed():
    result = day(devices=[HIGHWAY], faults=[{"kind": "crossing_failed", "start": "00:15"}])

    assert result.clean
    assert "gives no warning" in result.logged("alarm")[0]["text"]
    assert result.logged("highway_crossing")[0]["warning_s"] == 0
    assert top_kmh(inside(result, "901", 13.99, 14.01)) < 24 + 3
    assert not standing(result, "901", 1, 39)
