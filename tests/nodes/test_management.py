"""Dispatching, judged by what the trains really did."""

import pytest

from atcs.nodes.dispatch.safety.system import SafetySystem
from tests.scenario.reading import BAKER, GANG, PROFILE, TRAIN
from tests.support.running import railroad, run

SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
WEST = TRAIN | {"id": "902", "direction": "west"}
SECOND_MAIN = {"name": "two", "kind": "main", "from_km": 0, "to_km": 40}


def siding(name, from_km, to_km):
    return {"name": name, "kind": "siding", "from_km": from_km, "to_km": to_km}


@SIGNALLING
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"trains": [TRAIN | {"depart": "00:00", "entry_speed_kmh": 80}], "fixed_block": {"block_km": 0.8}},
        {"profile": [PROFILE | {"grade_pct": -0.8}], "trains": [TRAIN | {"tonnes": 11_000}]},
        {
            "trains": [WEST | {"from_km": 35, "to_km": 3}],
            "stops": [{"train": "902", "at_km": 25, "minutes": 5}],
        },
        {"stops": [{"train": "901", "at_km": 21, "minutes": 10}]},
    ],
    ids=[
        "level",
        "rolling in at midnight over short blocks",
        "heavy downhill",
        "mid-line with a stop",
        "a stop by a siding",
    ],
)
def test_an_unhindered_train_never_slows(signalling, changes):
    ran = run(signalling=signalling, **changes)
    assert ran.clean
    assert ran.results.summary()["mean_delay_s"] == pytest.approx(0, abs=2)


@SIGNALLING
@pytest.mark.parametrize(("east", "west", "lesser", "greater"), [(1, 4, "902", "901"), (4, 1, "901", "902")])
def test_the_lesser_train_takes_the_siding(signalling, east, west, lesser, greater):
    ran = run(signalling=signalling, trains=[TRAIN | {"priority": east}, WEST | {"priority": west}])
    assert ran.clean
    assert (ran.tracks(lesser), ran.tracks(greater)) == ({"main", "Baker"}, {"main"})
    assert ran[greater].delay_s < ran[lesser].delay_s < 600
    assert ran.results.conflicts == {"901": 1, "902": 1}


@SIGNALLING
def test_a_train_too_long_for_the_siding_holds_the_main_whatever_its_priority(signalling):
    trains = [TRAIN | {"priority": 3, "length_m": 2500}, WEST | {"priority": 2}]
    ran = run(signalling=signalling, tracks=[siding("Short", 19, 21)], trains=trains)
    assert ran.clean
    assert (ran.tracks("901"), ran.tracks("902")) == ({"main"}, {"main", "Short"})


@SIGNALLING
def test_two_trains_that_fit_no_siding_take_turns(signalling):
    ran = run(signalling=signalling, tracks=[siding("Short", 19, 20.5)], trains=[TRAIN, WEST])
    assert ran.clean
    assert ran.tracks("901") == ran.tracks("902") == {"main"}
    assert not ran.results.meets


@SIGNALLING
def test_a_crowd_of_long_and_short_trains_from_both_ends_does_not_deadlock(signalling):
    trains = [
        (WEST if i % 2 else TRAIN)
        | {"id": i, "depart": f"00:{i:02}", "length_m": (900, 1500, 2300)[i % 3], "priority": i % 4 + 1}
        for i in range(12)
    ]
    tracks = [siding("A", 7, 8.3), siding("B", 16, 18.8), siding("C", 25, 27), siding("D", 33, 34.3)]
    ran = run(signalling=signalling, dispatcher="first-come", tracks=tracks, trains=trains)
    assert ran.clean
    assert len(ran.results.meets) >= 6


def test_a_stream_of_greater_trains_does_not_starve_a_lesser_one():
    stream = [TRAIN | {"id": i, "depart": f"{i // 4:02}:{i % 4 * 15:02}", "priority": 1} for i in range(16)]
    ran = run(tracks=[], signalling="fixed", trains=[*stream, WEST | {"priority": 4}])
    assert ran.clean
    assert ran["902"].departed_s < ran["12"].departed_s


def test_a_long_train_is_not_shut_out_by_a_stream_of_trains_that_it_cannot_meet():
    long = {"length_m": 2500}
    stream = [TRAIN | long | {"id": i, "depart": f"{i // 4:02}:{i % 4 * 15:02}"} for i in range(24)]
    ran = run(tracks=[siding("Short", 19, 20.5)], trains=[*stream, WEST | long])
    assert ran.clean
    assert ran["902"].delay_s < 2 * 3600


@SIGNALLING
def test_opposing_trains_on_double_track_do_not_delay_each_other(signalling):
    ran = run(signalling=signalling, tracks=[SECOND_MAIN], trains=[TRAIN, WEST])
    assert ran.clean
    assert (ran["901"].delay_s, ran["902"].delay_s, len(ran.results.meets)) == (0, 0, 1)


def test_each_finer_signalling_lets_trains_follow_more_closely():
    trains = [TRAIN | {"id": i, "entry_speed_kmh": 80} for i in range(4)]
    last_s = [run(signalling=each, trains=trains, tracks=[])["3"].arrived_s for each in ("moving", "virtual", "fixed")]
    assert last_s[0] < last_s[1] < last_s[2]


def test_a_train_reports_fast_only_while_somebody_waits_for_its_track():
    ran = run(trains=[TRAIN, TRAIN | {"id": "903"}], messages=True)
    leader, follower = (
        sum(e["type"] == "location_report" and e["sender"] == t for e in ran.messages) for t in ("901", "903")
    )
    assert follower < 45
    assert leader > 3 * follower


@pytest.mark.parametrize(("signalling", "limit_m"), [("fixed", 28_750), ("virtual", 29_650), ("moving", 30_000)])
def test_a_gang_gets_its_time_and_a_train_waits_as_close_as_the_signalling_allows(signalling, limit_m):
    ran = run(signalling=signalling, gangs=[GANG | {"start": "00:20", "minutes": 30}], trace=True)
    (work,) = ran.results.outcome.work
    assert ran.clean
    assert (work.from_s < 1210, work.to_s - work.from_s) == (True, 1800)
    assert 0 < limit_m - max(row["to_m"] for row in ran.rows("901") if row["t_s"] <= work.to_s) < 110
    assert [event["action"] for event in ran.logged("permit")] == ["issued", "released"]


@SIGNALLING
def test_a_gang_waits_for_a_train_that_already_has_the_track(signalling):
    ran = run(signalling=signalling, gangs=[GANG | {"from_km": 2, "to_km": 3, "start": "00:11"}], trace=True)
    assert ran.clean
    assert ran.results.outcome.work[0].from_s > max(row["t_s"] for row in ran.rows("901") if row["from_m"] < 3000)


def test_trains_are_routed_round_a_gang_where_there_is_a_way():
    ran = run(gangs=[GANG | {"from_km": 19, "to_km": 21, "start": "00:00", "minutes": 120}])
    assert ran.clean
    assert ("Baker" in ran.tracks("901"), ran["901"].delay_s < 600) == (True, True)


@SIGNALLING
def test_a_train_that_clears_the_main_for_a_stop_is_passed(signalling):
    stop = {"train": "901", "at_km": 21, "minutes": 40, "kind": "clear"}
    ran = run(
        signalling=signalling,
        tracks=[BAKER],
        stops=[stop],
        trains=[TRAIN, TRAIN | {"id": "903", "depart": "00:30"}],
    )
    assert ran.clean
    assert [meet.opposing for meet in ran.results.meets] == [False]
    assert ran["903"].delay_s <= 2


@pytest.mark.parametrize("signalling", ["virtual", "moving"])
def test_a_follower_is_not_held_inside_an_interlocking_whose_switch_it_still_needs(signalling):
    stops = [{"train": "901", "at_km": 23.52, "minutes": 20}, {"train": "903", "at_km": 21, "kind": "clear"}]
    ran = run(signalling=signalling, trains=[TRAIN, TRAIN | {"id": "903"}], stops=stops)
    assert ran.clean
    assert not ran.logged("refusal")


CROSSOVERS = [
    {"at_km": at_km + apart_km, "from_track": one, "to_track": other}
    for at_km in (16, 24)
    for apart_km, one, other in ((0, "main", "two"), (0.3, "two", "main"))
]
LAYOUTS = pytest.mark.parametrize(
    "layout", [{"tracks": [BAKER]}, {"tracks": [SECOND_MAIN], "crossovers": CROSSOVERS}], ids=["siding", "double"]
)


@SIGNALLING
@LAYOUTS
@pytest.mark.parametrize("on_main", [True, False])
def test_opposing_trains_take_turns_past_a_gang_and_do_not_wait_it_out(signalling, layout, on_main):
    track = "main" if on_main else layout["tracks"][0]["name"]
    gang = GANG | {"track": track, "from_km": 20, "to_km": 20.5, "start": "00:00", "minutes": 240}
    ran = run(signalling=signalling, gangs=[gang], trains=[TRAIN, WEST], **layout)
    assert ran.clean
    assert max(ran["901"].delay_s, ran["902"].delay_s) < 2700


@SIGNALLING
@LAYOUTS
def test_trains_go_round_one_that_makes_a_long_stop_on_the_main(signalling, layout):
    trains = [TRAIN, TRAIN | {"id": "903", "depart": "00:25"}, WEST | {"depart": "00:30"}]
    stop = {"train": "901", "at_km": 21.7, "minutes": 300, "track": "main"}
    ran = run(signalling=signalling, trains=trains, stops=[stop], **layout)
    assert ran.clean
    assert max(ran["902"].delay_s, ran["903"].delay_s) < 2700


def test_a_reservation_that_a_restart_of_the_safety_system_lost_is_asked_for_again():
    class Restarting:
        def __init__(self, node):
            self.node, self.journal = node, {}

        def step(self, t_s, inbox, readings):
            answer = self.node.step(t_s, inbox, readings)
            self.journal |= answer.records
            if self.journal["epoch"] == "1" and any(event["kind"] == "switch_order" for event in answer.events):
                self.node = SafetySystem(railroad().layout, (), self.journal)
            return answer

    ran = run(stand_ins={"safety": Restarting}, messages=True)
    assert ran.clean
    assert {message["epoch"] for message in ran.messages if message["sender"] == "safety"} == {1, 2}
