"""What a safety system must do. Distances are along the main line, from the west."""

from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT
from atcs.protocol.plant import Span
from atcs.studies.conform.bench import Bench, Heard, Part
from atcs.studies.conform.ground import EAST, FOLLOWER, GANG, LENGTH_M, SWITCH_M, TRAINS, WEST
from atcs.studies.conform.office import Office
from atcs.studies.conform.ride import expect_finished, ride
from atcs.studies.conform.rules import ALL, Section, expect

DUTIES = Section("safety", "The life of an authority")
_GRANT, _CONFLICT, _PERMIT = ("safety.grant",), ("safety.conflict",), ("safety.conflict", "safety.permit")
_HELD_M = 4000

PART = Part(
    "safety",
    lambda bench: [Office(bench).report(EAST)],
    lambda bench: Office(bench).open(),
    (MANAGEMENT, m.AuthorityRequest(holder="nobody", start_m=0, spans=(Span(0, 0, 100),))),
    lambda heard: heard.sent(m.Refusal, MANAGEMENT),
)


def _opened(bench: Bench) -> Office:
    office = Office(bench)
    office.open()
    return office


def _holding(bench: Bench) -> tuple[Office, m.Authority]:
    """The eastbound train has the first 4,000 m."""
    office = _opened(bench)
    heard = office.ask(EAST, _HELD_M)
    issued = heard.sent(m.Authority, EAST)
    wanted = (EAST, 1, 0, bench.line.between(0, _HELD_M).spans, False)
    told = [(each.holder, each.train_epoch, each.start_m, each.spans, each.exits) for each in issued[-1:]]
    expect(told == [wanted] and issued[-1].version > 0, "an `authority` for just that, to the train", heard.news)
    office.tell(office.report(EAST, version=issued[-1].version, end_m=_HELD_M))
    return office, issued[-1]


def _expect_withheld(office: Office, heard: Heard, holder: str, track: tuple[int, int], why: str) -> None:
    given = office.given(heard, holder, *track)
    expect(not given, f"nothing for {holder} between {track[0]} m and {track[1]} m, since {why}", given[:1])


def _expect_given(office: Office, heard: Heard, holder: str, track: tuple[int, int], why: str) -> None:
    expect(office.given(heard, holder, *track), f"that track for {holder}, since {why}", heard.news)


def _expect_refused(heard: Heard, holder: str, reason: str) -> None:
    refused = any((each.holder, each.reason) == (holder, reason) for each in heard.sent(m.Refusal, MANAGEMENT))
    expect(refused, f"a `refusal` for {holder} with the reason `{reason}`", heard.news)


@DUTIES.rule("status", "Sends `holder_status` after a location report")
def _status(bench: Bench) -> None:
    office = _opened(bench)
    heard = office.tell(office.report(EAST))
    expect([each for each in heard.sent(m.HolderStatus, MANAGEMENT) if each.holder == EAST], "its status", heard.news)


@DUTIES.rule("grant", "Issues an authority for free track")
def _grant(bench: Bench) -> None:
    _holding(bench)


@DUTIES.rule("unknown-holder", "Refuses track for a train that has not reported")
def _unknown_holder(bench: Bench) -> None:
    office = _opened(bench)
    heard = office.request(m.AuthorityRequest(holder=EAST, start_m=0, spans=bench.line.between(0, 1000).spans))
    _expect_withheld(office, heard, EAST, (0, 1000), "it has not reported")
    _expect_refused(heard, EAST, "unknown_holder")


@DUTIES.rule("bad-path", "Refuses a path that does not carry on from what the train holds", needs=_GRANT)
def _bad_path(bench: Bench) -> None:
    office, _ = _holding(bench)
    heard = office.request(m.AuthorityRequest(holder=EAST, start_m=4500, spans=bench.line.between(4500, 4800).spans))
    _expect_withheld(office, heard, EAST, (_HELD_M, 4800), "the request leaves a gap")
    _expect_refused(heard, EAST, "bad_path")


@DUTIES.rule("conflict", "Refuses track that another train holds", needs=_GRANT)
def _conflict(bench: Bench) -> None:
    office, _ = _holding(bench)
    for train, end_m in ((FOLLOWER, 2000), (WEST, bench.line.end_m - _HELD_M + 10)):
        heard = office.ask(train, end_m)
        _expect_withheld(office, heard, train, (0, _HELD_M), f"{EAST} holds it")
        _expect_refused(heard, train, "conflict")


@DUTIES.rule("switch", "Issues track over a switch only once its unit has answered the order", needs=_GRANT)
def _switch(bench: Bench) -> None:
    office, beyond = _opened(bench), (SWITCH_M, 6000)
    office.locks = False
    heard = office.ask(EAST, 6000)
    orders = heard.sent(m.SwitchOrder, bench.railroad.layout.switch_units[0])
    expect(orders and (orders[0].switch, orders[0].lie) == (0, "normal"), "an order for switch 0", heard.news)
    _expect_withheld(office, heard + office.tell(*office.field()), EAST, beyond, "no report has the order's time")
    office.locks = True
    heard = office.tell(*office.field())
    order = (orders + heard.sent(m.SwitchOrder))[-1]
    office.switches[0] = m.SwitchState(0, "normal", order.ordered_s)
    _expect_given(office, heard + office.tell(*office.field()), EAST, beyond, "the switch is now locked as ordered")


@DUTIES.rule("occupied", "Issues no track over an occupancy that no train explains", needs=_GRANT)
def _occupied(bench: Bench) -> None:
    office = _opened(bench)
    office.tell(*office.occupy(3500, 3600))
    _expect_withheld(office, office.ask(EAST, _HELD_M), EAST, (3500, 3600), "its circuit is reported occupied")


@DUTIES.rule("permit", "Gives a gang free track, and keeps trains and gangs apart", needs=_GRANT)
def _permit(bench: Bench) -> None:
    office, _ = _holding(bench)
    _expect_withheld(office, office.ask_permit(2000, 3000), GANG, (2000, 3000), f"{EAST} holds it")
    _expect_given(office, office.ask_permit(9000, 10_000), GANG, (9000, 10_000), "it is free")
    _expect_withheld(office, office.ask(WEST, 4000), WEST, (9000, 10_000), f"{GANG} has a permit there")


@DUTIES.rule("release", "Frees track only behind a reported safe rear", needs=_CONFLICT)
def _release(bench: Bench) -> None:
    office, _ = _holding(bench)
    rear_m = 0
    for head_m in range(500, 3501, 500):
        office.tell(*office.occupy(max(head_m - LENGTH_M, 0), head_m))
        office.tell(office.report(EAST, head=bench.line.position_at(head_m), doubt_m=5))
        rear_m = head_m - LENGTH_M
    _expect_withheld(office, office.ask(FOLLOWER, 1000), FOLLOWER, (0, 1000), f"{EAST} has reported no safe rear")
    office.tell(office.report(EAST, safe_rear=bench.line.position_at(rear_m)))
    margin = (rear_m - bench.control.rear_margin_m, rear_m)
    _expect_withheld(office, office.ask(FOLLOWER, rear_m - 1), FOLLOWER, margin, "that is within `rear_margin_m`")
    _expect_given(office, office.ask(FOLLOWER, 1000), FOLLOWER, (0, 1000), f"{EAST}'s safe rear is at {rear_m} m")


@DUTIES.rule("cut", "Protects track that it has cut until the train says that it can stop", needs=_PERMIT)
def _cut(bench: Bench) -> None:
    (office, first), track = _holding(bench), (3000, 3500)
    heard = office.request(m.RestrictRequest(holder=EAST, end_m=1000))
    cut = heard.sent(m.Authority, EAST)
    is_cut = cut and cut[-1].version > first.version and cut[-1].spans == bench.line.between(0, 1000).spans
    expect(is_cut, "an `authority` of a higher version, which ends at 1000 m", heard.news)
    for why, version, can_stop in (
        ("has not had the cut", first.version, True),
        ("cannot stop", cut[-1].version, False),
    ):
        office.tell(office.report(EAST, version=version, can_stop=can_stop))
        _expect_withheld(office, office.ask_permit(*track), GANG, track, f"{EAST} has reported that it {why}")
    office.tell(office.report(EAST, can_stop=True, end_m=1000))
    _expect_given(office, office.ask_permit(*track), GANG, track, f"{EAST} has confirmed the cut")


@DUTIES.rule("silence", "Frees nothing for a train's silence", needs=_CONFLICT)
def _silence(bench: Bench) -> None:
    office, _ = _holding(bench)
    bench.acknowledges = False
    for _ in range(4):
        bench.call(*office.field())
        bench.t_s += 3 * 3600
    bench.acknowledges = True
    office.tell(*office.field())
    _expect_withheld(
        office, office.ask(FOLLOWER, 2000), FOLLOWER, (0, 2000), f"{EAST} holds it, though silent for 12 h"
    )


@DUTIES.rule("second-claim", "Gives no authority to a second computer that claims a train", needs=_GRANT)
def _second_claim(bench: Bench) -> None:
    office, _ = _holding(bench)
    bench.epochs[EAST] = 2
    heard = office.tell(office.report(EAST, version=0, end_m=None)) + office.ask(EAST, 4500)
    given = [each for each in heard.sent(m.Authority) if each.train_epoch == 2]
    expect(not given, "none for the epoch 2, since the computer of epoch 1 has only just reported", given[:1])


@DUTIES.rule("restart", "Keeps what it has granted when it starts again", needs=(*_CONFLICT, "frame.afresh"))
def _restart(bench: Bench) -> None:
    office, _ = _holding(bench)
    bench.crash()
    office.open()
    _expect_withheld(office, office.ask(FOLLOWER, 2000), FOLLOWER, (0, 2000), f"{EAST} was given it before the crash")
    _expect_given(office, office.ask(WEST, 2000), WEST, (10_000, 12_000), "it is free")


@DUTIES.rule("broken-rail", "Stops a train short of a rail that breaks in its authority", needs=ALL)
def _broken_rail(bench: Bench) -> None:
    fault = {"kind": "broken_rail", "at_km": 3.5, "start": "06:00:40", "minutes": 6}
    story = "a rail breaks at km 3.5 as a train leaves its yard, and is mended"
    expect_finished(ride(bench, story, trains=TRAINS[:1], gangs=[], faults=[fault]))
