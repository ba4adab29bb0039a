"""The rules of seals and frames, which every node keeps."""

from typing import Any

from msgspec.structs import replace

from atcs.protocol.addresses import HANDLER
from atcs.protocol.frames import Dismissal
from atcs.studies.conform.bench import Bench
from atcs.studies.conform.rules import Section, Unchecked, expect

JOINING = Section("seal", "Keys and seals")
SEALS = Section("seal", "Keys and seals")
CALLS = Section("frame", "Frames")
FRAMES = Section("frame", "Frames")
ENCODING = Section("frame", "Encoding")

JOINING.standing("login", "Logs in to the broker, and speaks on its own topic")
JOINING.standing("mac", "Seals each frame under its key")
JOINING.standing("run", "Takes the run from its invitation, and names it from then on")
JOINING.standing("sequence", "Gives each payload a higher sequence")
ENCODING.standing("schema", "Sends only what fits the schemas")
FRAMES.standing("own-name", "Speaks only in its own name; a handler alters no message")
FRAMES.standing("sense", "Names no place off the track, and no time or epoch to come")


@CALLS.rule("hello", "Says `hello` with its kind")
def _hello(bench: Bench) -> None:
    hello = bench.seat.await_hello()
    expect(hello.kind == bench.part.kind, f"the kind {bench.part.kind}", hello)


@CALLS.rule("reply", "Answers each `call` with a `reply` of the same number", needs=("frame.hello",))
def _reply(bench: Bench) -> None:
    bench.begin()
    bench.seat.calls += 5
    bench.call()


@FRAMES.rule("hello-again", "Repeats its `hello` until it is welcomed")
def _hello_again(bench: Bench) -> None:
    bench.sent = "no answer to its `hello`"
    for _ in range(4):
        bench.seat.await_hello()


@FRAMES.rule("repeat", "Answers a repeated `call` with the same reply, and does no work")
def _repeat(bench: Bench) -> None:
    bench.join()
    if not bench.seat.lockstep:
        raise Unchecked("calls are not repeated to a node that keeps no lock-step")
    call = bench.frame(*bench.part.first(bench))
    first = bench.seat.ask(call)
    bench.sent += "; and then the same call again"
    again = bench.seat.ask(call)
    expect(replace(again, dropped=first.dropped) == first, "the same reply", again)


@FRAMES.rule("afresh", "Joins again with a new session after a `dismissal` with `afresh`, and takes a higher epoch")
def _afresh(bench: Bench) -> None:
    before = bench.begin().envelopes
    bench.crash()
    after = bench.begin().envelopes
    if bench.name != HANDLER and before:
        stale = [each for each in after if each.epoch <= before[0].epoch]
        expect(not stale, f"an epoch above {before[0].epoch}", stale)


@FRAMES.rule("dismissal", "Exits on a `dismissal`")
def _dismissal(bench: Bench) -> None:
    bench.begin()
    bench.sent, line = "a `dismissal`", bench.seat.line
    bench.seat.send(Dismissal())
    if (exited := line.exits(line.reply_s)) is None:
        raise Unchecked("it needs the node's command")
    expect(exited, "its process to end", f"it was still running after {line.reply_s:g} s")


@FRAMES.rule("last-will", "Makes `goodbye` its Last Will")
def _last_will(bench: Bench) -> None:
    bench.begin()
    if not bench.seat.line.kill():
        raise Unchecked("it needs the node's command")
    bench.sent = "SIGKILL"
    expect(bench.seat.says_goodbye(), "a sealed `goodbye` from the broker", None)


def _ignores(bench: Bench, what: str, **wrong: Any) -> None:
    """A broker keeps the order, so once a later call is answered, this one never will be."""
    seat = bench.seat
    false = bench.frame()
    seat.line.send(seat.sealed(false, **wrong))
    bench.sent = f"call {false['number']} {what}, and then a true call"
    bench.call()
    answered = [reply for reply in seat.strays if reply.number == false["number"]]
    expect(not answered, "no reply to the first", answered)


@SEALS.rule("forged", "Drops a payload whose MAC is wrong")
def _forged(bench: Bench) -> None:
    bench.begin()
    _ignores(bench, "under another key", key=bytes(32))
    bench.sent = "a payload that is too short for a MAC, and one that is not msgpack; and then a true call"
    for payload in (b"", b"\xc1" * 64):
        bench.seat.line.send(payload)
    bench.call()


@SEALS.rule("addressed", "Drops a seal with the wrong sender or receiver")
def _addressed(bench: Bench) -> None:
    bench.begin()
    _ignores(bench, "sealed for the receiver `another`", receiver="another")
    _ignores(bench, "sealed by the sender `another`", sender="another")


@SEALS.rule("session", "Ignores a seal with another session")
def _session(bench: Bench) -> None:
    bench.begin()
    _ignores(bench, "sealed for another session", session="another")


@SEALS.rule("other-run", "Drops a seal of another run")
def _other_run(bench: Bench) -> None:
    bench.begin()
    _ignores(bench, "sealed for another run", run="another")


@SEALS.rule("replayed", "Drops a payload whose sequence is no higher than the last")
def _replayed(bench: Bench) -> None:
    bench.begin()
    seat = bench.seat
    recorded = seat.sealed(Dismissal())
    bench.call()
    seat.line.send(recorded)
    bench.sent = "a `dismissal` whose seal has an old sequence, and then a true call"
    bench.call()


@ENCODING.rule("unknown", "Ignores fields, readings and frames that it does not know")
def _unknown(bench: Bench) -> None:
    seat, new = bench.seat, {"added_later": [1, {"type": "anything"}]}
    seat.await_hello()
    seat.welcome(bench.epoch, bench.setup, **new)
    seat.send({"type": "added_later"})
    call = bench.frame(*bench.part.first(bench))
    call["readings"] = [*(each | new for each in call["readings"]), {"type": "added_later"}]
    bench.sent = "a frame and a reading of the type `added_later`, and a field of that name in others"
    bench.hear(seat.ask(call | new))
