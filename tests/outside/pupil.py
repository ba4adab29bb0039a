"""A node in this process, at the other end of `atcs conform`'s line. Its flaws are a subclass, or a `Meddler`."""

import importlib.util
from collections import deque
from functools import cache

import msgspec
from msgspec.structs import replace

from atcs.protocol.codec import TO_WORLD, encode, plain, user_of
from atcs.protocol.frames import Call, Dismissal, Goodbye, Hello, Invitation, Reply, Welcome
from atcs.protocol.node import Answer
from atcs.protocol.sessions import ClientEnd
from atcs.protocol.signing import Dropped
from atcs.runtime.factory import build_node
from atcs.runtime.mqtt.unknown import open_frame
from atcs.studies.conform.exam import Exam, rules_of
from atcs.studies.conform.ground import name_of
from atcs.studies.conform.seat import Gone
from tests.support.machine import ROOT

ONBOARD_NODE, TERMINAL = ROOT / "examples/onboard_node.py", ROOT / "protocol/example_node.py"


class Meddler:
    """Our own node, with whatever a subclass does to what it hears and says."""

    def __init__(self, name, welcome, journal):
        self.name, self.epoch, self.setup, self.notes = name, welcome.epoch, welcome.setup, {}
        self.node = self.build(welcome, journal)

    def build(self, welcome, journal):
        return build_node(self.name, welcome.epoch, welcome.setup, journal)

    def step(self, t_s, inbox, readings):
        self.t_s, self.inbox, self.readings = t_s, inbox, readings
        heard = [each for each in map(self.hear, inbox) if each]
        answer = self.node.step(t_s, heard, [each for each in map(self.read, readings) if each])
        answer.messages = [each for each in map(self.say, answer.messages) if each]
        answer.outputs = [each for each in map(self.put_out, answer.outputs) if each]
        self.answer(answer)
        return answer

    def hear(self, envelope):
        return envelope

    read = say = put_out = hear

    def answer(self, answer):
        pass


class Pupil:
    key = bytes(range(32))
    reply_s = join_s = 60
    """It answers at once or never, so nothing waits for these."""
    lockstep = True

    def __init__(self, kind, build=Meddler):
        self.kind, self.name, self.build = kind, name_of(kind), build
        self.said, self.lives = deque(), 0

    def start(self):
        self.journal, self.running = {}, True
        self.begin_life()

    def begin_life(self):
        self.lives += 1
        self.end = ClientEnd(user_of(self.name), self.key, f"session {self.lives}")
        self.will = self.end.seal(Goodbye())
        self.node = self.reply = None

    def say(self, frame):
        self.said.append(self.end.seal(frame))

    def idle(self):
        if self.node is None:
            self.say(Hello(kind=self.kind, lockstep=self.lockstep))

    def open(self, payload):
        try:
            return open_frame(self.end, user_of(self.name), self.key, payload)
        except Dropped:
            return None

    def on_welcome(self, welcome):
        self.end.pinned = True
        self.node = self.node or self.build(self.name, welcome, dict(self.journal))

    def on_call(self, call):
        if self.reply is None or call.number > self.reply.number:
            answer = self.node.step(call.t_s, call.messages, call.readings)
            self.journal = {key: text for key, text in (self.journal | answer.records).items() if text is not None}
            parts = {part: tuple(getattr(answer, part)) for part in ("messages", "outputs", "events")}
            self.reply = Reply(number=call.number, wake_s=answer.wake_s, **parts)
        self.say(self.reply)

    def on_dismissal(self, dismissal):
        self.running = dismissal.afresh
        self.begin_life()

    def send(self, payload):
        acts = {Welcome: self.on_welcome, Call: self.on_call, Dismissal: self.on_dismissal}
        if self.running and (frame := self.open(payload)) and type(frame) is not Invitation:
            acts[type(frame)](frame)

    def receive(self, timeout_s):
        if not self.said and self.running:
            self.idle()
        if not self.said and self.running is False:
            raise Gone("its process ended with status 0")
        return self.said.popleft() if self.said else None

    def kill(self):
        self.running = None
        self.said.append(self.will)
        return True

    def exits(self, timeout_s):
        return not self.running

    def stop(self):
        self.running = False


def sit(pupil, *patterns):
    """The verdicts, by rule."""
    return {verdict.rule.id: verdict for verdict in Exam(pupil.kind, pupil).sit(rules_of(pupil.kind, patterns))}


def but_passed(verdicts):
    return {name: verdict.result for name, verdict in verdicts.items() if verdict.result != "passed"}


def with_body(envelope, **fields):
    return replace(envelope, body=replace(envelope.body, **fields))


@cache
def _module(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class Example:
    """The node of an example, without its connection to the broker."""

    def __init__(self, name, welcome, journal=None):
        onboard = welcome.setup.kind == "onboard"
        self.node = (_module(ONBOARD_NODE).Computer if onboard else _module(TERMINAL).Terminal)(name, plain(welcome))

    def step(self, t_s, inbox, readings):
        call = Call(number=1, t_s=t_s, messages=tuple(inbox), readings=tuple(readings))
        reply = TO_WORLD.decode(msgspec.msgpack.encode(self.node.step(msgspec.msgpack.decode(encode(call)))))
        return Answer(list(reply.messages), list(reply.outputs), list(reply.events), None, reply.wake_s)
