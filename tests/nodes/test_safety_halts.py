"""Track that a crew must stop and inspect, hand switches, and switches that people ask for."""

import pytest

from atcs.protocol import messages as m
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import LineSwitch, SwitchRequest
from atcs.protocol.subjects import Response
from atcs.protocol.traffic import SlowOrder
from tests.nodes.office import CONTROL, MAIN, SIDING, Office, circuit, track

SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
INSPECT = "its crew to stop and inspect the track"
NEAR_M = 411 + 10
"""A train that reports its head this far short of its end, with its doubt, has drawn up to it."""


def inspect(office, from_m=5000, to_m=5500, **fields):
    return office.post("stop_and_inspect", from_m, to_m, **fields)


def held_short(signalling="moving"):
    return inspect(Office(signalling).give("901", 2000)).ask("901", 8000)


@SIGNALLING
def test_a_train_is_given_track_that_must_be_inspected_only_once_it_has_stood_there_and_then_on_sight(signalling):
    office = held_short(signalling)
    assert (office.end_m("901"), office.statuses["901"].barred_by, office.polled) == (5000, INSPECT, {})
    until_s = office.report("901", 5000 - NEAR_M).t_s + CONTROL.inspect_s
    assert office.step(after_s=CONTROL.inspect_s - 5).answer.wake_s == until_s
    assert office.step(after_s=4).end_m("901") == 5000
    assert (office.step().end_m("901"), office.statuses["901"].barred_by) == (8000, None)
    order = SlowOrder(
        spans=track(5000, 5500),
        speed_mm_s=CONTROL.restricted_mm_s,
        start_s=LONG_AGO_S,
        end_s=None,
        on_sight=True,
        revocable=True,
    )
    assert office.authorities["901"].slow_orders == (order,)
    assert not office.report("901", 4600, speed_mm_s=100).step().granted


@SIGNALLING
@pytest.mark.parametrize("let_go", [False, True])
def test_a_train_that_is_held_where_it_was_to_inspect_keeps_the_track_to_there(signalling, let_go):
    """That is between signals. It may be given more while the restriction is on its way."""
    office = inspect(Office(signalling).give("901", 2000), 5100).ask("901", 8000).run("901", 3900)
    assert office.end_m("901") == 5100
    assert not let_go or office.lift().end_m("901") == 8000
    assert office.restrict("901", 5100).end_m("901") == 5100


@pytest.mark.parametrize(
    ("head_m", "fields"), [(4999 - NEAR_M, {}), (4900, {"speed_mm_s": 1}), (4900, {"doubt_m": None})]
)
def test_standing_far_off_creeping_or_being_lost_is_no_inspection(head_m, fields):
    assert held_short().report("901", head_m, **fields).step(after_s=200).end_m("901") == 5000


def test_a_train_that_moves_on_must_stand_for_the_whole_time_again():
    office = held_short().report("901", 4700).step(after_s=100).report("901", 4800, speed_mm_s=1000)
    assert office.report("901", 4950).step(after_s=CONTROL.inspect_s - 1).end_m("901") == 5000
    assert office.step().end_m("901") == 8000


def test_an_inspection_does_not_put_off_what_is_due_sooner():
    office = held_short().post("advisory", 0, 100, number=2, until_s=60).report("901", 4950)
    assert office.step(after_s=20).answer.wake_s == 60


def test_the_time_spent_inspecting_is_not_counted_against_a_switch_beyond():
    office = inspect(Office().give("901", 5000).ask("901", 9000)).report("901", 4950).step(after_s=CONTROL.inspect_s)
    assert (office.refused, office.obey().end_m("901")) == ([], 9000)


def test_each_train_stops_for_each_notice():
    office = inspect(held_short(), 7000, 7200, number=2).report("901", 4950).step(after_s=CONTROL.inspect_s)
    assert office.end_m("901") == 7000
    assert office.run("901", 6900).ask("903", 5800).end_m("903") == 5000


def test_a_train_is_let_go_when_the_notice_is_lifted():
    office = held_short().lift()
    assert (office.end_m("901"), office.statuses["901"].barred_by, office.slowed("901")) == (8000, None, [])


def test_a_restart_does_not_spare_a_train_the_stop():
    office = held_short().report("901", 4950).step(after_s=100).restart().field().report("901", 4950).ask("901", 8000)
    assert office.step(after_s=CONTROL.inspect_s - 1).end_m("901") == 5000
    assert office.step().end_m("901") == 8000


def test_a_train_does_not_stop_to_inspect_inside_an_interlocking_or_for_another_track():
    assert inspect(Office().give("901", 2000), 8030, 9000).ask("901", 10_000).end_m("901") == 8000
    office = inspect(Office(), 9000, 9500, by=SIDING).give("901", 10_000)
    assert office.statuses["901"].barred_by is None


@pytest.mark.parametrize(("head_m", "end_m"), [(4440, 5000), (4441, 7000)])
def test_a_train_that_has_the_track_is_asked_where_it_is_and_cut_back_only_if_it_has_room_to_stop(head_m, end_m):
    """At 10 m/s it is allowed 250 m to brake, and 30 s to be told. It is given no more until it has answered."""
    office = inspect(Office().give("901", 7000).run("901", 1500))
    assert (office.polled, office.end_m("901")) == ({"901": None}, 7000)
    assert office.statuses["901"].barred_by == INSPECT
    assert not office.ask("901", 7500).granted
    office.restrict("901", 7000).report("901", head_m, speed_mm_s=10_000)
    assert (office.end_m("901"), office.on_sight("901")) == (end_m, [*track(5000, 5500)] * (end_m > 5000))
    assert [line["action"] for line in office.logged("authority")] == ["restricted"] * (end_m == 5000)
    assert not any(authority.emergency for authority in office.granted)


def test_a_report_from_the_same_second_as_the_notice_will_do():
    office = inspect(Office().give("901", 7000).run("901", 1500))
    assert office.report("901", 1500, age_s=2).end_m("901") == 7000
    assert office.report("901", 1500, age_s=2).report("901", 1500, age_s=3).end_m("901") == 5000


def test_a_train_that_is_lost_is_judged_once_it_knows_where_it_is():
    office = inspect(Office().give("901", 7000).run("901", 1500)).report("901", 1500, doubt_m=None)
    assert office.report("901", 1500).end_m("901") == 5000


def test_a_train_whose_authority_ends_at_the_place_is_neither_asked_nor_excused():
    office = inspect(Office().give("901", 5000).run("901", 4900)).ask("901", 7000)
    assert (office.polled, office.end_m("901")) == ({}, 5000)


@pytest.mark.parametrize(("from_m", "end_m"), [(2500, 7000), (3120, 7000), (3121, 3121)])
def test_a_train_that_starts_in_the_place_or_too_near_it_to_move_runs_on_sight(from_m, end_m):
    assert inspect(Office(), from_m, 5500).ask("901", 7000, from_m=2000).end_m("901") == end_m


def test_the_wait_of_a_train_that_has_had_no_authority_is_no_inspection():
    office = inspect(Office().post("out_of_service", 2100, 2200, number=2), 3200, 5500).ask("901", 7000, from_m=2000)
    assert office.step(after_s=200).lift(2).end_m("901") == 3200


def test_a_train_that_takes_the_name_of_one_that_has_finished_makes_its_own_stop():
    office = held_short().report("901", 4950).step(after_s=CONTROL.inspect_s).report("901", finished=True).step().step()
    del office.statuses["901"], office.authorities["901"]
    assert office.ask("901", 8000).end_m("901") == 5000


# Hand switches.

LINE_IT = LineSwitch(switch=0, lie="reverse")


def at_hand_switch(signalling="moving"):
    return Office(signalling, switches="hand").give("901", 2000).ask("901", 11_940, SIDING)


@SIGNALLING
def test_a_train_is_held_short_of_a_hand_switch_until_its_crew_has_lined_it(signalling):
    office = at_hand_switch(signalling)
    assert (office.end_m("901"), office.sent(LineSwitch, to="901")) == (8000, [LINE_IT])
    assert office.statuses["901"].barred_by == "its crew to line the hand switch at km 8.0"
    assert not office.sent(m.SwitchOrder)
    assert not office.step(after_s=200).answer.messages
    assert office.throw("901").obey().response == (True, "the switch at km 8.0 is locked reverse")
    assert office.end_m("901") == 8000
    assert (office.obey().end_m("901"), office.statuses["901"].barred_by) == (11_940, None)


def test_a_hand_switch_that_lies_right_or_lies_beyond_the_reservation_stops_nobody():
    assert not Office(switches="hand").give("901", 8000, SIDING).sent(LineSwitch)
    assert Office(switches="hand").give("901", 20_000).statuses["901"].barred_by is None


def test_a_train_is_held_clear_of_the_fouling_point_of_a_trailing_hand_switch():
    office = Office(switches="hand").ask("901", 14_000, SIDING, from_m=9000)
    assert (office.end_m("901"), office.sent(LineSwitch)) == (11_940, [LineSwitch(switch=1, lie="reverse")])


def test_a_hand_switch_that_has_never_been_reported_is_taken_to_lie_wrong():
    office = Office(switches="hand", units=())
    office.switches = {}
    assert office.field().ask("901", 10_000).sent(LineSwitch) == [LineSwitch(switch=0, lie="normal")]


def test_a_hand_switch_cuts_no_authority():
    office = Office(switches="hand").give("901", 12_000, SIDING, from_m=9000).ask("901", 14_000, SIDING, from_m=9000)
    assert (office.end_m("901"), office.told(LineSwitch)) == (12_000, ["901"])


def test_a_power_switch_on_a_line_with_a_notice_needs_no_crew():
    assert not Office().post("advisory", 0, 100).ask("901", 10_000, SIDING).sent(LineSwitch)


def test_the_crew_is_prompted_again_for_a_new_reservation_or_on_a_new_computer():
    office = at_hand_switch().restrict("901", 8000)
    assert office.ask("901", 11_940, SIDING).sent(LineSwitch) == [LINE_IT]
    office.epochs["901"] = 2
    assert office.step(after_s=100).report("901", 7900, version=0).sent(LineSwitch) == [LINE_IT]


def test_a_train_that_takes_the_name_of_one_that_has_finished_is_prompted_too():
    office = at_hand_switch().report("901", finished=True).step().step()
    del office.statuses["901"], office.authorities["901"]
    assert office.ask("901", 11_940, SIDING).sent(LineSwitch) == [LINE_IT]


@pytest.mark.parametrize("asker", ["console", "wayside-1"])
def test_a_hand_switch_is_not_worked_from_afar(asker):
    why = "the switch at km 8.0 has no motor, and only a crew that is there can line it"
    assert Office(switches="hand").throw(asker).response == (False, why)


# Switches that people ask for.


@pytest.mark.parametrize("asker", ["console", "wayside-1"])
def test_a_switch_that_nobody_holds_is_thrown_and_the_answer_waits_until_it_has_locked(asker):
    office = Office().throw(asker, 1, number=5)
    assert office.answer.events == [{"kind": "switch_order", "holder": asker, "switch": 1, "lie": "reverse"}]
    assert not office.field().sent(Response)
    locked = Response(number=5, done=True, text="the switch at km 12.0 is locked reverse")
    assert office.obey().sent(Response, to=asker) == [locked]
    assert not office.step(after_s=40).sent(Response)


def test_a_switch_that_only_seems_to_lie_right_or_is_still_moving_is_not_answered_for():
    office = Office().throw("console", lie="normal").obey().throw("console", lie="normal", number=2)
    assert not office.field().sent(Response)
    assert not Office().throw("console", lie="normal").field().sent(Response)
    assert not office.restart().throw("console").sent(m.SwitchOrder)


def test_a_switch_that_does_not_lock_in_time_is_said_not_to_have():
    office = Office().throw("console", number=5).throw("console", 1, number=6)
    give_up_s = office.t_s - 1 + CONTROL.switch_age_s
    assert not office.step(after_s=CONTROL.switch_age_s - 2).sent(Response)
    assert office.answer.wake_s == give_up_s
    failed = Response(number=5, done=False, text="the switch at km 8.0 did not lock reverse")
    assert office.step().sent(Response, to="console") == [failed]


def test_all_who_ask_for_one_lie_are_answered_and_one_who_was_overruled_is_told():
    office = Office().throw("console", lie="normal").throw("console", number=2).throw("console", number=3).obey()
    assert [(each.number, each.done) for each in office.sent(Response)] == [(2, True), (3, True)]
    assert [(each.number, each.done) for each in office.step(after_s=30).sent(Response)] == [(1, False)]


def test_a_throw_is_answered_while_an_earlier_one_is_still_moving():
    office = Office().throw("console").throw("console", 1, number=2)
    office.switches[1] = m.SwitchState(1, "reverse", office.t_s)
    assert office.field().response == (True, "the switch at km 12.0 is locked reverse")


@pytest.mark.parametrize("switch", [-1, 2])
def test_a_switch_that_does_not_exist_is_refused(switch):
    refusal = Response(number=1, done=False, text=f"there is no switch {switch}")
    assert Office().throw("console", switch).sent(Response, to="console") == [refusal]


@pytest.mark.parametrize("asker", ["wayside-2", "management", "901"])
def test_a_stranger_works_no_switch(asker):
    assert Office().throw(asker).response == (False, f"{asker} holds no track near the switch at km 8.0")


@pytest.mark.parametrize(
    ("from_m", "to_m", "near"), [(6000, 7000, False), (6000, 7001, True), (9059, 9500, True), (9060, 9500, False)]
)
def test_a_crew_works_only_a_switch_within_a_kilometre_of_its_own_track(from_m, to_m, near):
    assert bool(Office().permit("G1", from_m, to_m).throw("G1").sent(m.SwitchOrder)) == near


def test_no_switch_is_thrown_that_a_train_has_or_has_reserved_or_has_yet_to_give_up():
    """Hazard 16."""
    refusal = (False, "the switch at km 8.0 is held for 901", "901")
    office = Office().give("901", 2000).ask("901", 9000)
    assert office.throw("console").response == refusal
    assert office.obey().throw("901", number=2).response == refusal
    assert office.restrict("901", 7500).throw("901", number=3).response == refusal
    assert office.report("901", 500).throw("901", number=4).sent(m.SwitchOrder)


def test_a_gang_works_the_switches_in_its_permit_and_so_does_a_train_that_it_has_admitted_but_nobody_else():
    office = Office().permit("G1", 7500, 9000).give("901", 7500)
    assert office.throw("G1").sent(m.SwitchOrder)
    assert office.throw("901", number=2).response == (False, "the switch at km 8.0 is held for G1", "G1")
    assert office.admit("G1", ("901", 5000)).throw("901", number=3).sent(m.SwitchOrder)
    assert office.ask("901", 9000).throw("console", number=4).response[1:] == (
        "the switch at km 8.0 is held for G1, 901",
        "G1",
        "901",
    )


def test_no_switch_is_thrown_unless_its_track_is_known_to_be_clear():
    refusal = (False, "the track at the switch at km 8.0 is not known to be clear")
    assert Office().field(occupy=[circuit(8000)]).throw("console").response == refusal
    assert Office().step(after_s=700).throw("console").response == refusal


def test_a_reservation_that_races_a_throw_waits_for_the_answer_to_its_own_order():
    office = Office().give("901", 2000).throw("console")
    thrown_s = office.t_s
    office.ask("901", 9000, MAIN)
    office.switches[0] = m.SwitchState(0, "normal", thrown_s)
    assert office.field().end_m("901") == 2000
    assert office.obey().end_m("901") == 9000


def test_a_crew_that_throws_a_switch_against_its_own_reservation_is_not_sent_over_it_on_the_old_answer():
    office = Office().give("901", 2000).ask("901", 9000)
    office.obey(mail=[("901", SwitchRequest(number=1, switch=0, lie="reverse"))])
    assert (office.end_m("901"), [order.lie for order in office.sent(m.SwitchOrder)]) == (2000, ["normal"])
