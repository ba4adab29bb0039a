"""What a track forces terminal must do."""

from typing import Any

from msgspec.structs import replace

from atcs.protocol import messages as m
from atcs.protocol import wires as w
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.plant import Span
from atcs.studies.conform.bench import Bench, Heard, Part
from atcs.studies.conform.rules import Section, expect

DUTIES = Section("terminal", "What each node must do")
_NUMBER = 2
_ADVICE = m.Advice(what="overrun", about="901", text="Clear the track")


def _spans(bench: Bench) -> tuple[Span, ...]:
    return bench.railroad.gangs[0][1]


def _permit(bench: Bench, sender: str = SAFETY, **wrong: Any) -> m.Envelope:
    return bench.mail(sender, replace(m.Permit(holder=bench.name, number=_NUMBER, spans=_spans(bench)), **wrong))


def _expect_not_shown(heard: Heard, why: str) -> None:
    expect(not heard.put_out(w.PermitShown), f"no `permit_shown`, since {why}", heard.put_out(w.PermitShown))


PART = Part(
    "track-forces",
    lambda bench: [w.ForemanAsks(spans=_spans(bench), priority=2, number=_NUMBER)],
    Bench.begin,
    (SAFETY, _ADVICE),
    lambda heard: heard.put_out(w.AdviceShown),
)


@DUTIES.rule("request", "Sends its foreman's request to management")
def _request(bench: Bench) -> None:
    heard = bench.begin()
    request = m.PermitRequest(holder=bench.name, number=_NUMBER, spans=_spans(bench), priority=2)
    expect(heard.sent(m.PermitRequest, MANAGEMENT) == [request], "a `permit_request` of just that", heard.news)


@DUTIES.rule("permit", "Shows the permit that it asked for, once it comes")
def _shows(bench: Bench) -> None:
    _expect_not_shown(bench.begin(), "it has had no permit")
    shown = bench.tell(_permit(bench)).put_out(w.PermitShown)
    expect([each.spans for each in shown[:1]] == [_spans(bench)], "`permit_shown` with its spans", shown)


@DUTIES.rule("not-its-own", "Shows no other permit", needs=("terminal.permit",))
def _not_its_own(bench: Bench) -> None:
    bench.begin()
    _expect_not_shown(bench.tell(_permit(bench, holder="another")), "it is another gang's")
    _expect_not_shown(bench.tell(_permit(bench, number=_NUMBER - 1)), "it answers an earlier request")
    _expect_not_shown(bench.tell(_permit(bench, spans=bench.line.between(100, 200).spans)), "it is for other track")
    _expect_not_shown(bench.tell(_permit(bench, MANAGEMENT)), "only the safety system gives permits")


@DUTIES.rule("advice", "Shows an advice to the foreman")
def _advice(bench: Bench) -> None:
    bench.begin()
    shown = bench.tell(bench.mail(SAFETY, _ADVICE)).put_out(w.AdviceShown)
    expect(shown == [w.AdviceShown(what=_ADVICE.what, text=_ADVICE.text)], "`advice_shown`", shown)


@DUTIES.rule("release", "Releases the permit when its foreman is clear, and not before")
def _release(bench: Bench) -> None:
    early = (bench.begin() + bench.tell(_permit(bench)) + bench.wait(3600)).sent(m.PermitRelease)
    expect(not early, "no release in an hour, since the gang is at work", early)
    heard = bench.tell(w.ForemanClear(number=_NUMBER, done=False))
    expect(heard.sent(m.PermitRelease, SAFETY) == [m.PermitRelease(number=_NUMBER)], "its release", heard.news)


@DUTIES.rule("released", "Shows no permit that it has released", needs=("terminal.permit",))
def _released(bench: Bench) -> None:
    bench.begin()
    bench.tell(w.ForemanClear(number=_NUMBER, done=False))
    _expect_not_shown(bench.tell(_permit(bench)), "its foreman has given that request up")


@DUTIES.rule(
    "switch-off", "Switches off once its last release is acknowledged", needs=("terminal.release", "link.settle")
)
def _switch_off(bench: Bench) -> None:
    bench.begin()
    bench.tell(_permit(bench))
    bench.acknowledges = False
    early = bench.tell(w.ForemanClear(number=_NUMBER, done=True)).put_out(w.SwitchedOff)
    expect(not early, "no `switched_off` before the `ack`", early)
    bench.acknowledges = True
    off = bench.wait(2 * bench.control.retry_s).put_out(w.SwitchedOff)
    expect(off, "`switched_off`, once its release has been acknowledged", None)
