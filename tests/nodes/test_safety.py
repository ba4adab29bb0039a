"""The safety system grants track: request, check, reserve, line the switches, issue, cut."""

import pytest

from atcs.protocol import messages as m
from atcs.protocol.plant import Span
from atcs.protocol.traffic import SlowOrder
from tests.nodes.office import CONTROL, EAST, MAIN, SIDING, UNITS, WEST, Office, circuit, track


def test_free_plain_track_is_issued_logged_and_reported_to_management():
    office = Office().ask("901", 5000)
    grant = {"holder": "901", "version": 1}
    assert office.sent(m.Authority, to="901") == [
        m.Authority(**grant, train_epoch=1, start_m=0, spans=track(0, 5000), exits=False, slow_orders=())
    ]
    assert office.answer.events == [
        {"kind": "authority", "action": "issued", **grant, "from_m": 0, "to_m": 5000, "track": "main"}
    ]
    motion = {"head_m": 0, "speed_mm_s": 0, "seen_s": office.t_s - 1}
    assert office.sent(m.HolderStatus) == [
        m.HolderStatus(**grant, released_m=0, issued_m=5000, protected_m=5000, closed=False, **motion)
    ]


def test_the_log_gives_the_posts_of_an_authority_and_the_track_that_it_ends_on():
    (line,) = Office().give("902", 10_000, SIDING).logged("authority")
    assert (line["from_m"], line["to_m"], line["track"]) == (20_000, 10_000, "Baker")


def test_only_an_authority_that_runs_into_a_yard_has_no_end():
    office = Office().give("901", 19_000)
    assert not office.authorities["901"].exits
    assert office.give("901", 20_000).authorities["901"].exits


def test_an_extension_is_a_new_version_and_a_request_for_no_more_changes_nothing():
    office = Office().give("901", 3000).give("901", 3001)
    assert office.authorities["901"].version == 2
    assert not office.ask("901", 3001).sent(m.HolderStatus)
    assert not office.ask("901", 2000).sent(m.HolderStatus)
    assert office.report("901").held("901") == (0, 3001, 3001)


def test_an_extension_may_start_anywhere_on_the_track_that_is_held_but_not_beyond_it():
    office = Office().give("901", 3000).give("901", 4000, from_m=3000).give("901", 5000, from_m=1000)
    assert office.ask("901", 7000, from_m=5001).refused == [("901", "bad_path")]
    assert office.why == "it does not carry on from the track that the train holds"


def test_an_extension_may_not_change_the_track_that_is_held():
    assert Office().give("901", 9000).ask("901", 11_000, SIDING).refused == [("901", "bad_path")]


def test_a_reservation_may_be_extended_before_it_is_issued():
    office = Office().ask("901", 9000, SIDING)
    assert office.ask("901", 11_000, MAIN).refused == [("901", "bad_path")]
    assert office.ask("901", 11_000, SIDING, from_m=9000).obey().held("901") == (0, 11_000, 11_000)


def test_a_conflict_is_refused_by_name_and_leaves_nothing_reserved():
    office = Office().give("901", 3000).give("903", 7000, from_m=5000).ask("902", 17_001)
    text = "the track is held by 901, 903"
    assert office.answer.events == [
        {"kind": "refusal", "holder": "902", "reason": "conflict", "conflicts_with": ["901", "903"], "text": text}
    ]
    assert (office.refused, office.why) == ([("902", "conflict", "901", "903")], text)
    assert office.ask("904", 5000).granted


def test_of_two_requests_in_one_tick_only_one_gets_the_track():
    """Hazard 11. Neither is issued in that tick, so only the reservation keeps the second out."""
    office = Office().report("901").report("902")
    office.step(
        ("management", m.AuthorityRequest(holder="901", start_m=0, spans=track(0, 10_000))),
        ("management", m.AuthorityRequest(holder="902", start_m=0, spans=track(20_000, 9000))),
    )
    assert office.refused == [("902", "conflict", "901")]
    assert [authority.holder for authority in office.obey().granted] == ["901"]


def test_track_is_checked_again_before_it_is_issued():
    """Hazard 11. The far unit falls silent while the switches move."""
    office = Office().field(after_s=600, units=UNITS[:1]).ask("901", 14_000).field(after_s=31, units=UNITS[:1])
    assert office.obey(units=UNITS[:1]).refused == [("901", "field_silent", "wayside-2")]
    assert (office.granted, office.held("901")) == ([], (0, 0, 0))


def test_facts_are_taken_before_requests_whatever_their_order_in_the_tick():
    office = Office().give("901", 5000).report("903")
    request = m.AuthorityRequest(holder="903", start_m=0, spans=track(0, 2000))
    assert office.step(("management", request), office.says("901", 4000, 3000)).end_m("903") == 2000


def test_a_late_or_repeated_message_does_not_undo_a_later_one():
    """Hazard 3. The request was overtaken by its own countermand."""
    office = Office().give("901", 3000).restrict("901", 2000)
    late = m.AuthorityRequest(holder="901", start_m=0, spans=track(0, 6000))
    office.sequence -= 10
    assert not office.step(("management", late)).granted
    office.sequence += 20
    assert office.step(("management", late)).granted


def test_nothing_is_issued_over_a_switch_until_the_field_confirms_but_the_track_is_reserved():
    office = Office().ask("901", 11_000, SIDING)
    t_s = office.t_s
    order = m.SwitchOrder(switch=0, lie="reverse", ordered_s=t_s, expires_s=t_s + CONTROL.switch_age_s)
    assert (office.sent(m.SwitchOrder, to="wayside-1"), office.granted) == ([order], [])
    assert office.answer.events == [{"kind": "switch_order", "holder": "901", "switch": 0, "lie": "reverse"}]
    assert office.permit("G1", 10_000, 10_500, SIDING).refused == [("G1", "conflict", "901")]

    for state in ((None, t_s), ("normal", t_s), ("reverse", t_s - 1)):
        office.switches[0] = m.SwitchState(0, *state)
        assert not office.field().granted
    assert office.obey().end_m("901") == 11_000


def test_a_switch_is_ordered_only_for_an_authority_that_passes_it_and_only_once():
    office = Office().ask("901", 8000)
    assert (office.end_m("901"), office.sent(m.SwitchOrder)) == (8000, [])
    assert [order.switch for order in office.ask("901", 9000).sent(m.SwitchOrder)] == [0]
    assert [order.switch for order in office.obey().ask("901", 13_000).sent(m.SwitchOrder)] == [1]


@pytest.mark.parametrize(("age_s", "issued"), [(CONTROL.switch_age_s, True), (CONTROL.switch_age_s + 1, False)])
def test_an_old_report_of_a_switch_confirms_nothing(age_s, issued):
    """Hazard 17. The switch was locked as ordered, but that was a while ago."""
    office = Office().ask("901", 11_000, SIDING)
    assert bool(office.obey(after_s=age_s + 1, age_s=age_s).granted) == issued


def test_a_switch_that_never_locks_is_ordered_again_and_then_the_reservation_is_refused():
    office = Office().give("901", 5000).ask("901", 13_000, SIDING)
    asked_s, ordered_s = office.t_s, []
    for _ in range(4):
        office.step()  # The orders are acknowledged, so it need not wake to repeat them.
        office.step(after_s=office.answer.wake_s - office.t_s)
        ordered_s += [order.ordered_s - asked_s for order in office.sent(m.SwitchOrder) if order.switch == 0]
    assert (ordered_s, office.t_s - asked_s) == ([30, 60, 90, 120], CONTROL.reserve_timeout_s)
    assert office.refused == [("901", "switch", "switch 0", "switch 1")]
    assert office.why == "the field did not confirm switch 0, switch 1"
    assert office.held("901") == (0, 5000, 5000)
    assert not office.ask("901", 13_000).refused, "the next request has its own time"
    assert office.obey().end_m("901") == 13_000


def test_the_wait_for_one_switch_does_not_count_against_the_next():
    office = Office().give("901", 9000).field(after_s=200).ask("901", 13_000)
    assert office.obey().end_m("901") == 13_000


def test_two_trains_wait_for_their_own_switches():
    office = Office().ask("901", 10_000, SIDING).give("902", 5000)
    assert not office.sent(m.SwitchOrder)
    assert office.obey().end_m("901") == 10_000


def test_a_unit_is_believed_about_its_own_devices_only():
    office = Office().ask("901", 11_000, SIDING)
    switches = tuple(m.SwitchState(n, "reverse", office.t_s) for n in (-2, 0, 2))
    circuits = tuple(m.CircuitState(n, True, office.t_s) for n in (-6, circuit(3000), 14))
    defects = (m.Defect("intrusion", ()), m.Defect("intrusion", (Span(9, 0, 10),)))
    office.step(("wayside-2", m.FieldReport(measured_s=office.t_s, switches=switches, circuits=circuits)))
    assert (office.answer.events, office.granted) == ([], [])
    assert not office.field(defects=defects).answer.events


def test_track_is_unknown_until_its_unit_reports_and_again_after_two_reports_are_missed():
    office = Office(units=UNITS[:1])
    assert office.ask("902", 1000).refused == [("902", "field_silent", "wayside-2")]
    assert office.why == "wayside-2 has not reported"
    office.field().step(after_s=2 * CONTROL.field_report_s + CONTROL.message_age_s - 1)
    assert office.ask("902", 1000).granted
    assert office.ask("902", 2000).refused == [("902", "field_silent", "wayside-2")]


@pytest.mark.parametrize(("rear_m", "refused"), [(8059, [("902", "conflict", "901")]), (8060, [])])
def test_a_train_foul_of_a_turnout_blocks_the_other_track(rear_m, refused):
    """Hazard 18."""
    assert Office().give("901", 11_000, SIDING, from_m=rear_m).ask("902", 13_000).refused == refused


@pytest.mark.parametrize(
    "spans",
    [
        [Span(MAIN, 500, 0), Span(SIDING, 0, 500)],
        [Span(WEST, 0, 500), Span(EAST, 0, 500)],
        [Span(WEST, 0, 8001)],
        [Span(9, 0, 10)],
        [Span(WEST, 0, 10), Span(WEST, 10, 10)],
    ],
)
def test_a_path_that_no_train_could_run_is_refused(spans):
    office = Office().report("901").request("901", *spans)
    assert (office.refused, office.why) == ([("901", "bad_path")], "no train could run that path")


@pytest.mark.parametrize(("signalling", "end_m"), [("virtual", 400), ("fixed", 2000)])
def test_an_authority_may_end_only_where_the_signalling_allows(signalling, end_m):
    office = Office(signalling).ask("901", end_m + 1)
    assert (office.refused, office.why) == ([("901", "bad_end")], f"{signalling} block lets no authority end there")
    assert office.ask("901", end_m).granted


@pytest.mark.parametrize("head_m", [None, 4000])
def test_a_first_request_must_start_where_the_train_is(head_m):
    office = Office().report("901", head_m).ask("901", 8000, from_m=5000)
    assert (office.refused, office.why) == ([("901", "bad_path")], "it does not start where the train is")


def test_a_train_in_a_yard_is_not_given_a_path_that_only_leads_to_one():
    assert Office().report("901").ask("901", 20_000, from_m=11_000).refused == [("901", "bad_path")]


def test_a_first_authority_must_reach_beyond_the_trains_head():
    office = Office().ask("901", 4010, from_m=3000)
    assert not office.granted
    assert office.ask("901", 4011, from_m=3000).held("901") == (3000, 4011, 4011)


def test_only_management_may_ask_and_only_for_a_train_that_has_reported():
    office = Office().request("901", *track(0, 1000))
    assert (office.refused, office.why) == ([("901", "unknown_holder")], "no train 901 has reported")
    request = m.AuthorityRequest(holder="901", start_m=0, spans=track(0, 1000))
    assert not office.report("901").step(("901", request)).granted


def test_an_authority_carries_the_slow_orders_that_lie_in_it():
    """Hazard 4. One has been lifted, one is yet to start, and one lies beyond the first authority."""
    lifted, later, beyond = (
        SlowOrder(spans=track(from_m, from_m + 500), speed_mm_s=5000, start_s=start_s, end_s=end_s)
        for from_m, start_s, end_s in ((1000, 0, 1), (2000, 9000, 9999), (5000, 0, None))
    )
    office = Office(slow_orders=(lifted, later, beyond))
    assert office.give("901", 5000).authorities["901"].slow_orders == (later,)
    assert office.give("901", 6000).authorities["901"].slow_orders == (later, beyond)


def test_track_cut_from_an_authority_is_held_until_the_train_confirms_that_version_and_can_stop():
    """Hazard 8."""
    office = Office().give("901", 7000).restrict("901", 4000)
    assert [(a.version, a.spans, a.emergency) for a in office.granted] == [(2, track(0, 4000), False)]
    assert [line["action"] for line in office.logged("authority")] == ["restricted"]
    assert office.ask("902", 15_000).refused == [("902", "conflict", "901")]
    assert office.report("901", version=1).held("901") == (0, 4000, 7000)
    assert office.report("901", version=2, can_stop=False).held("901") == (0, 4000, 7000)
    assert office.report("901", version=2).give("902", 16_000).held("901") == (0, 4000, 4000)


def test_when_a_cut_crosses_an_extension_the_furthest_of_them_is_protected_until_the_last_is_confirmed():
    """Hazard 9. The train may hear any of versions 2 to 4, or none."""
    office = Office().give("901", 3000).give("901", 7000).restrict("901", 3000).give("901", 5000)
    assert office.report("901", version=1).held("901") == (0, 5000, 7000)
    assert office.report("901", version=2).held("901") == (0, 5000, 7000)
    assert office.report("901", version=4).held("901") == (0, 5000, 5000)


def test_a_restriction_never_ends_behind_the_head_nor_lengthens_an_authority():
    office = Office().give("901", 7000).run("901", 3000)
    assert not office.restrict("901", 7000).granted
    assert not office.restrict("901", 7500).granted
    assert office.restrict("901", 0).end_m("901") == 3001


@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_a_restriction_takes_no_more_of_an_authority_than_was_asked(signalling):
    """The last signal before that place may be too near for the train to stop, or behind it."""
    assert Office(signalling).give("901", 6000).restrict("901", 4399).end_m("901") == 4399


def test_what_a_restriction_leaves_of_a_reservation_ends_where_the_signalling_allows():
    office = Office("virtual").give("901", 2000).ask("901", 10_000, SIDING)
    assert office.restrict("901", 4399).end_m("901") == 4000


def test_a_restriction_cancels_or_shortens_a_reservation():
    office = Office().give("901", 5000).ask("901", 13_000, SIDING)
    assert office.restrict("901", 10_000).held("901") == (0, 5000, 10_000)
    assert [order.switch for order in office.sent(m.SwitchOrder)] == [0]
    assert office.restrict("901", 5000).held("901") == (0, 5000, 5000)
    assert not office.obey().granted


def test_a_first_reservation_is_cancelled_whole():
    office = Office().ask("901", 11_000, SIDING, from_m=3000).restrict("901", 9000)
    assert office.held("901") == (3000, 3000, 3000)
    assert not office.obey().granted


def test_management_may_ask_what_everybody_holds():
    office = Office().give("901", 5000).permit("G1", 6000, 7000).step(("management", m.Poll()))
    assert ([status.holder for status in office.sent(m.HolderStatus)], office.closed) == (["901", "G1"], ())


def test_a_request_for_as_much_by_another_way_is_not_weighed_again():
    assert not Office().give("901", 9000).ask("901", 9000, SIDING).answer.events


def test_an_authority_that_management_ends_inside_an_interlocking_stays_there():
    assert Office().give("901", 8030).field().end_m("901") == 8030


def test_it_wakes_for_whichever_order_expires_or_reservation_times_out_first():
    office = Office().ask("901", 10_000, SIDING)
    asked_s = office.t_s
    assert office.ask("902", 10_000).step().answer.wake_s == asked_s + CONTROL.switch_age_s
    office.step(after_s=100).step()
    assert office.answer.wake_s == asked_s + CONTROL.reserve_timeout_s
