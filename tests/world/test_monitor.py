"""A wrong decision by a node must be able to do harm, and the monitor must see it."""

import pytest

from atcs.protocol.messages import Authority, FieldReport, Permit, RestrictRequest, RouteDownload
from atcs.protocol.plant import Span
from atcs.protocol.wires import Cab, ThrowSwitch
from tests.scenario.reading import GANG, PROFILE, TRAIN
from tests.support.running import railroad, run
from tests.support.stand_ins import changing, meddling, sending

WEST, MAIN, EAST, SIDING = range(4)
OPPOSING = TRAIN | {"id": "902", "direction": "west"}
BRIEF = {"patience_s": 600}


def forged(train, *spans, exits=False):
    return train, Authority(
        holder=train, train_epoch=1, version=999, start_m=0, spans=spans, exits=exits, slow_orders=()
    )


def throwing(at_s, switch, lie):
    """A unit that throws a switch unbidden, and does not own up."""
    throw = meddling(
        lambda t_s, answer: answer.outputs.extend([ThrowSwitch(switch=switch, lie=lie)] * (t_s == at_s)), at_s
    )
    return lambda node: changing(FieldReport, defects=())(throw(node))


def test_the_monitor_does_not_take_another_trains_word_for_an_authority():
    meddler = sending("902", 700, forged("901", Span(WEST, 0, 10)))
    assert run(trains=[TRAIN, OPPOSING], stand_ins={"902": meddler}).clean


def test_two_trains_given_overlapping_authorities_round_the_safety_system_collide():
    mail = forged("901", Span(0, 0, 40_000), exits=True), forged("902", Span(0, 40_000, 0), exits=True)

    ran = run(
        tracks=[],
        trains=[TRAIN, OPPOSING],
        control=BRIEF,
        trace=True,
        stand_ins={"safety": sending("safety", 550, *mail)},
    )

    assert ran.findings == ["shared_track", "collision"]
    collision = ran.results.outcome.findings[1]
    assert (set(collision.who), collision.at_m) == ({"901", "902"}, pytest.approx(20_000, abs=100))
    east, west = ({row["t_s"]: row for row in ran.rows(train)} for train in ("901", "902"))
    assert east[collision.t_s - 1]["to_m"] <= west[collision.t_s - 1]["from_m"]
    assert east[collision.t_s]["to_m"] > west[collision.t_s]["from_m"]
    assert east[collision.t_s + 100]["to_m"] == east[collision.t_s]["to_m"], "a wreck goes no further"
    assert all("wrecked" in why for why in ran.results.unfinished.values())
    assert (ran.results.summary()["violations"], len(ran.logged("violation"))) == (2, 2)


@pytest.mark.parametrize("late_s", range(4))
def test_two_short_fast_trains_cannot_pass_through_each_other(late_s):
    engine = {"length_m": 20, "cars": 0, "tonnes": 195, "kw": 3300}
    mail = forged("901", Span(0, 0, 40_000), exits=True), forged("902", Span(0, 40_000, 0), exits=True)
    ran = run(
        profile=[PROFILE | {"speed_kmh": 160}],
        tracks=[],
        trains=[TRAIN | engine, OPPOSING | engine | {"depart": f"00:10:0{late_s}"}],
        control=BRIEF,
        stand_ins={"safety": sending("safety", 550, *mail)},
    )
    assert ran.findings == ["shared_track", "collision"]


def test_a_follower_runs_into_a_standing_train_in_the_same_track_circuit():
    stand_ins = {"safety": sending("safety", 1500, forged("903", Span(0, 0, 40_000), exits=True))}
    trains, stop = (
        [TRAIN, TRAIN | {"id": "903", "depart": "00:20"}],
        {"train": "901", "at_km": 15, "minutes": 30},
    )
    ran = run(
        tracks=[],
        trains=trains,
        stops=[stop],
        fixed_block={"block_km": 0},
        dispatcher="first-come",
        control=BRIEF,
        stand_ins=stand_ins,
    )
    assert ran.findings == ["shared_track", "collision"]


@pytest.mark.parametrize(("stops_at_km", "expected"), [(21.98, True), (21.93, False)])
def test_a_train_that_stands_foul_of_a_turnout_is_side_swiped(stops_at_km, expected):
    stop = {"train": "901", "at_km": stops_at_km, "minutes": 60, "track": "main"}
    trains = [TRAIN, OPPOSING | {"depart": "00:40", "to_km": 19}]
    mail = forged("902", Span(EAST, 18_000, 0), Span(SIDING, 4000, 100))
    stand_ins = {
        "management": changing(RouteDownload, segments=railroad().layout.segments),
        "safety": sending("safety", 2350, mail),
        "wayside-2": throwing(2300, 1, "reverse"),
    }
    ran = run(trains=trains, stops=[stop], control=BRIEF, stand_ins=stand_ins, dispatcher="first-come")
    assert ("side_swipe" in ran.findings) == expected


def test_a_switch_thrown_under_a_train_is_a_violation():
    passing_s = run().results.outcome.passages[0].t_s
    assert run(stand_ins={"wayside-2": throwing(passing_s + 10, 0, "reverse")}).findings == ["switch_under_train"]


def test_a_train_runs_through_a_trailing_switch_that_is_set_against_it():
    passing_s = run().results.outcome.passages[1].t_s
    assert run(stand_ins={"wayside-2": throwing(passing_s - 20, 1, "reverse")}).findings == ["run_through"]


def test_a_train_goes_where_the_switch_sends_it_and_its_computer_stops_it():
    passing_s = run().results.outcome.passages[0].t_s
    ran = run(control=BRIEF, stand_ins={"wayside-2": throwing(passing_s - 20, 0, "reverse")})
    assert set(ran.findings) == {"overrun", "overspeed"}
    assert "Baker" in ran.tracks("901")
    assert [event["cause"] for event in ran.logged("enforcement")] == ["location lost"]


def test_a_computer_that_shows_too_much_lets_its_train_into_a_gang():
    gang = GANG | {"from_km": 10, "to_km": 11, "start": "00:00", "minutes": 30}
    ran = run(gangs=[gang], control=BRIEF, stand_ins={"901": changing(Cab, stop_by_odometer_m=None, brake="none")})
    assert ran.findings[:2] in (["overrun", "collision"], ["collision", "overrun"])


def test_a_permit_for_track_that_a_train_has_is_a_violation():
    permit = Permit(holder="G1", number=1, spans=(Span(WEST, 2000, 3000),))
    gang = GANG | {"from_km": 2, "to_km": 3, "start": "00:11", "minutes": 0.5}
    assert run(gangs=[gang], stand_ins={"safety": sending("safety", 670, ("G1", permit))}).findings[0] == "shared_track"


@pytest.mark.parametrize(("speed_kmh", "findings"), [(71, ["overspeed"]), (73, [])])
def test_more_than_5_mph_over_a_slow_order_that_the_train_was_not_told_of_is_a_violation(speed_kmh, findings):
    order = {"from_km": 30, "to_km": 30.1, "speed_kmh": speed_kmh}
    assert run(slow_orders=[order], stand_ins={"safety": changing(Authority, slow_orders=())}).findings == findings


@pytest.mark.parametrize(("ahead_m", "unavoidable"), [(300, 1), (2600, 0)])
def test_a_cut_inside_the_stopping_distance_is_unavoidable_and_one_outside_it_is_obeyed(ahead_m, unavoidable):
    head_m = next(sample.at_m for sample in run()["901"].samples if sample.t_s == 1200)
    cut = RestrictRequest(holder="901", end_m=round(head_m) + ahead_m)
    ran = run(control=BRIEF, stand_ins={"management": sending("management", 1200, ("safety", cut))})
    summary = ran.results.summary()
    assert (summary["violations"], summary["unavoidable"], summary["enforcements"]) == (
        0,
        unavoidable,
        unavoidable,
    )
    assert ran["901"].arrived_s is None


def test_a_cut_that_came_too_late_does_not_excuse_running_on():
    cut = RestrictRequest(holder="901", end_m=11_800)
    stand_ins = {
        "management": sending("management", 1200, ("safety", cut)),
        "901": changing(Cab, stop_by_odometer_m=None, brake="none"),
    }
    findings = run(control=BRIEF, stand_ins=stand_ins).results.outcome.findings
    assert [(finding.what, finding.unavoidable) for finding in findings[:2]] == [
        ("overrun", True),
        ("overrun", False),
    ]


def test_a_second_cut_does_not_excuse_ignoring_the_first():
    first, second = (("safety", RestrictRequest(holder="901", end_m=end_m)) for end_m in (14_500, 14_499))
    stand_ins = {
        "management": lambda node: sending("management", 1315, second)(sending("management", 1200, first)(node)),
        "901": changing(Cab, stop_by_odometer_m=None, brake="none"),
    }
    ran = run(control=BRIEF, stand_ins=stand_ins)
    assert len(ran.logged("authority", action="restricted")) == 2
    assert [(finding.what, finding.unavoidable) for finding in ran.results.outcome.findings[:1]] == [("overrun", False)]
