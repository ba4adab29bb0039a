"""The rules by which messages are sent and received, which every node keeps but the handler."""

from typing import Any

from msgspec.structs import replace

from atcs.protocol.messages import Ack, Envelope
from atcs.studies.conform.bench import Bench, Heard
from atcs.studies.conform.rules import Section, Unchecked, expect

LINK = Section("link", "Messages")

LINK.standing("numbers", "Gives each new message a sequence of its own")


def _prompt(bench: Bench, **wrong: Any) -> Envelope:
    assert bench.part.prompt
    return bench.mail(*bench.part.prompt, **wrong)


def _prompted(bench: Bench, **stamp: Any) -> Envelope:
    """That a message is dropped shows only if a sound one is heeded."""
    bench.part.ready(bench)
    prompt = _prompt(bench, **stamp)
    if not bench.part.heeded(bench.tell(prompt)):
        raise Unchecked(f"it does not act on a sound `{prompt.body.type}`")
    return prompt


def _drops(bench: Bench, envelope: Envelope, why: str) -> Heard:
    heard = bench.tell(envelope)
    expect(not bench.part.heeded(heard), f"no action, since {why}", bench.part.heeded(heard))
    return heard


def _unacknowledged(bench: Bench) -> Envelope:
    """A message of the node's that nobody has answered."""
    bench.acknowledges = False
    if not (news := bench.begin().news):
        raise Unchecked("it sends no message when it starts")
    return news[-1]


def _copies(heard: Heard, first: Envelope) -> list[Envelope]:
    return [each for each in heard.envelopes if (each.receiver, each.body) == (first.receiver, first.body)]


@LINK.rule("acknowledge", "Acknowledges each message, a repeat too")
def _acknowledge(bench: Bench) -> None:
    bench.part.ready(bench)
    prompt = _prompt(bench, sequence=700)
    for what in ("it", "the repeat"):
        heard = bench.tell(replace(prompt, sent_s=bench.t_s))
        expected = f"an `ack` of {what} to {prompt.sender}, with the epoch {prompt.epoch} and the sequence 700"
        expect((prompt.sender, prompt.epoch, 700) in heard.acks, expected, heard.envelopes)


@LINK.rule("unknown", "Acknowledges a message of a type that it does not know", needs=("link.acknowledge",))
def _unknown(bench: Bench) -> None:
    bench.part.ready(bench)
    prompt = _prompt(bench)
    call = bench.frame(prompt)
    call["messages"][-1]["body"] = {"type": "added_later", "number": 1}
    bench.sent = f"a message of the type `added_later` from {prompt.sender}, with the sequence {prompt.sequence}"
    heard = bench.hear(bench.seat.ask(call)) + bench.tell()
    expect((prompt.sender, prompt.epoch, prompt.sequence) in heard.acks, "an `ack` of it", heard.envelopes)


@LINK.rule("ack-once", "Sends an `ack` once, and never acknowledges one")
def _ack_once(bench: Bench) -> None:
    bench.part.ready(bench)
    prompt = _prompt(bench)
    ack = bench.mail(prompt.sender, Ack(epoch=bench.epoch, sequences=(9000,)))
    acks = (bench.tell(prompt, ack) + bench.wait(3 * bench.control.retry_s)).acks
    expect((ack.sender, ack.epoch, ack.sequence) not in acks, "no `ack` of the `ack`", acks)
    expect(acks.count((prompt.sender, prompt.epoch, prompt.sequence)) <= 1, "one `ack` of the other", acks)


@LINK.rule("repeat", "Repeats a message every `retry_s`, with the same sequence and a fresh `sent_s`")
def _repeat(bench: Bench) -> None:
    first, retry_s = _unacknowledged(bench), bench.control.retry_s
    copies = _copies(bench.wait(first.sent_s + 3 * retry_s - bench.t_s), first)
    due = [(first.sequence, first.sent_s + i * retry_s) for i in (1, 2, 3)]
    bench.sent += f"; and no `ack` of its `{first.body.type}`"
    got = [(each.sequence, each.sent_s) for each in copies]
    expect(got == due, f"repeats with these sequences and times: {due}", f"{got}")


@LINK.rule("settle", "Stops repeating a message once it is acknowledged", needs=("link.repeat",))
def _settle(bench: Bench) -> None:
    first = _unacknowledged(bench)
    bench.call(bench.mail(first.receiver, Ack(epoch=first.epoch, sequences=(first.sequence,))))
    copies = _copies(bench.wait(3 * bench.control.retry_s), first)
    expect(not copies, "no more repeats", copies)


@LINK.rule("ack-epoch", "Takes no `ack` that is for another epoch", needs=("link.repeat",))
def _ack_epoch(bench: Bench) -> None:
    first = _unacknowledged(bench)
    bench.call(bench.mail(first.receiver, Ack(epoch=first.epoch + 1, sequences=(first.sequence,))))
    expect(_copies(bench.wait(2 * bench.control.retry_s), first), f"its `{first.body.type}` to be repeated", None)


@LINK.rule("address", "Drops a message that is for another node")
def _address(bench: Bench) -> None:
    _prompted(bench)
    _drops(bench, _prompt(bench, receiver="another"), "it is for another node")


@LINK.rule("age", "Drops a message that is too old, or from the future")
def _age(bench: Bench) -> None:
    _prompted(bench)
    age_s = bench.control.message_age_s
    _drops(bench, _prompt(bench, sent_s=bench.t_s - age_s), f"it was sent more than {age_s} s ago")
    _drops(bench, _prompt(bench, sent_s=bench.t_s + 10), "its `sent_s` is in the future")


@LINK.rule("order", "Acts neither on a repeat nor on a message that a later one has overtaken")
def _order(bench: Bench) -> None:
    prompt = _prompted(bench, sequence=700)
    _drops(bench, replace(prompt, sent_s=bench.t_s), "it is a repeat")
    _drops(bench, _prompt(bench, sequence=699), "it has had the sequence 700 on that subject")


@LINK.rule("epoch", "Heeds a sender that has started again, and no longer its old epoch")
def _epoch(bench: Bench) -> None:
    sender = _prompted(bench, sequence=700).sender
    bench.epochs[sender] = 2
    bench.tell(bench.mail(sender, Ack(epoch=bench.epoch, sequences=())))
    _drops(bench, _prompt(bench, epoch=1, sequence=701), f"it has heard the epoch 2 from {sender}")
    heard = bench.tell(_prompt(bench))
    expect(bench.part.heeded(heard), "action, since a higher epoch outranks any sequence", heard.news)


@LINK.rule("welcome-again", "Forgets nothing on a second `welcome`", needs=("link.order",))
def _welcome_again(bench: Bench) -> None:
    prompt = _prompted(bench)
    bench.join()
    _drops(bench, replace(prompt, sent_s=bench.t_s), "it is a repeat, and a second `welcome` changes nothing")
    heard = bench.tell(_prompt(bench))
    expect(bench.part.heeded(heard), "action, as before the second `welcome`", heard.news)
