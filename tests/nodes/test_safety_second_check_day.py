"""The second check's part in permits, notices and switches that people ask for. The first check has gone wrong."""

import json

import pytest
from msgspec import json as codec
from msgspec.structs import replace

from atcs.nodes.dispatch.safety.entries import NoticeBook
from atcs.protocol import messages as m
from atcs.protocol.conditions import LiftRequest, Notice, SwitchRequest
from atcs.protocol.traffic import SlowOrder
from tests.nodes.office import MAIN, SIDING, admissions, track
from tests.nodes.test_safety_second_check import Puppet

RESTART = pytest.mark.parametrize("restart", [False, True])
LET_901 = ("901", 5000)
HELD = "901 was given track that G1 holds"
NOT_SLOWED = "901 was not slowed through G1's permit"


def slowly(*stretches_m, speed_mm_s=5000, by=MAIN, **fields):
    spans = [track(*ends_m, by) for ends_m in stretches_m]
    return {"slow_orders": tuple(SlowOrder(each, speed_mm_s, 0, None, **fields) for each in spans)}


THROUGH = slowly((3000, 4000))


def says(puppet, body, sender="G1"):
    return puppet.does(hears=[(sender, body)])


def lists(puppet, heard, **admitted):
    """The permit from km 3 to 4 is journalled and sent again. A train's name is given with a T before it."""
    admitted = {name.removeprefix("T"): speed_mm_s for name, speed_mm_s in admitted.items()}
    entry = json.loads(puppet.journal["holder G1"]) | {"admitted": admitted, "heard": heard}
    permit = m.Permit(holder="G1", number=1, spans=track(3000, 4000), heard=heard, admitted=tuple(admitted))
    return puppet.does(permit, records={"holder G1": json.dumps(entry)})


def admitting(restart=False):
    puppet = lists(says(Puppet().permit("G1", 3000, 4000), admissions(LET_901)), 1, T901=5000)
    return puppet.restart() if restart else puppet


@RESTART
@pytest.mark.parametrize(
    ("told", "objection"),
    [
        (THROUGH, None),
        (slowly((3500, 4500), (2000, 3500), (2100, 3100)), None),
        (slowly((3000, 4000), speed_mm_s=5001), NOT_SLOWED),
        (slowly((3001, 4000)), NOT_SLOWED),
        (slowly((3000, 3999)), NOT_SLOWED),
        (slowly((3000, 3500), (3501, 4000)), NOT_SLOWED),
    ],
)
def test_an_admitted_train_must_be_slowed_to_the_foremans_speed_over_all_of_the_permit(told, objection, restart):
    assert admitting(restart).grant("901", 6000, told=told).objection == objection


def test_every_later_authority_must_carry_the_order_too():
    puppet = admitting().grant("901", 6000, told=THROUGH)
    assert puppet.grant("901", 7000, version=2).objection == NOT_SLOWED


def test_so_must_one_that_only_fouls_the_permit():
    puppet = says(Puppet().permit("G1", 8030, 9000, SIDING), admissions(LET_901))
    assert puppet.grant("901", 9000).objection == NOT_SLOWED


@pytest.mark.parametrize(
    ("sender", "word"),
    [
        ("G1", admissions(("903", 5000))),
        ("G1", admissions(("901", 0))),
        ("G1", admissions(LET_901, number=2)),
        ("G2", admissions(LET_901)),
        ("902", admissions(LET_901)),
    ],
)
def test_no_train_is_let_into_a_permit_without_its_foremans_word(sender, word):
    puppet = says(Puppet().permit("G1", 3000, 4000).permit("G2", 7000, 7500).grant("902", 1000), word, sender)
    assert lists(puppet, 1, T901=5000).grant("901", 6000, told=THROUGH).objection == HELD


def test_a_speed_that_he_lowered_too_late_or_one_of_a_crawl_is_no_cause_to_disagree():
    assert says(admitting(), admissions(LET_901, ("901", 1))).grant("901", 6000, told=THROUGH).objection is None
    crawl = says(Puppet().permit("G1", 3000, 4000), admissions(("901", 1)))
    assert crawl.grant("901", 6000, told=slowly((3000, 4000), speed_mm_s=1)).objection is None


@RESTART
def test_a_permission_is_over_once_the_foreman_has_been_told_so_however_often_it_is_repeated(restart):
    puppet = lists(admitting(), 1)
    says(puppet.restart() if restart else puppet, admissions(LET_901))
    assert puppet.grant("901", 6000, told=THROUGH).objection == HELD


@pytest.mark.parametrize(("rear_m", "objection"), [(3999, "G1 was given track that 901 holds"), (4000, None)])
def test_a_foreman_is_not_told_that_a_train_has_passed_until_it_has(rear_m, objection):
    puppet = lists(admitting().grant("901", 6000, told=THROUGH), 1, T901=5000)
    assert lists(puppet.report("901", rear_m, version=1), 1).objection == objection


def test_a_gang_cannot_be_admitted_like_a_train():
    puppet = Puppet().permit("G1", 3000, 4000)
    entry = puppet.journal["holder G1"]
    permit = m.Permit(holder="G2", number=1, spans=track(3000, 4000), admitted=("G1",))
    assert puppet.does(permit, records={"holder G2": entry}).objection == "G2 was given track that G1 holds"


@pytest.mark.parametrize(
    ("number", "keeps_m", "to_m", "agreed"),
    [
        (1, (200, 800), 3200, True),
        (1, (200, 800), 3201, False),
        (1, (-200, 800), 3000, True),
        (2, (200, 800), 3001, False),
        (1, (200, 200), 3001, False),
        (1, (1000, 2000), 3001, False),
    ],
)
def test_a_narrowing_frees_only_what_the_gang_has_given_up(number, keeps_m, to_m, agreed):
    puppet = says(Puppet().permit("G1", 3000, 4000), m.PermitRelease(number=number, keeps_m=keeps_m))
    assert (puppet.grant("901", to_m).objection is None) == agreed


@pytest.mark.parametrize(("to_m", "agreed"), [(16_200, True), (16_201, False)])
def test_so_it_does_at_the_far_end_and_a_late_wider_one_takes_nothing_back(to_m, agreed):
    puppet = says(Puppet().permit("G1", 3000, 4000), m.PermitRelease(number=1, keeps_m=(200, 800)))
    says(puppet, m.PermitRelease(number=1, keeps_m=(0, 1000)))
    assert (puppet.grant("901", 3200).grant("902", to_m).objection is None) == agreed


def test_a_gang_cannot_free_its_track_by_reporting_as_a_train():
    puppet = Puppet().permit("G1", 3000, 4000).report("G1", 3900, finished=True)
    assert puppet.grant("901", 3500).objection == HELD


@pytest.mark.parametrize(
    ("word", "agreed"),
    [
        (m.Poll(), False),
        (SwitchRequest(number=1, switch=1, lie="reverse"), False),
        (SwitchRequest(number=1, switch=0, lie="reverse"), True),
        (admissions(LET_901), True),
    ],
)
@RESTART
def test_a_switch_in_a_permit_is_ordered_only_for_its_gang_or_once_a_train_has_been_admitted(word, agreed, restart):
    puppet = Puppet().permit("G1", 8030, 9000)
    says(puppet.restart() if restart else puppet, word).order(1, "reverse").order(7, "reverse").order(0, "reverse")
    assert puppet.objection == (None if agreed else "switch 0 was ordered in G1's permit")


def test_a_permit_that_has_been_released_holds_no_switch():
    puppet = says(Puppet().permit("G1", 8030, 9000), m.PermitRelease(number=1))
    assert puppet.order(0, "reverse").objection is None


# Notices.

SLOW = Notice(number=4, issuer="G1", what="slow_order", spans=track(3000, 4000), speed_mm_s=5000)
ADVISORY = Notice(number=3, issuer="console", what="advisory", spans=track(0, 8000))


def book(*notices):
    return {"notices": codec.encode(NoticeBook(in_force=(ADVISORY, *notices))).decode()}


def posted(restart=False, **changes):
    puppet = Puppet().does(records=book(replace(SLOW, **changes)))
    return puppet.restart() if restart else puppet


@RESTART
@pytest.mark.parametrize(
    ("what", "told", "agreed"),
    [
        ("slow_order", THROUGH, True),
        ("slow_order", slowly((3000, 4000), speed_mm_s=5001), False),
        ("slow_order", slowly((3000, 3999)), False),
        ("stop_and_inspect", slowly((3000, 4000), on_sight=True), True),
        ("stop_and_inspect", THROUGH, False),
    ],
)
def test_an_authority_must_carry_the_notices_that_lie_in_it(what, told, agreed, restart):
    objection = posted(restart, what=what).grant("901", 3000).grant("901", 6000, version=2, told=told).objection
    assert objection == (None if agreed else "901 was not slowed for notice 4")


def test_only_a_gang_or_a_train_that_is_already_there_is_given_track_that_is_out_of_service():
    puppet = posted(what="out_of_service").grant("901", 3000)
    assert puppet.grant("901", 3001, version=2).objection == "901 was sent onto track that is out of service"
    assert posted(what="out_of_service").permit("G1", 2000, 5000).objection is None
    puppet = Puppet().grant("901", 3500).does(records=book(replace(SLOW, what="out_of_service")))
    assert puppet.grant("901", 6000, version=2).objection is None


@pytest.mark.parametrize(
    ("asker", "number", "until_s", "agreed"),
    [
        ("console", 4, None, True),
        ("G1", 4, None, True),
        ("G2", 4, None, False),
        ("console", 3, None, False),
        ("G2", 4, 3, True),
        ("G2", 4, 4, False),
    ],
)
def test_a_notice_ends_only_when_it_lapses_or_on_the_word_of_its_issuer_or_the_dispatcher(
    asker, number, until_s, agreed
):
    puppet = posted(until_s=until_s).does(hears=[(asker, LiftRequest(number=9, notice=number))], records=book())
    assert puppet.objection == (None if agreed else "notice 4 was dropped without anybody's word")


def test_a_notice_is_not_struck_from_the_journal_either():
    assert posted().does(records={"notices": None}).objection == "notice 3 was dropped without anybody's word"


def test_a_request_to_lift_a_notice_that_was_yet_to_be_issued_counts_for_nothing():
    puppet = says(Puppet(), LiftRequest(number=9, notice=4), "console").does(records=book(SLOW))
    assert puppet.does(records=book()).objection
