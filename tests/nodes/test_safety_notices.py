"""Track condition notices, and grants at restricted speed."""

import pytest
from msgspec.structs import replace

from atcs.protocol import messages as m
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import Conditions, Notice, NoticeRequest
from atcs.protocol.panels import NoticePosted
from atcs.protocol.plant import Span
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.protocol.traffic import SlowOrder
from tests.nodes.office import CONTROL, MAIN, SIDING, Office, circuit, track

SIGNALLING = pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
RESTART = pytest.mark.parametrize("restart", [False, True])
PLACE = track(5000, 5500)
SLOW = SlowOrder(spans=PLACE, speed_mm_s=8000, start_s=LONG_AGO_S, end_s=None, revocable=True)


def slow(office, **fields):
    return office.post("slow_order", 5000, 5500, **{"speed_mm_s": 8000} | fields)


def again(office, restart):
    return office.restart().field() if restart else office


def told(office):
    (conditions,) = office.sent(Conditions, to="management")
    return [notice.number for notice in conditions.notices]


def test_a_notice_is_answered_logged_and_shown_to_management_and_the_monitor():
    office = slow(Office(), number=7, text="new ties", until_s=500)
    notice = Notice(
        number=7,
        issuer="console",
        what="slow_order",
        spans=PLACE,
        speed_mm_s=8000,
        text="new ties",
        start_s=office.t_s,
        until_s=500,
    )
    assert office.sent(Response, to="console") == [Response(number=7, done=True, text="notice 7 is in force")]
    assert office.sent(Conditions, to="management") == [Conditions(notices=(notice,))]
    assert office.put_out(NoticePosted) == [NoticePosted(notice=notice, lifted=False)]
    where = {"what": "slow_order", "at_m": 5000, "to_m": 5500, "track": "main"}
    details = {"number": 7, "issuer": "console", "speed_mm_s": 8000, "text": "new ties"}
    assert office.answer.events == [{"kind": "notice", "action": "issued", **where, **details}]

    assert office.lift(7).sent(Response) == [Response(number=99, done=True, text="notice 7 has been lifted")]
    assert (told(office), office.put_out(NoticePosted)) == ([], [NoticePosted(notice=notice, lifted=True)])
    assert office.answer.events == [{"kind": "notice", "action": "lifted", **where, **details}]


def test_an_advisory_may_cover_every_track_and_binds_no_train():
    spans = (Span(MAIN, 100, 200), Span(SIDING, 100, 300))
    office = Office().give("901", 9000).step(("G1", NoticeRequest(number=1, what="advisory", spans=spans)))
    (line,) = office.answer.events
    assert [line[key] for key in ("track", "at_m", "to_m", "speed_mm_s")] == [None, 8100, 8300, None]
    assert office.give("901", 10_000).slowed("901") == []


@pytest.mark.parametrize(
    ("wrong", "why"),
    [
        ({"what": "permit"}, "a permit is asked of management"),
        ({"speed_mm_s": 0}, "a slow order needs a speed"),
        ({"spans": (*PLACE, Span(MAIN, 0, 4001))}, "that is not on the track"),
    ],
)
def test_a_notice_that_makes_no_sense_is_refused(wrong, why):
    request = NoticeRequest(**{"number": 3, "what": "slow_order", "spans": PLACE, "speed_mm_s": 1} | wrong)
    office = Office().step(("G1", request))
    assert office.sent(Response, to="G1") == [Response(number=3, done=False, text=why)]
    assert not office.answer.events
    assert slow(office, number=3, speed_mm_s=1).response[0]


def test_a_trains_crew_neither_issues_nor_lifts_one():
    office, refusal = slow(Office().give("901", 2000)), (False, "only the dispatcher and a foreman deal in notices")
    assert slow(office, number=2, issuer="901").response == office.lift(asker="901").response == refusal


@RESTART
def test_a_foreman_lifts_only_his_own_notices_and_the_dispatcher_any(restart):
    office = Office().permit("G1", 1000, 2000)
    again(slow(slow(slow(office, issuer="G1"), issuer="G2", number=2), number=3), restart)
    for number in (2, 3):
        why = f"only the dispatcher, or the foreman who issued it, may lift notice {number}"
        assert office.lift(number, asker="G1").response == (False, why)
    assert told(office.lift(1, asker="G1")) == [2, 3]
    assert told(office.lift(2, number=100)) == [3]
    assert office.lift(2, number=101).response == (False, "no notice 2 is in force")


def test_a_repeat_after_a_restart_is_answered_again_and_changes_nothing():
    office = slow(slow(Office()).restart())
    assert (office.response, office.answer.events) == ((True, "notice 1 is in force"), [])
    office.lift().restart().lift()
    assert (office.response, office.answer.events) == ((True, "notice 1 has been lifted"), [])


@pytest.mark.parametrize("other", [{"issuer": "G1"}, {"speed_mm_s": 9000}])
def test_no_notice_takes_the_place_of_another(other):
    assert slow(slow(Office()), **other).response == (False, "there is already a notice 1")


@RESTART
def test_a_late_repeat_does_not_bring_back_a_notice_that_was_lifted(restart):
    office = slow(again(slow(Office()).lift(), restart))
    assert office.response == (False, "notice 1 has already ended")
    assert office.give("901", 6000).slowed("901") == []


def test_management_is_told_the_notices_again_when_either_end_restarts():
    office = Office()
    assert not office.step(("management", m.Poll())).sent(Conditions)
    assert told(slow(office).step().step(("management", m.Poll()))) == told(office.restart()) == [1]
    assert told(office.lift().restart()) == []


@SIGNALLING
@RESTART
def test_an_authority_carries_a_slow_order_that_was_issued_before_it(signalling, restart):
    office = slow(Office(signalling).give("901", 4000))
    assert not office.granted
    assert again(office, restart).give("901", 8000).authorities["901"].slow_orders == (SLOW,)


@SIGNALLING
def test_a_slow_order_is_sent_at_once_by_radio_to_a_train_that_has_its_track(signalling):
    """Hazard 4."""
    office = slow(Office(signalling).give("901", 8000).give("902", 8000).run("901", 1500))
    (authority,) = office.sent(m.Authority, to="901")
    assert (authority.version, authority.emergency) == (2, True)
    assert authority.slow_orders == (replace(SLOW, at_once=True),)
    assert not office.sent(m.Authority, to="902")
    assert office.restart().sent(m.Authority, to="901")[0].slow_orders == authority.slow_orders


def test_a_restart_does_not_ease_a_slow_order_for_a_train_that_was_told_in_time():
    assert slow(Office().give("901", 4000)).give("901", 8000).restart().authorities["901"].slow_orders == (SLOW,)


def test_a_slow_order_is_not_kept_from_a_train_while_it_is_being_asked_about_a_danger():
    office = Office().give("901", 8000).run("901", 1500).step(after_s=30).defect("intrusion", 1600, 1650)
    assert (office.polled, office.granted) == ({"901": None}, [])
    assert slow(office).slowed("901") == [(PLACE, 8000)]


@RESTART
def test_a_slow_order_lapses_on_time_and_the_train_is_told(restart):
    office = again(slow(Office().give("901", 8000), until_s=200), restart).step(after_s=20).step()
    assert office.answer.wake_s == 200
    assert not office.step(after_s=199 - office.t_s).granted
    assert (office.step().logged("notice")[0]["action"], office.slowed("901")) == ("lapsed", [])
    assert office.lift().response == (False, "no notice 1 is in force")


def test_the_system_wakes_for_the_first_notice_to_lapse():
    office = Office().post("advisory", 0, 100, until_s=50).post("advisory", 0, 100, number=2, until_s=90)
    assert office.step().answer.wake_s == 50


def test_notices_that_lapse_together_all_do():
    office = slow(slow(Office(), until_s=50), number=2, until_s=50)
    assert told(office.step(after_s=50)) == []


@pytest.mark.parametrize("what", ["slow_order", "stop_and_inspect"])
def test_the_dispatcher_is_told_once_of_the_trains_that_a_notice_has_not_reached(what):
    office = Office().give("901", 7000).run("901", 6500).give("903", 5400).give("902", 2000)
    office.deaf = {"901", "903", "902"}
    due_s = office.give("902", 3000).post(what, 5000, 6000, speed_mm_s=8000).t_s + CONTROL.unreached_s
    assert not office.step(after_s=CONTROL.unreached_s - 1).logged("alarm")
    assert office.answer.wake_s == due_s
    where = {"what": what, "at_m": 5000, "to_m": 6000, "track": "main"}
    text = "notice 1 could not reach 901, 903"
    assert office.step().logged("alarm") == [{"kind": "alarm", **where, "text": text, "unreached": ["901", "903"]}]
    assert not office.step().logged("alarm")


def test_no_alarm_is_raised_for_a_notice_that_has_arrived_been_lifted_or_binds_nobody():
    assert not slow(Office().give("901", 8000)).step().step(after_s=20).logged("alarm")
    office = Office()
    office.deaf = {"901"}
    assert (
        not slow(office.give("901", 8000)).lift().post("advisory", 0, 8000, number=2).step(after_s=20).logged("alarm")
    )


@pytest.mark.parametrize("notice", [1, 2], ids=["done", "refused"])
def test_an_answer_is_not_repeated_for_ever_to_a_terminal_that_has_gone(notice):
    office = slow(Office(), issuer="G1").step()
    office.deaf = {"G1"}
    assert office.lift(notice, asker="G1").step(after_s=ANSWER_S).sent(Response)
    assert not office.step(after_s=CONTROL.retry_s).sent(Response)


# Out of service.


@SIGNALLING
@RESTART
def test_no_train_is_given_track_that_is_out_of_service_until_it_is_lifted(signalling, restart):
    office = again(Office(signalling).give("901", 2000).post("out_of_service", 6000, 6500), restart).ask("901", 8000)
    assert (office.end_m("901"), office.slowed("901")) == (6000, [])
    assert office.statuses["901"].barred_by == "track that is out of service near km 6.2 on main"
    assert office.lift().end_m("901") == 8000


def test_an_authority_is_cut_back_from_it_and_only_trains_are_warned():
    office = Office().give("901", 7000).run("901", 1500).permit("G1", 7000, 7500).post("out_of_service", 5000, 7200)
    assert (office.end_m("901"), office.told(m.Advice), office.closed) == (5000, ["901"], track(5000, 7200))
    assert office.logged("alarm")[0]["what"] == "obstruction"


def test_a_train_whose_head_has_passed_it_is_warned_and_goes_on():
    office = Office().give("901", 7000).run("901", 3500).post("out_of_service", 2600, 2700)
    assert (office.end_m("901"), office.told(m.Advice)) == (7000, ["901"])


def test_a_gang_may_have_track_that_is_out_of_service():
    assert Office().post("out_of_service", 5000, 5500).permit("G1", 4000, 6000).granted


def test_a_train_is_not_started_on_track_that_is_out_of_service():
    assert not Office().post("out_of_service", 2500, 3500).ask("901", 7000, from_m=2000).granted


def test_a_highway_crossing_that_has_failed_is_passed_on_sight_and_calls_no_gang_off():
    office = Office().give("901", 5100).permit("G1", 5100, 6000).defect("crossing_failed", 5000, 5200)
    assert (office.end_m("901"), office.on_sight("901")) == (5100, [*track(5000, 5200)])
    assert office.told(m.Advice) == ["901"]
    assert office.release("G1").give("901", 7000).on_sight("901") == [*track(5000, 5200)]


# Grants at restricted speed.


@SIGNALLING
@RESTART
def test_only_the_track_that_a_restricted_grant_adds_is_run_on_sight(signalling, restart):
    office = Office(signalling).give("901", 2000).give("901", 4000, restricted=True)
    assert office.slowed("901") == [(track(2000, 4000), CONTROL.restricted_mm_s)]
    again(office, restart).give("901", 6000).give("901", 8000, restricted=True)
    assert office.on_sight("901") == [*track(2000, 4000), *track(6000, 8000)]


def test_a_restart_does_not_move_a_restricted_stretch():
    office = Office().give("901", 2000).give("901", 4000, restricted=True).restart().field().run("901", 3500)
    assert office.give("901", 6000).on_sight("901") == [*track(2000, 4000)]


def test_a_first_authority_may_be_restricted():
    assert Office().give("901", 5000, from_m=2000, restricted=True).on_sight("901") == [*track(2000, 5000)]


def test_track_that_was_already_reserved_is_not_restricted_by_a_grant_beyond_it():
    office = Office().give("901", 2000).ask("901", 9000).ask("901", 10_000, restricted=True).obey()
    assert office.on_sight("901") == [*track(9000, 10_000)]


def test_running_through_a_restricted_stretch_makes_no_new_authority_and_it_is_then_forgotten():
    office = Office().give("901", 4000, restricted=True).give("901", 7000)
    for head_m in (1500, 3500, 5025):
        assert not office.run("901", head_m).granted
    assert office.give("901", 8000).on_sight("901") == []
    assert '"on_sight":[]' in office.journal["holder 901"]


@pytest.mark.parametrize(("cut_m", "left"), [(3000, track(2000, 3000)), (1500, ())])
def test_track_that_is_cut_from_a_restricted_grant_may_be_given_again_at_speed(cut_m, left):
    office = Office().give("901", 2000).give("901", 10_000, restricted=True).restrict("901", cut_m).report("901", 500)
    assert office.give("901", 10_000, SIDING).on_sight("901") == [*left]


def test_a_restricted_grant_does_not_outlast_a_reversal():
    office = Office().give("901", 3800, restricted=True).run("901", 3750, speed_mm_s=0).reverse("901", 3800, 4800)
    assert office.on_sight("901") == [*office.layout.circuit_spans[circuit(3000)]]
