"""The two that hold permits: a gang's terminal, and the unit of a bridge or a diamond."""

import pytest
from msgspec.structs import replace

from atcs.nodes.track_forces import TrackForcesTerminal
from atcs.nodes.wayside.crossing import CrossingUnit
from atcs.protocol import messages as m
from atcs.protocol.conditions import Admissions, BridgeRequest, LiftRequest, NoticeRequest, SwitchRequest
from atcs.protocol.panels import ForemanAdmits, Keyed, WayClear, WayGiven, WayWanted, WorkBridge
from atcs.protocol.rules import Rules
from atcs.protocol.spin_offs import WorkReport
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.protocol.wires import ForemanAsks, ForemanClear, PermitShown
from tests.nodes.bench import Bench
from tests.nodes.office import admissions, track

SITE = track(3000, 4000)
PERMIT = m.Permit(holder="G1", number=1, spans=SITE)


def terminal():
    bench = Bench("G1", TrackForcesTerminal("G1", 1, Rules()))
    return bench.step(readings=[ForemanAsks(spans=SITE, priority=3, number=1)])


def shown(bench, sender="safety", **changes):
    return bench.step((sender, replace(PERMIT, **changes))).put_out(PermitShown)


@pytest.mark.parametrize(
    "wrong",
    [
        {"sender": "management"},
        {"holder": "G2"},
        {"number": 2},
        {"spans": track(3000, 4001)},
        {"spans": track(3500, 4000)},
        {"spans": ()},
    ],
)
def test_a_foreman_is_shown_no_permit_but_the_one_that_he_asked_for(wrong):
    assert not shown(terminal(), **wrong)


def test_he_keeps_his_permit_when_he_narrows_it_and_not_when_he_clears():
    bench = terminal().step(readings=[ForemanClear(number=1, done=False, keeps_m=(500, 1000))])
    assert bench.sent(m.PermitRelease, to="safety") == [m.PermitRelease(number=1, keeps_m=(500, 1000))]
    assert shown(bench, spans=track(3500, 4000), start_m=500)
    assert not shown(bench.step(readings=[ForemanClear(number=1, done=False)]))


def test_a_gang_stays_clear_for_a_permission_that_dispatch_has_yet_to_hear():
    """Hazard 23. A permit that lists no train may have crossed the permission on its way."""
    said = admissions(("901", 5000), ("903", 5000))
    bench = terminal().step(readings=[ForemanAdmits(number=1, admissions=said.admissions)])
    assert bench.sent(Admissions, to="safety") == [said]
    for heard, admitted, trains in ((0, (), ("901", "903")), (1, (), ("903",)), (2, ("903",), ("903",)), (2, (), ())):
        assert shown(bench, heard=heard, admitted=admitted) == [PermitShown(spans=SITE, trains=trains)]


@pytest.mark.parametrize(
    ("asked", "kept"),
    [
        (NoticeRequest(number=1, what="out_of_service", spans=SITE), True),
        (WorkReport(number=1, request=None, spans=SITE, worked_s=60), True),
        (LiftRequest(number=2, notice=1), False),
        (SwitchRequest(number=1, switch=0, lie="reverse"), False),
        (BridgeRequest(number=1, open=True), False),
    ],
)
def test_only_a_notice_or_a_report_is_still_sent_after_a_minute(asked, kept):
    bench = terminal()
    bench.deaf = {"safety"}
    assert bench.step(readings=[Keyed(receiver="safety", request=asked)]).step(after_s=ANSWER_S).sent(type(asked))
    assert bool(bench.step(after_s=10).sent(type(asked))) == kept


def crossing(is_bridge=True):
    return Bench("G1", CrossingUnit("G1", 1, Rules(), is_bridge=is_bridge))


def test_a_bridge_is_opened_only_under_the_permit_that_its_unit_asked_for():
    bench = crossing().step(readings=[WayWanted(number=1, spans=SITE)])
    assert [request.across for request in bench.sent(m.PermitRequest, to="management")] == [True]
    for wrong in (replace(PERMIT, number=2), replace(PERMIT, holder="G2"), replace(PERMIT, spans=track(3000, 3500))):
        assert not bench.step(("safety", wrong)).put_out(WayGiven)
    assert not bench.step(("management", PERMIT)).put_out(WayGiven)
    assert bench.step(("safety", PERMIT)).put_out(WayGiven) == [WayGiven(number=1)]

    assert bench.step(readings=[WayClear(number=1)]).sent(m.PermitRelease, to="safety") == [m.PermitRelease(number=1)]
    assert not bench.step(("safety", PERMIT)).put_out(WayGiven)


@pytest.mark.parametrize("is_bridge", [True, False])
def test_only_a_bridge_takes_requests_and_it_does_not_answer_for_ever_a_train_that_has_gone(is_bridge):
    bench = crossing(is_bridge)
    bench.deaf = {"901"}
    bench.step(("901", BridgeRequest(number=1, open=True)))
    assert (bench.put_out(WorkBridge), bench.sent(Response)[0].done) == ([WorkBridge(open=True)] * is_bridge, is_bridge)
    assert not bench.step(after_s=ANSWER_S + 1).sent(Response)
