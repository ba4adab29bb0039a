"""A train heads into a siding that a car blocks, is passed, and backs out. It is judged by what really happened."""

from itertools import groupby, pairwise

import pytest
from msgspec.structs import replace

from atcs.protocol.messages import Authority
from atcs.protocol.plant import Span
from atcs.protocol.wires import Cab
from tests.scenario.reading import BAKER, PROFILE, STOP
from tests.support.blocked import HOTBOX, LOCAL, LONG, MISHAPS, SAW_BY, SHORT, blocked_line, upset
from tests.support.machine import long
from tests.support.running import run
from tests.support.stand_ins import changing, meddling, sending

SETTINGS = ["fixed", "virtual", "moving"]
SIGNALLING = pytest.mark.parametrize("signalling", SETTINGS)


def sawed(ran):
    return [event["train"] for event in ran.logged("change_of_ends", backing=True)]


def tracks(ran, train):
    return [track for track, _ in groupby(sample.track for sample in ran[train].samples)]


def with_trains(*trains, **keys):
    return run(trains=[LOCAL, *trains], faults=[HOTBOX], **keys)


@SIGNALLING
def test_the_short_train_heads_in_and_backs_out_for_one_that_is_longer_than_the_free_part(signalling):
    ran = run(signalling=signalling, trace=True, **SAW_BY)
    first, second = ran.logged("change_of_ends", train="902")
    backing = [sample for sample in ran["902"].samples if first["t_s"] <= sample.t_s <= second["t_s"]]
    in_siding = [row for row in ran.rows("902") if row["track"] == "Baker"]
    assert ran.clean
    assert (tracks(ran, "902"), tracks(ran, "901")) == (["main", "Baker", "main"], ["main"])
    assert min(row["from_m"] for row in in_siding) > ran.logged("set_out")[0]["at_m"] + 9
    assert backing[-1].at_m > 22_000
    assert 5 < max(sample.speed_m_s for sample in backing) < 25 / 3.6
    assert [(meet.trains, round(meet.at_m, -3)) for meet in ran.results.meets] == [(("901", "902"), 21_000)]
    assert ran["901"].delay_s + ran["902"].delay_s < 1200, "to hold either in its yard would cost half an hour"


def test_a_train_keeps_its_place_and_its_length_as_it_changes_ends():
    ends_m = {}
    for row in run(trace=True, **SAW_BY).rows("902"):
        ends_m.setdefault(row["t_s"], []).extend((row["from_m"], row["to_m"]))
    on_line = [(min(posts_m), max(posts_m)) for posts_m in ends_m.values() if 0 < min(posts_m) < max(posts_m) < 40_000]
    assert {round(high_m - low_m) for low_m, high_m in on_line} == {700}
    assert max(abs(after[0] - before[0]) for before, after in pairwise(on_line)) < 23


@pytest.mark.parametrize("dispatcher", ["first-come", "priority", "lookahead", "optimal"])
def test_every_dispatcher_makes_a_saw_by(dispatcher):
    ran = with_trains(LONG | {"priority": 1, "depart": "01:26"}, SHORT, dispatcher=dispatcher)
    assert (ran.clean, sawed(ran)) == (True, ["902"])


def test_the_saw_by_is_recorded_with_what_else_could_have_been_done():
    (decision,) = run(**SAW_BY).logged("decision", action="saw-by")
    assert (decision["train"], decision["for"], decision["track"]) == ("902", "901", "Baker")
    assert ["backs out" in way for way in decision["alternatives"]] == [True, False, False]
    assert decision["scores"] == sorted(decision["scores"], reverse=True)


@SIGNALLING
def test_a_train_longer_than_the_whole_siding_waits_with_its_rear_over_the_switch(signalling):
    trains = LONG | {"length_m": 4500, "depart": "01:10"}, SHORT
    ran = with_trains(*trains, signalling=signalling, dispatcher="first-come")
    stands_m = [sample.at_m for sample in ran["901"].samples[1:] if not sample.speed_m_s]
    assert (ran.clean, sawed(ran)) == (True, ["902"])
    assert 18_000 < stands_m[0] < 18_000 + 4500


def test_a_slow_train_heads_in_to_be_overtaken():
    slow = SHORT | {"max_speed_kmh": 25, "priority": 4}
    ran = with_trains(slow, LONG | {"direction": "west", "depart": "01:50", "priority": 1})
    assert (ran.clean, sawed(ran), ran["901"].arrived_s < ran["902"].arrived_s) == (True, ["902"], True)


@pytest.mark.parametrize(
    "keys",
    [
        {"trains": [LOCAL, LONG, SHORT | {"length_m": 2800}]},
        {"trains": [LOCAL, LONG, SHORT | {"equipped": False}]},
        {"stops": [STOP | {"train": "902", "at_km": 22.3, "add_cars": 30, "minutes": 1}]},
        {"tracks": [BAKER, BAKER | {"name": "Spur", "kind": "spur", "from_km": 22.5, "to_km": 23.5}]},
    ],
    ids=["both too long", "unequipped", "drawing out cars", "no room to back"],
)
def test_trains_that_cannot_saw_by_meet_elsewhere(keys):
    ran = run(**SAW_BY | keys)
    assert (ran.clean, sawed(ran), ran.tracks("901") | ran.tracks("902")) == (True, [], {"main"})


def test_no_train_heads_into_a_siding_that_it_could_not_back_up_out_of():
    def saws(grade_pct):
        hill = PROFILE | {"from_km": 20, "to_km": 24, "grade_pct": grade_pct}
        profile = [PROFILE | {"to_km": 20}, hill, PROFILE | {"from_km": 24}]
        ran = with_trains(LONG | {"tonnes": 3000}, SHORT | {"tonnes": 5000, "kw": 3000}, profile=profile)
        assert ran.clean
        return sawed(ran)

    assert (saws(0.3), saws(1.3)) == (["902"], [])


def test_a_clear_siding_near_by_is_better_than_a_saw_by():
    ran = run(tracks=[BAKER, BAKER | {"name": "Card", "from_km": 23.5, "to_km": 26.5}], **SAW_BY)
    assert (ran.clean, sawed(ran), "Card" in ran.tracks("901") | ran.tracks("902")) == (True, [], True)


def test_a_train_backs_out_although_the_car_has_been_taken_away():
    ran = run(**SAW_BY | {"faults": [HOTBOX | {"minutes": 89}]})
    headed_in_s = next(sample.t_s for sample in ran["902"].samples if sample.track == "Baker")
    assert (ran.clean, sawed(ran)) == (True, ["902"])
    assert headed_in_s < ran.logged("fault_mended")[0]["t_s"] < ran.logged("change_of_ends")[1]["t_s"]


def test_a_train_that_backs_without_authority_is_seen_by_the_monitor():
    def meddle(t_s, answer):
        cabs = (output for output in answer.outputs if type(output) is Cab)
        for cab in [cab for cab in cabs if cab.wants_fix]:
            answer.outputs.append(replace(cab, stop_by_odometer_m=None, brake="none"))

    assert "overrun" in run(stand_ins={"902": meddling(meddle)}, control={"patience_s": 600}, **SAW_BY).findings


def test_a_computer_enforces_the_end_of_a_backing_move():
    first, second = (event["t_s"] for event in run(**SAW_BY).logged("change_of_ends"))
    ran = run(**upset({"kind": "engineman_asleep", "train": "902"}, second - 100, 5))
    assert first < second - 100
    assert (ran.findings, ran.results.unfinished) == ([], {})
    assert [event["cause"] for event in ran.logged("enforcement", train="902")] == ["authority"]


def test_a_computer_takes_no_authority_for_the_other_way_until_its_crew_has_changed_ends():
    stand_ins = {"safety": changing(Authority, reversals=2), "902": changing(Cab, reverse_at_m=None)}
    ran = run(trains=[SHORT], stand_ins=stand_ins, control={"patience_s": 600})
    assert ran["902"].departed_s is None


def test_a_train_that_is_moving_when_its_authority_is_turned_round_is_braked():
    turned = Authority(
        holder="901", train_epoch=1, version=99, start_m=9000, spans=(Span(0, 9000, 0),), exits=False, slow_orders=()
    )
    mail = ("901", replace(turned, reversals=1, reversed_at_m=9000))
    ran = run(stand_ins={"safety": sending("safety", 800, mail)}, control={"patience_s": 600})
    assert [(event["t_s"] < 805, event["cause"]) for event in ran.logged("enforcement")] == [(True, "reversed")]


CRASHES = [mishap for mishap in MISHAPS if mishap["kind"] == "crash"]


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
@pytest.mark.parametrize("mishaps", [CRASHES[:3], long(MISHAPS[3:])], ids=["crashes", "others"])
def test_a_saw_by_outlasts_a_fault_as_the_train_changes_ends_or_backs(mishaps, signalling):
    first, second = (event["t_s"] for event in run(signalling=signalling, **SAW_BY).logged("change_of_ends"))
    for mishap in mishaps:
        for t_s in (first, second - 100, second + 1):
            ran = run(signalling=signalling, **upset(mishap, t_s, 2))
            violations = [finding.text for finding in ran.results.outcome.findings if not finding.unavoidable]
            assert (violations, ran.results.unfinished, sawed(ran)) == ([], {}, ["902"]), (mishap, t_s)


@pytest.mark.parametrize("seed", [24, 68, 145, 180, 482, *map(long, range(12))])
def test_every_train_arrives_on_a_line_where_cars_are_set_out(seed):
    keys = blocked_line(seed)
    ran = run(signalling=SETTINGS[seed % 3], **keys)
    assert ran.clean
    assert ran.logged("set_out") or len(ran.logged("fault_mended")) == len(keys["faults"]), "mended before it is left"
