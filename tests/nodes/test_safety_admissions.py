"""Trains inside a permit, permits that are narrowed or lie across every track, and work vehicles."""

import json

import pytest

from atcs.protocol import messages as m
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import VehicleReport
from atcs.protocol.plant import Position, Span
from atcs.protocol.traffic import SlowOrder
from tests.nodes.office import EAST, MAIN, SIDING, WEST, Office, admissions, track

SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
RESTART = pytest.mark.parametrize("restart", [False, True])
SITE = track(3000, 4000)
LET_901 = ("901", 5000)


def admitted(signalling="moving"):
    return Office(signalling).permit("G1", 3000, 4000).give("901", 2000).admit("G1", LET_901)


def again(office, restart):
    return office.restart().field() if restart else office


def shown(office):
    (permit,) = office.sent(m.Permit, to="G1")
    return permit.heard, permit.admitted


def actions(office):
    return [line["action"] for line in office.logged("permit")]


def test_the_foreman_and_management_are_told_whom_he_has_admitted():
    office = admitted()
    assert (shown(office), office.statuses["G1"].admitted, actions(office)) == ((1, ("901",)), ("901",), ["admitting"])


@SIGNALLING
@RESTART
def test_an_admitted_train_is_given_the_permits_track_at_the_foremans_speed(signalling, restart):
    office = again(admitted(signalling), restart).give("901", 6000)
    order = SlowOrder(spans=SITE, speed_mm_s=5000, start_s=LONG_AGO_S, end_s=None, revocable=True)
    assert office.authorities["901"].slow_orders == (order,)


def test_an_authority_that_ends_short_of_the_permit_carries_no_order_for_it():
    assert admitted().give("901", 3000).slowed("901") == []


def test_a_permission_is_for_one_train_and_one_permit():
    """Hazard 23."""
    office = admitted().permit("G2", 5000, 6000)
    assert office.ask("901", 7000).refused == [("901", "conflict", "G2")]
    office = Office().permit("G1", 17_000, 18_000).admit("G1", LET_901)
    assert office.ask("902", 2500).refused == [("902", "conflict", "G1")]


def test_only_the_gang_that_has_the_permit_can_admit_to_it():
    office = Office().permit("G1", 3000, 4000, number=2).give("901", 2000)
    for sender, number in (("G1", 1), ("G1", 3), ("G2", 2), ("901", 1), ("management", 2)):
        assert not office.admit(sender, LET_901, number=number).granted
    assert office.ask("901", 6000).refused == [("901", "conflict", "G1")]


def test_a_gang_is_not_let_into_another_gangs_permit_as_if_it_were_a_train():
    office = Office().permit("G1", 3000, 4000).admit("G1", ("G2", 5000), ("G1", 5000))
    assert shown(office) == (2, ("G2", "G1"))
    assert office.permit("G2", 3500, 4500).refused == [("G2", "conflict", "G1")]
    assert actions(office.release("G2")) == []
    assert shown(office.admit("G1", ("G2", 5000), ("G1", 5000), ("G1", 0))) == (3, ("G2",))


def test_the_speed_holds_over_all_that_the_permit_fouls():
    office = Office().permit("G1", 8030, 9000, SIDING).admit("G1", ("901", 1)).give("901", 8010)
    assert office.slowed("901") == [((Span(SIDING, 30, 1000), Span(MAIN, 0, 60), Span(SIDING, 0, 60)), 1)]


@RESTART
def test_a_permission_can_be_withdrawn_or_changed_until_the_train_is_given_the_track(restart):
    office = again(admitted(), restart).admit("G1", LET_901, ("901", 0))
    assert (shown(office), office.refused) == ((2, ()), [])
    assert again(office, restart).ask("901", 6000).refused == [("901", "conflict", "G1")]
    office.admit("G1", LET_901, ("901", 0), ("901", 7000), ("901", 3000), ("903", 0))
    assert (shown(office), office.give("901", 6000).slowed("901")) == ((5, ("901",)), [(SITE, 3000)])


@pytest.mark.parametrize("speed_mm_s", [0, 3000, 9000])
def test_a_withdrawal_or_a_new_speed_that_crosses_the_authority_changes_nothing(speed_mm_s):
    office = admitted().give("901", 3001).admit("G1", LET_901, ("901", speed_mm_s))
    assert (shown(office), office.give("901", 6000).slowed("901")) == ((2, ("901",)), [(SITE, 5000)])


def test_a_withdrawal_takes_the_reservation_with_it_so_that_no_switch_is_lined_under_the_gang():
    office = Office().permit("G1", 7000, 9000).give("901", 2000).admit("G1", LET_901).ask("901", 10_000, SIDING)
    assert office.sent(m.SwitchOrder)
    office.admit("G1", LET_901, ("901", 0))
    assert (office.refused, office.why) == ([("901", "conflict", "G1")], "the track is held by G1")
    assert office.held("901") == (0, 2000, 2000)
    assert not office.step(after_s=40).sent(m.SwitchOrder)


@SIGNALLING
@RESTART
def test_a_permission_ends_when_the_train_has_passed_and_a_repeat_does_not_renew_it(signalling, restart):
    office = admitted(signalling).give("901", 8000)
    for head_m in (1500, 2500, 3500, 4500):
        assert not office.run("901", head_m).sent(m.Permit)
    again(office, restart).run("901", 5500)
    assert (shown(office), actions(office), office.statuses["G1"].admitted) == ((1, ()), ["passed"], ())
    assert shown(again(office, restart).admit("G1", LET_901)) == (1, ())


def test_a_train_that_passes_while_dispatch_is_down_is_found_to_have_passed():
    office = admitted().give("901", 8000)
    said = office.says("901", 6000, 5000)
    office.restart(said)
    assert shown(office) == (1, ())


def test_a_permission_that_is_given_again_as_the_train_passes_is_a_new_one():
    office = admitted().give("901", 8000)
    office.step(office.says("901", 6000, 5000), ("G1", admissions(LET_901, LET_901)))
    assert shown(office) == (2, ("901",))


def test_a_train_that_is_cut_back_out_of_a_permit_keeps_the_gang_clear_until_it_confirms():
    office = admitted().give("901", 6000).restrict("901", 2500)
    assert not office.sent(m.Permit)
    assert shown(office.report("901", 500)) == (1, ())
    assert office.ask("901", 6000).refused == [("901", "conflict", "G1")]


def test_a_gang_does_not_stand_clear_for_a_train_that_has_finished_elsewhere():
    office = admitted().admit("G1", LET_901, ("903", 5000)).give("902", 2000)
    assert not office.report("902", finished=True).sent(m.Permit)
    assert shown(office.report("901", finished=True)) == (2, ("903",))


def test_nor_for_one_that_finishes_as_it_is_admitted():
    office = Office().permit("G1", 3000, 4000).give("901", 2000)
    assert shown(office.step(("G1", admissions(LET_901)), office.says("901", finished=True))) == (1, ())


def test_each_of_two_trains_ends_only_its_own_permission():
    office = admitted().admit("G1", LET_901, ("903", 4000)).give("901", 8000).run("901", 4500).give("903", 3400)
    assert office.slowed("903") == [(SITE, 4000)]
    assert shown(office.run("901", 6000)) == (2, ("903",))


def test_a_release_frees_a_train_that_is_inside_of_the_speed_and_the_next_permit_admits_nobody():
    office = admitted().give("901", 6000).release("G1")
    assert (office.slowed("901"), office.end_m("901")) == ([], 6000)
    assert office.permit("G1", 3000, 4000, number=2).refused == [("G1", "conflict", "901")]
    assert shown(office.permit("G1", 7000, 7500, number=2)) == (0, ())
    assert office.ask("901", 8000).refused == [("901", "conflict", "G1")]
    assert shown(office.admit("G1", ("901", 1), number=2).step(("G1", admissions(("901", 1), number=2))))[1] == ("901",)


def test_a_train_that_backs_inside_a_permit_is_still_slowed_and_the_gang_stays_clear():
    office = admitted().give("901", 3800).run("901", 3750, speed_mm_s=0).reverse("901", 3800, 4800)
    assert (SITE, 5000) in office.slowed("901")
    assert not office.sent(m.Permit)


# Narrowing.


def travelled():
    return Office().permit("G1", 1000, 7000).release("G1", keeps_m=(2000, 3000))


@RESTART
def test_a_narrowed_permit_frees_the_track_at_both_ends_and_no_more(restart):
    office = travelled()
    assert office.granted == [m.Permit(holder="G1", number=1, spans=SITE, start_m=2000)]
    assert (actions(office), office.held("G1")) == (["narrowed"], (2000, 3000, 3000))
    again(office, restart).give("901", 3000).give("902", 16_000)
    assert office.ask("901", 3001).refused + office.ask("902", 16_001).refused == [
        ("901", "conflict", "G1"),
        ("902", "conflict", "G1"),
    ]


@pytest.mark.parametrize(
    ("number", "keeps_m"), [(1, (0, 6000)), (1, (2500, 2500)), (1, (4000, 5000)), (2, (2000, 2500)), (0, (2000, 2500))]
)
def test_a_narrowing_never_widens_or_ends_a_permit_or_touches_another(number, keeps_m):
    office = travelled().release("G1", number, keeps_m)
    assert (office.granted, office.held("G1")) == ([], (2000, 3000, 3000))


def test_a_narrowing_with_no_permit_forestalls_none():
    assert Office().release("G1", 1, (0, 500)).release("G1", 0, (0, 500)).permit("G1", 3000, 4000).granted


@RESTART
def test_a_terminal_that_asks_again_is_given_what_it_has_kept(restart):
    office = again(travelled().release("G1", keeps_m=(2000, 2500)), restart).permit("G1", 1000, 7000)
    assert office.granted == [m.Permit(holder="G1", number=1, spans=track(3000, 3500), start_m=2000)]


def test_a_train_inside_a_permit_that_is_narrowed_is_slowed_only_for_what_is_kept():
    office = Office().permit("G1", 1000, 7000).admit("G1", LET_901).give("901", 3500)
    assert office.release("G1", keeps_m=(2000, 3000)).slowed("901") == [(SITE, 5000)]
    office.release("G1", keeps_m=(2500, 3000))
    assert (office.slowed("901"), shown(office)) == ([], (1, ()))


# Bridges and diamonds.


def across(office, *spans):
    return office.step(("management", m.PermitRequest(holder="wayside-Draw", number=1, spans=spans, across=True)))


@RESTART
def test_a_bridge_takes_its_own_piece_of_each_track_and_trains_may_draw_up_to_it(restart):
    office = again(across(Office(), Span(MAIN, 1000, 1050), Span(SIDING, 1000, 1050)), restart)
    office.give("901", 9000, SIDING).give("902", 10_950)
    assert office.ask("901", 9001, SIDING).refused == [("901", "conflict", "wayside-Draw")]
    assert office.ask("902", 10_951).refused == [("902", "conflict", "wayside-Draw")]


def test_a_bridge_may_open_with_trains_drawn_up_to_it():
    office = Office().give("901", 9000, SIDING).give("902", 10_950)
    assert across(office, Span(MAIN, 1000, 1050), Span(SIDING, 1000, 1050)).granted


def test_a_switch_on_an_open_bridge_is_not_thrown():
    office = across(Office(), Span(WEST, 7975, 8000), Span(MAIN, 0, 25), Span(SIDING, 0, 25))
    assert office.throw("console").response == (False, "the switch at km 8.0 is held for wayside-Draw", "wayside-Draw")


@pytest.mark.parametrize("other", [Span(MAIN, 2000, 2050), Span(SIDING, 3990, 4001), Span(9, 0, 50)])
def test_a_bridge_must_ask_for_one_real_piece_of_each_track(other):
    office = across(Office(), Span(MAIN, 1000, 1050), other)
    assert (office.refused, office.why) == ([("wayside-Draw", "bad_path")], "that is not one piece of each track")


# Work vehicles.


def vehicle(office, at, sender="G1"):
    return office.step((sender, VehicleReport(measured_s=7, at=at, speed_mm_s=8000)))


def test_management_is_told_where_a_vehicle_is():
    office = vehicle(Office().permit("G1", 3000, 4000), Position(WEST, 3400))
    status = office.statuses["G1"]
    assert (status.head_m, status.speed_mm_s, status.seen_s, office.answer.events) == (400, 8000, 7, [])


@pytest.mark.parametrize(
    ("at", "at_m"), [(Position(WEST, 7999), 7999), (Position(SIDING, 1000), 9000), (Position(EAST, 0), 12_000)]
)
def test_a_vehicle_outside_its_permit_raises_an_alarm(at, at_m):
    office = vehicle(Office().permit("G1", 8000, 9000), at)
    text = "G1's vehicle is outside its permit"
    assert office.answer.events == [{"kind": "alarm", "what": "vehicle", "at_m": at_m, "text": text}]


@pytest.mark.parametrize("at", [None, Position(WEST, 8000), Position(EAST, 0), Position(4, 0), Position(-1, 5)])
def test_a_vehicle_at_the_points_that_end_its_permit_or_off_the_rails_raises_none(at):
    assert not vehicle(Office().permit("G1", 8000, 12_000), at).answer.events


def test_only_a_gang_with_a_permit_has_a_vehicle():
    office = Office().give("901", 2000)
    assert not vehicle(office, Position(WEST, 500), "901").sent(m.HolderStatus)
    assert not vehicle(office, Position(WEST, 500)).sent(m.HolderStatus)


def test_a_journal_from_before_there_were_admissions_and_restricted_grants_is_still_read():
    office = Office().permit("G1", 3000, 4000).give("901", 2000)
    for key in ("holder G1", "holder 901"):
        entry = json.loads(office.journal[key])
        for field in ("on_sight", "admitted", "heard", "given_up_m"):
            del entry[field]
        office.journal[key] = json.dumps(entry)
    assert shown(office.restart()) == (0, ())
    assert office.field().admit("G1", LET_901).give("901", 6000).slowed("901") == [(SITE, 5000)]
