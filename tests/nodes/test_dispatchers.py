"""The planners, judged by what the trains really did."""

from itertools import pairwise

import pytest

from tests.scenario.reading import BAKER, GANG, PROFILE, TRAIN
from tests.support.crowded import crowded_line
from tests.support.running import run

SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "moving"])
DISPATCHERS = ("first-come", "priority", "lookahead", "optimal")
WEST = TRAIN | {"id": "902", "direction": "west"}


def siding(name, from_km, to_km, **more):
    return {"name": name, "kind": "siding", "from_km": from_km, "to_km": to_km} | more


TWO_SIDINGS = [siding("A", 10, 13), siding("B", 27, 30)]
DOUBLE = {
    "tracks": [{"name": "two", "kind": "main", "from_km": 0, "to_km": 40}],
    "crossovers": [
        {"at_km": at_km + apart_km, "from_track": one, "to_track": other, "speed_kmh": 60}
        for at_km in (6, 20, 34)
        for apart_km, one, other in ((0, "main", "two"), (0.3, "two", "main"))
    ],
}


def stands(ran, train):
    """The places at which a train came to a stand on its way."""
    return [now for before, now in pairwise(ran[train].samples) if before.speed_m_s and not now.speed_m_s]


def meets_km(ran):
    return [round(meet.at_m / 1000) for meet in ran.results.meets]


def replans(ran):
    return " / ".join(event["why"] for event in ran.logged("replan"))


def test_first_come_gives_a_section_to_the_train_that_reaches_it_first_whatever_its_priority():
    trains = [TRAIN | {"priority": 4}, WEST | {"priority": 1, "depart": "00:12"}]
    first_come, by_priority = (run(dispatcher=each, tracks=TWO_SIDINGS, trains=trains) for each in DISPATCHERS[:2])
    assert (first_come.clean, by_priority.clean) == (True, True)
    assert (meets_km(first_come), first_come["902"].delay_s > 600) == ([27], True)
    assert (meets_km(by_priority), by_priority["902"].delay_s) == ([13], 0)


def test_priority_sets_the_lesser_train_back_to_the_last_siding_that_it_fits():
    tracks = [siding("Long", 5, 8), siding("Short", 18, 19.2)]
    ran = run(dispatcher="priority", tracks=tracks, trains=[TRAIN, WEST | {"priority": 1, "depart": "00:16"}])
    assert ran.clean
    assert (ran.tracks("901"), ran["902"].delay_s) == ({"main", "Long"}, 0)


def test_lookahead_holds_a_greater_train_briefly_to_save_a_lesser_one_a_long_wait():
    """Gable's example."""
    trains = [TRAIN | {"priority": 4}, WEST | {"priority": 1, "depart": "00:24"}]
    by_priority, looking = (run(dispatcher=each, tracks=TWO_SIDINGS, trains=trains) for each in DISPATCHERS[1:3])
    assert by_priority["902"].delay_s == 0 < looking["902"].delay_s < 240
    assert looking["901"].delay_s < by_priority["901"].delay_s - 900
    assert looking.results.weighted_delay_s < by_priority.results.weighted_delay_s


def test_a_decision_is_recorded_with_its_alternatives_and_their_scores():
    ran = run(tracks=TWO_SIDINGS, trains=[TRAIN, WEST | {"priority": 2}])
    (decision,) = ran.logged("decision")
    assert (decision["action"], decision["train"], decision["for"], decision["track"]) == ("meet", "901", "902", "A")
    assert decision["alternatives"][0].startswith("901 loses")
    assert any(text.startswith("902 loses") for text in decision["alternatives"])
    scores = [float(score) for score in decision["scores"]]
    assert (len(scores), scores) == (len(decision["alternatives"]), sorted(scores, reverse=True))
    assert ran.tracks("901") == {"main", "A"}


@SIGNALLING
@pytest.mark.parametrize("layout", [{"tracks": TWO_SIDINGS}, DOUBLE], ids=["siding", "other main"])
def test_a_fast_train_overtakes_a_slow_one(signalling, layout):
    slow, fast = TRAIN | {"max_speed_kmh": 35, "priority": 4}, TRAIN | {"id": "1", "depart": "00:24", "priority": 1}
    ran = run(signalling=signalling, trains=[slow, fast], **layout)
    assert ran.clean
    assert ran["1"].arrived_s < ran["901"].arrived_s
    assert ran["1"].delay_s < 300


@SIGNALLING
def test_a_fleet_follows_through_single_track_while_one_train_waits_for_all(signalling):
    fleet = [WEST | {"id": i, "depart": f"00:{10 + 5 * i}", "priority": 2} for i in range(3)]
    ran = run(signalling=signalling, tracks=[BAKER], trains=[*fleet, TRAIN | {"depart": "00:05"}])
    assert ran.clean
    assert ran["1"].departed_s < ran["0"].departed_s + 600
    assert (len(ran.results.meets), len(stands(ran, "901"))) == (3, 1)


@pytest.mark.parametrize("signalling", ["virtual", "moving"])
def test_trains_that_reach_a_long_siding_together_meet_without_stopping(signalling):
    ran = run(signalling=signalling, tracks=[siding("Long", 16, 24, speed_kmh=60)], trains=[TRAIN, WEST])
    assert ran.clean
    assert (len(ran.results.meets), stands(ran, "901"), stands(ran, "902")) == (1, [], [])


@SIGNALLING
def test_a_train_longer_than_the_siding_saws_by_with_its_rear_over_the_switch(signalling):
    trains = [TRAIN | {"length_m": 2600}, WEST | {"length_m": 900, "depart": "00:16"}]
    ran = run(signalling=signalling, tracks=[siding("Short", 19, 20.5)], trains=trains)
    assert ran.clean
    (stand,) = stands(ran, "901")
    assert (stand.at_m - 2600 < 19_000, ran.tracks("902"), meets_km(ran)) == (True, {"main", "Short"}, [20])


@SIGNALLING
def test_a_train_longer_than_the_siding_runs_through_it_to_get_by_one_that_stands_on_the_main(signalling):
    trains = [TRAIN | {"length_m": 2600, "depart": "00:20"}, WEST | {"length_m": 900}]
    stop = {"train": "902", "at_km": 19.2, "minutes": 120, "track": "main"}
    ran = run(signalling=signalling, tracks=[siding("Short", 19, 20.5)], trains=trains, stops=[stop])
    assert ran.clean
    assert (ran.tracks("901"), ran["901"].delay_s < 600) == ({"main", "Short"}, True)


HEAVY = TRAIN | {"tonnes": 12_000, "kw": 9000, "locomotives": 2, "priority": 4}
HUMP = [
    PROFILE | {"to_km": 20.5},
    PROFILE | {"from_km": 20.5, "to_km": 22.5, "grade_pct": 1.0},
    PROFILE | {"from_km": 22.5},
]


@SIGNALLING
@pytest.mark.parametrize("dispatcher", DISPATCHERS[:3])
def test_a_heavy_train_does_not_wait_for_a_meet_where_it_could_not_start_again(signalling, dispatcher):
    trains = [HEAVY, WEST | {"priority": 1, "depart": "00:24"}]
    ran = run(signalling=signalling, dispatcher=dispatcher, profile=HUMP, trains=trains)
    assert ran.clean


@SIGNALLING
def test_a_heavy_train_waits_short_of_a_climb_until_the_train_ahead_is_over_it(signalling):
    stop = {"train": "1", "at_km": 24, "minutes": 15}
    trains = [TRAIN | {"id": "1", "depart": "00:05"}, HEAVY]
    ran = run(signalling=signalling, profile=HUMP, tracks=[], trains=trains, stops=[stop])
    assert ran.clean
    assert stands(ran, "901")[0].at_m < 21_500


def test_the_climb_of_those_tests_does_stall_a_train_that_stops_on_it():
    ran = run(profile=HUMP, trains=[HEAVY], stops=[{"train": "901", "at_km": 22}])
    assert ran.results.unfinished["901"].startswith("stalled at km 22")


def test_a_meet_is_moved_when_a_train_runs_late():
    keys = {"tracks": TWO_SIDINGS, "trains": [TRAIN, WEST | {"depart": "00:00"}]}
    hotbox = {"kind": "hotbox", "train": "902", "start": "00:02", "minutes": 45}
    on_time, late = run(**keys), run(faults=[hotbox], **keys)
    assert (meets_km(on_time)[0] < 14, meets_km(late)[0] > 26) == (True, True)
    assert "902 is" in replans(late)
    assert not late.results.unfinished


@pytest.mark.parametrize(
    ("trouble", "why"),
    [
        ({"faults": [{"kind": "broken_rail", "start": "00:05", "at_km": 11, "track": "A"}]}, "track is closed"),
        ({"faults": [{"kind": "signal_dark", "start": "00:05", "at_km": 12.94, "track": "A"}]}, "closed one way"),
        ({"gangs": [GANG | {"track": "A", "from_km": 11, "to_km": 12, "start": "00:05", "minutes": 90}]}, "G1 asks"),
    ],
    ids=["rail", "signal", "gang"],
)
def test_a_meet_is_moved_when_its_siding_cannot_be_had(trouble, why):
    keys = {"signalling": "fixed", "tracks": TWO_SIDINGS, "trains": [TRAIN, WEST | {"priority": 2}]}
    ran = run(**keys, **trouble)
    assert ran.clean
    assert (why in replans(ran), "A" in ran.tracks("901"), len(ran.results.meets)) == (True, False, 1)


def test_a_meet_is_moved_when_a_switch_fails_ahead_of_one_of_the_trains():
    keys = {"tracks": TWO_SIDINGS, "trains": [TRAIN, WEST | {"depart": "00:00"}]}
    ran = run(faults=[{"kind": "switch_stuck", "start": "00:01", "at_km": 30, "minutes": 60}], **keys)
    assert ran.clean
    assert ("track is closed" in replans(ran), meets_km(ran)[0] > 26) == (True, True)


def test_meets_are_planned_round_a_siding_that_a_set_out_car_blocks():
    hotbox = {"kind": "hotbox", "train": "1", "start": "00:00", "at_km": 3, "track": "A"}
    trains = [TRAIN | {"id": "1"}, TRAIN | {"depart": "02:00"}, WEST | {"depart": "02:00", "priority": 2}]
    ran = run(tracks=TWO_SIDINGS, trains=trains, faults=[hotbox])
    assert ran.clean
    assert ("1 is to set out a car" in replans(ran), meets_km(ran)[0] > 26) == (True, True)


def test_the_allowance_for_the_weather_changes_where_a_meet_is_planned():
    trains = [TRAIN, WEST | {"depart": "00:14"}]
    dry, wet = (run(tracks=TWO_SIDINGS, trains=trains, dispatch={"weather_pct": pct}) for pct in (0, 50))
    assert wet.logged("decision")[0]["scores"] < dry.logged("decision")[0]["scores"]


@SIGNALLING
def test_a_yard_takes_no_more_trains_an_hour_than_it_can(signalling):
    trains = [TRAIN | {"id": i} for i in range(4)]
    ran = run(signalling=signalling, trains=trains, yards=[{"at_km": 40, "trains_per_hour": 3}])
    assert ran.clean
    for before, after in pairwise(sorted(journey.arrived_s for journey in ran.results.outcome.journeys)):
        assert 1200 <= after - before < 1400


@SIGNALLING
def test_a_train_whose_crew_will_run_out_waits_for_its_relief_in_a_siding(signalling):
    trains = [TRAIN | {"depart": "12:00", "on_duty": "00:28"}, WEST | {"depart": "12:40"}]
    ran = run(signalling=signalling, tracks=TWO_SIDINGS, trains=trains)
    assert ran.clean
    assert ([stand.track for stand in stands(ran, "901")], ran["901"].reliefs, ran["902"].delay_s) == (["A"], 1, 0)


@pytest.mark.parametrize("crashes", [0, 1])
def test_a_train_whose_hours_go_in_waiting_for_a_meet_stays_in_the_siding(crashes):
    trains = [TRAIN | {"depart": "12:00", "on_duty": "00:45", "priority": 4}, WEST | {"depart": "12:10", "priority": 1}]
    crash = {"kind": "crash", "node": "management", "start": "12:37", "minutes": 1}
    ran = run(dispatcher="priority", tracks=TWO_SIDINGS, trains=trains, faults=[crash] * crashes)
    assert (ran.clean, [stand.track for stand in stands(ran, "901")], ran["901"].reliefs) == (True, ["A"], 1)


def test_a_train_that_waits_for_a_relief_takes_no_track_when_management_restarts():
    trains = [TRAIN | {"depart": "12:00", "on_duty": "00:28"}, WEST | {"depart": "12:40"}]
    crash = {"kind": "crash", "node": "management", "start": "12:25", "minutes": 1}
    ran = run(tracks=TWO_SIDINGS, trains=trains, faults=[crash])
    assert (ran.clean, ran["901"].reliefs, ran["902"].delay_s) == (True, 1, 0)


@pytest.mark.parametrize(("at_km", "stops_on"), [(17, ["main"]), (37, ["A", "main"])], ids=["in reach", "out of reach"])
def test_a_train_waits_for_a_relief_only_if_it_cannot_reach_its_crew_change(at_km, stops_on):
    change = {"train": "901", "at_km": at_km, "minutes": 15, "kind": "crew"}
    ran = run(tracks=TWO_SIDINGS[:1], trains=[TRAIN | {"depart": "12:00", "on_duty": "00:28"}], stops=[change])
    assert ran.clean
    assert ([stand.track for stand in stands(ran, "901")], ran["901"].reliefs) == (stops_on, len(stops_on) - 1)


@SIGNALLING
def test_a_train_that_has_grown_too_long_for_the_siding_is_not_sent_to_meet_another_long_one_there(signalling):
    trains = [TRAIN | {"length_m": 800, "priority": 4}, WEST | {"length_m": 2000, "depart": "00:12"}]
    stop = {"train": "901", "at_km": 5, "minutes": 2, "add_cars": 80}
    ran = run(signalling=signalling, tracks=[siding("Short", 19, 20.5)], trains=trains, stops=[stop])
    assert ran.clean
    assert not ran.results.meets


@SIGNALLING
def test_more_trains_than_a_siding_holds_all_get_through_and_only_one_is_ever_in_it(signalling):
    trains = [each | {"id": f"{each['id']}-{i}"} for each in (TRAIN, WEST) for i in range(3)]
    ran = run(signalling=signalling, tracks=[siding("One", 19, 21)], trains=trains, trace=True)
    assert ran.clean
    standing = [row["t_s"] for row in ran.trace if row["track"] == "One" and not row["speed_m_s"]]
    assert len(ran.results.meets) >= 3
    assert len(standing) == len(set(standing))


@SIGNALLING
@pytest.mark.parametrize("start", [{}, {"from_km": 6}], ids=["from the yard", "on the line"])
def test_a_slow_train_is_not_let_onto_the_line_just_ahead_of_a_fast_one(signalling, start):
    slow = TRAIN | {"max_speed_kmh": 40} | start
    fast = TRAIN | {"id": "1", "depart": "00:11", "entry_speed_kmh": 80, "priority": 1}
    ran = run(signalling=signalling, tracks=[], trains=[slow, fast])
    assert ran.clean
    assert (ran["1"].delay_s, ran["1"].departed_s < ran["901"].departed_s) == (pytest.approx(0, abs=2), True)


@SIGNALLING
@pytest.mark.parametrize("dispatcher", DISPATCHERS)
def test_of_two_opposing_requests_at_one_instant_one_is_granted_and_the_other_waits(signalling, dispatcher):
    short = [PROFILE | {"to_km": 8}]
    ran = run(signalling=signalling, dispatcher=dispatcher, profile=short, tracks=[], trains=[TRAIN, WEST])
    assert ran.clean
    first, second = sorted(ran.results.outcome.journeys, key=lambda journey: journey.departed_s)
    assert first.delay_s == 0
    assert 0 < second.departed_s - first.arrived_s < 150


def test_a_run_that_cannot_finish_says_who_waits_for_whom_and_why():
    rail = {"kind": "broken_rail", "at_km": 30, "start": "00:15"}
    ran = run(tracks=[], trains=[TRAIN, WEST | {"depart": "00:12"}], faults=[rail])
    assert "waited for an occupancy that no train explains near km" in ran.results.unfinished["901"]
    assert "waited for 901 to clear the single line" in ran.results.unfinished["902"]


@pytest.mark.parametrize(("seed", "dispatcher"), list(enumerate(DISPATCHERS[:3])))
def test_every_train_arrives_on_a_crowded_line(seed, dispatcher):
    assert run(signalling="fixed", dispatcher=dispatcher, **crowded_line(seed)[0]).clean


def test_under_fixed_block_the_plan_does_not_depend_on_how_often_trains_report():
    keys = {"signalling": "fixed", "tracks": TWO_SIDINGS, "trains": [TRAIN, WEST]}
    often, seldom = (run(control={"report_fast_s": each}, **keys).logged("decision") for each in (2, 60))
    assert often[0]["scores"] == seldom[0]["scores"]


def test_like_trains_that_queue_in_a_yard_leave_in_turn_at_an_even_headway():
    trains = [TRAIN | {"id": f"{i:02}", "depart": f"00:{i + 1:02}", "entry_speed_kmh": 80} for i in range(14)]
    ran = run(profile=[PROFILE | {"to_km": 6}], tracks=[], trains=trains)
    headways_s = [after.departed_s - before.departed_s for before, after in pairwise(ran.results.outcome.journeys)]
    assert max(headways_s) - min(headways_s) < 15


def test_a_train_that_is_made_up_late_is_not_held_for_one_that_is_not_yet_due():
    keys = {"profile": [PROFILE | {"to_km": 6}], "tracks": [], "random": {"late_minutes": 60}}
    alone = run(**keys)["901"]
    assert alone.late_s > 1800
    ready_s = alone.scheduled_s + alone.late_s
    minutes = ready_s // 60 + 15
    ran = run(trains=[TRAIN, TRAIN | {"id": "903", "depart": f"{minutes // 60:02}:{minutes % 60:02}"}], **keys)
    assert ran["901"].departed_s - ready_s < 60


def test_the_plan_lets_trains_follow_closer_with_cab_updates():
    """So that fixed block at its best is not sent onto the other main for nothing."""
    first = TRAIN | {"entry_speed_kmh": 80}
    keys = {
        "signalling": "fixed",
        "profile": [PROFILE | {"to_km": 12}],
        "tracks": [{"name": "two", "kind": "main", "from_km": 0, "to_km": 12}],
        "trains": [first, first | {"id": "903", "depart": "00:14:15"}],
    }
    lamps, cab = (run(fixed_block={"block_km": 1, "aspects": 4, "cab_updates": on}, **keys) for on in (False, True))
    assert (lamps.tracks("903"), cab.tracks("903"), cab["903"].delay_s) == ({"two"}, {"main"}, 0)
