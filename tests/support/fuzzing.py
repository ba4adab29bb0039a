"""What the fuzzer aims at. Each target takes any bytes, and raises only if it has found a fault."""

import hmac
from contextlib import suppress
from functools import cache

import msgpack
from msgspec.structs import replace

from atcs.protocol.codec import TO_WORLD, Malformed, encode
from atcs.protocol.frames import Reply
from atcs.protocol.node import Answer
from atcs.protocol.sessions import ClientEnd, WorldEnd
from atcs.protocol.signing import Dropped
from atcs.runtime.clock import Clock
from atcs.runtime.mqtt.vetting import Vetter
from atcs.runtime.single import run_single
from tests.protocol.examples import ENVELOPES, KEY, OUTPUTS, examples
from tests.scenario.reading import GANG, PROFILE, TRAIN
from tests.support.records import plain
from tests.support.running import railroad

NODES = ("901", "902", "G1", "wayside-1", "handler", "management", "safety")
NUMBERS = (0, 1, -1, 2, 3, 60, 999, 4000, -4000, 10**6, 10**9, -(10**9), 2**31, 2**40, -(2**40), 2**63, 2**64 - 1)
WORDS = (*NODES, "", "world", "\0", "9" * 30, "x" * 500, "<b>\x1b[2J", "reverse", "emergency", "alarm", "waiting")
ODDITIES = (None, True, False, 1.5, float("nan"), b"\xff", [], {}, [[]], msgpack.ExtType(5, b"?"))
_LAST_S = 1500


class Choices:
    """Decisions read from the fuzzer's bytes, so that a small change in those is a small change in what is tried."""

    def __init__(self, data):
        self._bytes = list(reversed(data))

    def __bool__(self):
        return bool(self._bytes)

    def below(self, count):
        return (self._bytes.pop() if self._bytes else 0) % count

    def among(self, options):
        return options[self.below(len(options))]


def mutated(value, choices):
    """One change somewhere in a decoded value. Most keep its type, and so get past the schema."""
    way = choices.below(16)
    if way == 15:
        return choices.among(ODDITIES + NUMBERS + WORDS)
    if isinstance(value, dict) and value:
        key = choices.among(list(value))
        return (
            {k: v for k, v in value.items() if k != key} if way == 14 else value | {key: mutated(value[key], choices)}
        )
    if isinstance(value, list | tuple) and value:
        parts, at = list(value), choices.below(len(value))
        if way >= 11:
            return (parts[::-1], parts[:at], parts[at + 1 :], parts + parts[at:])[way - 11]
        return [*parts[:at], mutated(parts[at], choices), *parts[at + 1 :]]
    if isinstance(value, bool):
        return not value
    if isinstance(value, str):
        return choices.among(WORDS)
    number = choices.among(NUMBERS)
    return value + number if isinstance(value, int) and way % 2 and abs(value + number) < 2**63 else number


def seeds():
    """Every golden frame, in a seal for each direction."""
    for _, shape, record in examples():
        frame = Reply(number=1, messages=(record,)) if shape == "envelope" else record
        ends = ("world", "901") if shape == "from_world" else ("901", "world")
        seal = {"run": "run", "session": "life", "sender": ends[0], "receiver": ends[1], "sequence": 1, "t_s": 700}
        yield msgpack.packb(seal | {"frame": plain(frame)})


@cache
def _line(signalling):
    return railroad(
        signalling=signalling,
        profile=[PROFILE | {"to_km": 9}],
        tracks=[{"name": "Baker", "kind": "siding", "from_km": 5, "to_km": 7.5}],
        trains=[TRAIN | {"length_m": 500}, TRAIN | {"id": "902", "direction": "west", "length_m": 500}],
        gangs=[GANG | {"from_km": 1, "to_km": 2, "start": "00:08", "minutes": 3}],
        faults=[{"kind": "high_water", "at_km": 8, "start": "00:17", "minutes": 2}],
    )


@cache
def _vetter():
    return Vetter(_line("moving"))


def _true(body):
    return hmac.digest(KEY, body, "sha256") + body


def _world_end():
    return WorldEnd("run", {"901": KEY}, bytes(32))


def decoder(data):
    """Bytes from somebody with no key are never let in. With a true MAC, they are dropped or fit to pass on.

    Returns whether they were let in.
    """
    let_in = False
    for open_it in (lambda payload: _world_end().open("901", payload).frame, ClientEnd("901", KEY, "life", "run").open):
        with suppress(Dropped):
            open_it(data)
            raise AssertionError("let in without a key")
        with suppress(Dropped):
            frame = open_it(_true(data))
            let_in |= frame is not None
            if type(frame) is Reply:
                kept, _ = _vetter().vet("901", 1, 700, replace(frame, number=1))
                assert TO_WORLD.decode(encode(kept)) == kept
    return let_in


class _Liar:
    """A real node, whose replies cross the world's gate as they would over MQTT, some of them changed."""

    def __init__(self, node, name, clock, vetter, choices):
        self._node, self._name, self._clock, self._vetter, self._choices = node, name, clock, vetter, choices
        self._honest_calls = choices.below(24)
        self._sequence = 10**6

    def step(self, t_s, inbox, readings):
        if self._name == "handler":
            self._vetter.hand_over(t_s, inbox)
        answer = self._node.step(t_s, inbox, readings)
        self._honest_calls -= 1
        if self._honest_calls >= 0 or not self._choices:
            return answer
        self._honest_calls = self._choices.below(8)
        parts = {part: tuple(getattr(answer, part)) for part in ("messages", "outputs", "events")}
        reply = Reply(number=1, **parts, wake_s=answer.wake_s)
        for _ in range(1 + self._choices.below(8)):
            with suppress(
                Malformed, OverflowError
            ):  # That would silence the node, and the other lies would go untried.
                reply = TO_WORLD.decode(msgpack.packb(self._changed(t_s, plain(reply))))
        reply, _ = self._vetter.vet(self._name, self._clock.epochs[self._name], t_s, reply)
        return Answer(list(reply.messages), list(reply.outputs), list(reply.events), answer.records, reply.wake_s)

    def _changed(self, t_s, frame):
        choices = self._choices
        part = choices.among(("messages", "messages", "outputs", "events"))
        records = list(frame[part])
        if not records or choices.below(3) == 0:
            records.append(self._made_up(t_s, part))
        at = choices.below(len(records))
        for _ in range(choices.among((1, 1, 2, 0))):
            if part == "messages" and choices.below(4) and isinstance(records[at], dict):
                records[at] = records[at] | {"body": mutated(records[at].get("body"), choices)}
            else:
                records[at] = mutated(records[at], choices)
        return frame | {part: records}

    def _made_up(self, t_s, part):
        if part == "events":
            return {"kind": self._choices.among(WORDS), "train": "901", "what": "x", "text": "x", "at_m": 1}
        if part == "outputs":
            return plain(self._choices.among(OUTPUTS))
        self._sequence += 1
        its_own = [each for each in ENVELOPES if each.sender == self._name.replace("902", "901")]
        example = self._choices.among(its_own if its_own and self._choices.below(4) else ENVELOPES)
        receiver = self._choices.among((example.receiver,) * 7 + NODES)
        order = {"epoch": self._clock.epochs[self._name], "sequence": self._sequence, "sent_s": t_s}
        return plain(example) | {"sender": self._name, "receiver": receiver, **order}


class _BriefClock(Clock):
    def next_s(self):
        return super().next_s() if self.t_s < _LAST_S else None


def whole_railroad(data):
    """Whatever one node says under its own key, the world and every node keep running. Safety is not asked."""
    choices = Choices(data)
    line, name = _line(choices.among(("moving", "fixed", "virtual"))), choices.among(NODES)
    clock, vetter = _BriefClock(line), Vetter(line)
    return run_single(clock, stand_ins={name: lambda node: _Liar(node, name, clock, vetter, choices)})
