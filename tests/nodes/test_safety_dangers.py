"""Defects and trains in trouble: authorities are cut, and everybody who is affected is told."""

import pytest

from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol import messages as m
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.plant import Position, Span
from atcs.protocol.traffic import SlowOrder
from atcs.protocol.wires import VoiceCall
from tests.nodes.office import CONTROL, MAIN, SIDING, WEST, Office, circuit, location, track


def test_a_defect_cuts_an_authority_back_until_it_is_mended():
    office = Office().give("901", 7000).run("901", 1500).defect("high_water", 5000, 5200)
    text = "high water near km 5.1 on main"
    alarm = {"what": "obstruction", "at_m": 5100, "track": "main", "text": text}
    assert [(a.spans, a.emergency) for a in office.granted] == [(track(475, 5000), True)]
    assert [line["action"] for line in office.logged("authority")] == ["cut"]
    assert office.logged("alarm") == [{"kind": "alarm", **alarm, "affected": ["901"]}]
    assert office.sent(m.Advice, to="901") == [m.Advice(what="obstruction", about="0 5100", text=text)]
    assert (office.closed, office.statuses["901"].barred_by) == (track(5000, 5200), text)
    assert not office.run("901", 1600).answer.events
    assert office.held("901") == (575, 5000, 7000), "the track stays reserved for it"

    assert office.field(defects=[]).logged("alarm_ended") == [{"kind": "alarm_ended", **alarm}]
    assert (office.end_m("901"), office.closed, office.statuses["901"].barred_by) == (7000, (), None)
    assert not office.authorities["901"].emergency


@pytest.mark.parametrize(
    ("kind", "text"),
    [("intrusion", "an intrusion"), ("bridge_open", "an open bridge"), ("switch", "a switch that is not locked")],
)
def test_a_request_over_a_defect_is_issued_only_as_far_as_it(kind, text):
    office = Office().defect(kind, 15_000, 15_100).ask("902", 7000)
    assert (office.end_m("902"), office.statuses["902"].barred_by) == (4900, f"{text} near km 15.1 on main")


def test_the_nearest_of_two_defects_counts_and_both_are_closed():
    office = Office().give("901", 7000).defect("intrusion", 6000, 6100).defect("high_water", 3000, 3100)
    assert (office.end_m("901"), office.closed) == (3000, track(6000, 6100) + track(3000, 3100))


@pytest.mark.parametrize(("head_m", "end_m"), [(3110, 7000), (3109, 3000)])
def test_a_train_whose_head_is_surely_past_a_defect_may_leave_it_behind(head_m, end_m):
    office = Office().give("901", 7000).run("901", head_m).defect("intrusion", 3000, 3100)
    assert office.end_m("901") == end_m
    assert office.ask("901", 8000).end_m("901") == (8000 if end_m == 7000 else 3000)


@pytest.mark.parametrize(("from_m", "asks"), [(2989, False), (2990, True), (3089, True), (3090, False)])
def test_a_train_that_should_by_now_be_past_a_defect_is_asked_before_it_is_cut(from_m, asks):
    office = Office().give("901", 7000).run("901", 3000, 10_050).defect("intrusion", from_m, from_m + 10, after_s=10)
    assert (office.sent(m.Poll, to="901"), office.end_m("901")) == (([m.Poll()], 7000) if asks else ([], from_m))


def test_one_that_does_not_answer_is_cut_and_one_that_is_past_is_not():
    def asked():
        return Office().give("901", 7000).run("901", 3000).defect("intrusion", 3030, 3040, after_s=10)

    office = asked().field(after_s=CONTROL.retry_s - 1)
    assert (office.sent(m.Poll, to="901"), office.end_m("901")) == ([], 7000)
    assert office.field().end_m("901") == 3030
    office = asked().run("901", 3100).field(after_s=CONTROL.retry_s)
    assert office.end_m("901") == 7000
    assert office.defect("high_water", 3110, 3120).sent(m.Poll, to="901") == [m.Poll()]


def test_after_a_restart_a_train_is_asked_where_it_is_before_it_is_cut():
    office = Office().give("901", 7000).run("901", 3000).restart().defect("intrusion", 5000, 5010)
    assert office.end_m("901") == 7000
    assert office.field(after_s=CONTROL.retry_s).end_m("901") == 5000


def test_an_authority_that_is_cut_to_nothing_keeps_one_metre():
    office = Office().give("901", 7000).defect("intrusion", 0, 100)
    assert office.end_m("901") == 1
    assert not office.field().granted


def test_a_train_is_not_started_with_a_defect_under_it():
    assert not Office().defect("intrusion", 3000, 3100).ask("901", 7000, from_m=2500).granted


@pytest.mark.parametrize(("head_m", "end_m"), [(3520, 4000), (3521, 5000)])
def test_a_cut_ends_at_a_signal_only_if_the_train_can_surely_stop_there(head_m, end_m):
    """In the 10 s since its report it may have run 110 m, and gone from 10 m/s to 12. A stop then takes 360 m."""
    office = Office("fixed").give("901", 8000).run("901", head_m, 10_001).defect("intrusion", 5000, 5100, after_s=10)
    assert (office.end_m("901"), "901" in office.told()) == (end_m, True)


def test_a_train_is_held_short_of_an_interlocking_that_it_could_not_leave():
    assert Office().give("901", 11_000).defect("intrusion", 8030, 8040).end_m("901") == 8000
    assert Office().give("901", 11_000).defect("intrusion", 8060, 8070).end_m("901") == 8000
    assert Office().give("901", 11_000).defect("intrusion", 8061, 8070).end_m("901") == 8061
    assert Office().give("901", 11_000).run("901", 7991, 0).defect("intrusion", 8030, 8040).end_m("901") == 8030


def test_a_train_is_not_let_up_to_a_trailing_switch_that_has_not_been_lined_for_it():
    office = Office().give("901", 11_000, SIDING).defect("intrusion", 12_000, 12_100).ask("901", 14_000, SIDING)
    assert office.end_m("901") == 11_940


def test_a_train_that_has_been_cut_back_is_told_of_more_by_radio_until_it_runs_freely():
    office = Office("fixed").give("901", 6000).defect("intrusion", 5000, 5100).run("901", 500)
    assert "901" in office.field(defects=[]).told()


def test_what_moves_on_the_track_of_a_train_that_is_barred_releases_none_of_it():
    office = Office("fixed").give("901", 8000).defect("intrusion", 7000, 7100)
    office.field(occupy=[circuit(1)]).field(occupy=[circuit(2000)], clear=[circuit(1)])
    office.field(occupy=[circuit(4000)], clear=[circuit(2000)]).field(clear=[circuit(4000)]).field(defects=[])
    assert office.field(occupy=[circuit(4000)]).report("901").held("901")[0] == 0


@pytest.mark.parametrize(
    ("signalling", "from_m", "to_m", "end_m"),
    [("fixed", 4000, 4001, 4000), ("fixed", 4000, 3999, 8000), ("moving", 4000, 4001, 8000)],
    ids=["facing it", "facing the other way", "without signals"],
)
def test_a_dark_signal_stops_the_trains_that_depend_on_it(signalling, from_m, to_m, end_m):
    office = Office(signalling).give("901", 8000).defect("signal_dark", from_m, to_m)
    assert office.end_m("901") == end_m
    assert office.logged("alarm")[0]["affected"] == ["901"] * (end_m == 4000)
    one_way = m.Closures(spans=(), facing=(Span(0, from_m, to_m),))
    assert office.sent(m.Closures, to="management") == [one_way] * (signalling == "fixed")


@pytest.mark.parametrize(("head_m", "end_m"), [(4010, 4000), (4011, 10_000)])
def test_a_dark_signal_that_a_train_has_surely_passed_does_not_stop_it(head_m, end_m):
    office = Office("fixed").give("901", 8000).run("901", head_m, 0).defect("signal_dark", 4000, 4001)
    assert office.ask("901", 10_000).obey().end_m("901") == end_m


@pytest.mark.parametrize(("signalling", "ends_m"), [("fixed", (14_000, 1)), ("moving", (16_000, 2000))])
def test_under_fixed_block_trains_are_stopped_short_of_a_unit_that_does_not_answer(signalling, ends_m):
    office = Office(signalling).give("901", 16_000).give("902", 2000)
    office.deaf.add("wayside-2")
    office.restart().field(units=["wayside-1"]).step(after_s=CONTROL.retry_s - 1)
    assert not office.step(after_s=CONTROL.unreached_s - 1).logged("alarm")
    office.step()
    assert (office.end_m("901"), office.end_m("902")) == ends_m
    alarms = [(alarm["what"], alarm["text"]) for alarm in office.logged("alarm")]
    assert alarms == [("obstruction", "silence from wayside-2 near km 14.0 on main")] * (signalling == "fixed")


def test_a_train_that_does_not_answer_is_no_danger_to_others():
    office = Office("fixed", cab_updates=True)
    office.deaf.add("901")
    assert not office.give("901", 4000).step(after_s=CONTROL.retry_s).step(after_s=100).logged("alarm")


def test_a_hot_bearing_is_advised_to_the_train_on_the_detector_and_closes_nothing():
    office = Office().give("901", 5000).give("903", 7000, from_m=5100).defect("hotbox", 4900, 5000)
    advice = m.Advice(what="hotbox", about="0 4950", text="a hot bearing near km 5.0 on main")
    assert (office.told(m.Advice), office.sent(m.Advice), office.granted) == (["901"], [advice], [])


@pytest.mark.parametrize(("end_m", "advised"), [(6000, []), (6001, ["901"])])
def test_those_within_the_margin_of_a_danger_are_advised_and_so_are_those_alongside(end_m, advised):
    office = Office().give("901", end_m).permit("G1", 11_000, 11_500, SIDING).permit("G2", 12_100, 13_000)
    assert office.defect("intrusion", 9000, 9100).told(m.Advice) == [*advised, "G1"]


def test_a_danger_on_a_siding_is_advised_on_the_main_beside_it_though_no_rail_leads_there():
    office = Office().permit("G1", 9900, 10_100).defect("intrusion", 10_000, 10_100, SIDING)
    assert (office.told(m.Advice), office.logged("alarm")[0]["track"]) == (["G1"], "Baker")


def test_the_dispatcher_is_told_whom_the_radio_has_not_reached_and_where_to_stop_them():
    office = Office().give("901", 7000).permit("G1", 7000, 7500).permit("G2", 7500, 7900)
    office.deaf |= {"901", "G1"}
    office.defect("intrusion", 5000, 5200)
    assert not office.step(after_s=CONTROL.unreached_s - 1).answer.events
    assert office.answer.wake_s == office.t_s + 1
    text = "an intrusion near km 5.1 on main: could not reach 901, G1"
    assert office.step().answer.events == [
        {"kind": "alarm", "what": "obstruction", "at_m": 5100, "track": "main", "text": text}
        | {"unreached": ["901", "G1"]}
    ]
    assert office.answer.outputs == [VoiceCall(train="901", version=2, stop_at=Position(WEST, 5000))]
    assert not office.step().answer.events


def test_a_train_that_has_had_the_advice_but_not_its_new_authority_has_not_been_reached():
    office = Office().give("901", 7000).defect("intrusion", 5000, 5200)
    office.deaf.add("901")
    assert office.restrict("901", 4000).step(after_s=CONTROL.unreached_s).logged("alarm")[0]["unreached"] == ["901"]


def test_each_danger_has_its_own_roll_call_and_none_is_logged_if_all_have_answered():
    office = Office().give("901", 7000).defect("intrusion", 5000, 5200)
    first_s = office.t_s + CONTROL.unreached_s
    office.defect("intrusion", 3000, 3200, after_s=5).step()
    assert office.answer.wake_s == first_s
    assert not office.step(after_s=first_s - office.t_s).answer.events
    assert office.answer.wake_s == first_s + 5


def passing():
    """901 is on the main beside the siding, and 902 has an authority through the siding up to the far switch."""
    return Office().give("901", 11_000, from_m=8500).give("902", 11_940, SIDING)


def test_an_emergency_application_slows_trains_on_the_next_track_for_as_long_as_it_lasts():
    office = passing().run("901", 10_000, trouble="emergency")
    text = "901 has had an emergency brake application near km 10.0 on main"
    caution = SlowOrder(
        spans=track(8975, 10_260, SIDING), speed_mm_s=6666, start_s=LONG_AGO_S, end_s=None, on_sight=True
    )
    assert [(a.holder, a.slow_orders, a.emergency) for a in office.granted] == [("902", (caution,), True)]
    assert [line["action"] for line in office.logged("authority")] == ["cautioned"]
    assert office.sent(m.Advice) == [m.Advice(what="emergency", about="901", text=text)]
    assert office.logged("alarm")[0]["at_m"] == 9990
    assert not office.run("901", 10_200, 0, trouble="emergency").answer.events
    assert office.run("901", 10_200, 0).authorities["902"].slow_orders == ()


def test_a_caution_is_told_by_radio_under_fixed_block():
    office = Office("fixed").give("901", 11_940, from_m=8500).give("902", 11_940, SIDING)
    assert "902" in office.run("901", 10_000, trouble="emergency").told()


def test_a_caution_that_a_train_has_left_behind_needs_no_new_authority():
    office = passing().run("901", 11_000, 0, trouble="emergency").run("902", 9500).run("902", 11_500)
    assert office.on_sight("902")
    assert not office.granted


def test_a_train_in_trouble_that_holds_no_track_endangers_nobody():
    assert not Office().report("901", trouble="emergency").answer.events


def test_a_train_that_may_overrun_closes_the_track_beyond_its_authority():
    office = Office().give("901", 5000).give("902", 15_000).run("901", 4900, 20_000, trouble="overrun", can_stop=False)
    text = "901 may run past the end of its authority near km 4.9 on main"
    assert (office.closed, office.end_m("902"), office.end_m("901")) == (track(5000, 5910), 20_000 - 5910, 5000)
    assert office.sent(m.Advice, to="902") == [m.Advice(what="overrun", about="901", text=text)]


def test_an_overrun_closes_every_way_on():
    office = Office().give("901", 7900)
    office.run("901", 7800, 20_000, trouble="overrun", can_stop=False)
    assert set(office.closed) == {*track(7900, 8810, MAIN), *track(7900, 8810, SIDING)}


def test_an_overrun_into_track_that_was_cut_and_is_still_held_closes_nothing_more():
    office = Office().give("901", 7000).restrict("901", 5000)
    office.run("901", 4900, 20_000, trouble="overrun", can_stop=False)
    assert (len(office.logged("alarm")), office.sent(m.Closures)) == (1, [])


def test_an_emergency_application_closes_nothing_beyond_the_authority():
    assert not Office().give("901", 5000).run("901", 4900, 20_000, trouble="emergency").sent(m.Closures)


def test_an_overrun_closes_the_track_beyond_what_was_issued_and_not_beyond_what_is_reserved():
    office = Office().give("901", 5000).ask("901", 10_000, SIDING)
    assert office.run("901", 4900, 20_000, trouble="overrun", can_stop=False).closed == track(5000, 5910)


def test_each_train_in_trouble_has_its_own_alarm():
    office = passing().run("901", 10_000, trouble="emergency").run("902", 9500, trouble="emergency")
    assert office.told(m.Advice) == ["901"]


@pytest.mark.parametrize(("from_m", "advised"), [(3000, ["G1"]), (3001, [])])
def test_a_train_in_trouble_at_the_mouth_of_its_yard_is_taken_to_be_on_the_line(from_m, advised):
    office = Office().give("901", 1000).permit("G1", from_m, 4000)
    assert office.report("901", trouble="emergency").told(m.Advice) == advised


def test_a_train_that_has_had_the_advice_and_lost_no_track_has_been_reached():
    office = Office().give("901", 3000).defect("intrusion", 5000, 5200)
    office.deaf.add("901")
    assert not office.give("901", 4000).step(after_s=CONTROL.unreached_s).logged("alarm")


def test_a_roll_call_does_not_put_off_the_wait_for_a_switch():
    office = Office().ask("901", 10_000, SIDING)
    expiry_s = office.t_s + CONTROL.switch_age_s
    assert office.defect("hotbox", 100, 200, after_s=20).step().answer.wake_s == expiry_s


def test_no_switch_is_moved_for_a_train_that_is_held_short_of_it():
    office = Office().defect("intrusion", 8030, 8040).ask("901", 10_000)
    assert (office.end_m("901"), office.sent(m.SwitchOrder)) == (8000, [])


@pytest.mark.parametrize(("mended_first", "released_m"), [(False, 0), (True, 2000)])
def test_the_circuits_release_track_again_from_the_tick_after_a_bar_ends(mended_first, released_m):
    office = Office("fixed").give("901", 8000).defect("intrusion", 7000, 7100)
    if mended_first:
        office.field(defects=[])
    office.field(occupy=[circuit(2000)], clear=[circuit(1)], defects=[]).field(occupy=[circuit(4000)])
    assert office.held("901")[0] == released_m


@pytest.mark.parametrize(("train", "head_m"), [("901", 18_011), ("902", 6011)])
def test_a_train_that_has_surely_passed_the_last_signal_of_a_silent_unit_is_not_barred(train, head_m):
    office = Office("fixed").give(train, 20_000).run(train, head_m)
    office.deaf.add("wayside-2")
    office.restart().field(units=["wayside-1"]).report(train, head_m).step(after_s=CONTROL.retry_s)
    assert office.step(after_s=CONTROL.unreached_s).logged("alarm")
    assert office.statuses[train].barred_by is None


def test_a_train_is_taken_to_have_run_on_at_the_speed_that_it_reported():
    assert Holder("901", report=location(20, speed_mm_s=10_000)).run_since_m(120) == 1000
