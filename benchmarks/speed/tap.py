"""Listens at a railroad's broker to what its nodes say, and works out its pace and its delays from that."""

from collections import defaultdict
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

from paho.mqtt.client import CallbackAPIVersion, Client

from atcs.protocol.addresses import HANDLER, MANAGEMENT, WORLD
from atcs.protocol.codec import TO_WORLD, from_topic
from atcs.protocol.frames import Reply
from atcs.protocol.messages import Authority, AuthorityRequest, LocationReport
from atcs.protocol.signing import MAC_BYTES, SEAL, password_of
from atcs.runtime.mqtt.keys import read_key


class Said(NamedTuple):
    wall_s: float
    t_s: int
    node: str
    reply: Reply


@contextmanager
def tapped(address, keys):
    """Gives a list that grows by the time and the payload of each frame. They are decoded when the run is over."""
    heard = []
    client = Client(CallbackAPIVersion.VERSION2)
    client.username_pw_set(WORLD, password_of(read_key(keys, WORLD)))
    client.on_connect = lambda *_: client.subscribe(from_topic("+"))
    client.on_message = lambda _client, _data, message: heard.append((monotonic(), message.payload))
    client.connect(*address)
    client.loop_start()
    try:
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()


def replies(heard):
    for wall_s, payload in heard:
        seal = SEAL.decode(payload[MAC_BYTES:])
        if type(frame := TO_WORLD.validate(seal.frame)) is Reply:
            yield Said(wall_s, seal.t_s, seal.sender, frame)


def asks_nothing(said):
    return not any(type(envelope.body) is AuthorityRequest for envelope in said.reply.messages)


def most_moving(said):
    """How many trains were moving at once, by their own reports."""
    moving, most = set(), 0
    for each in said:
        for envelope in each.reply.messages:
            if type(envelope.body) is LocationReport and each.node != HANDLER:
                (moving.add if envelope.body.speed_mm_s and not envelope.body.finished else moving.discard)(each.node)
                most = max(most, len(moving))
    return most


def waits(said):
    """From each request to its authority, in railroad and in wall seconds; and how many were still waiting.

    A wait begins when management publishes the request. It ends when the on-board computer has answered the call that
    brought it an authority as long as was asked for. So it includes the throwing of switches.
    """
    asked, delivered, met = defaultdict(dict), {}, []
    seen = set()
    for each in said:
        for envelope in each.reply.messages:
            body = envelope.body
            if each.node == MANAGEMENT and type(body) is AuthorityRequest and envelope.sequence not in seen:
                seen.add(envelope.sequence)
                asked[body.holder].setdefault(_end_m(body), each)
            elif each.node == HANDLER and type(body) is Authority and envelope.receiver == body.holder:
                delivered[body.holder] = _end_m(body)
        if (given_m := delivered.pop(each.node, None)) is not None:
            requests = [asked[each.node].pop(end_m) for end_m in list(asked[each.node]) if end_m <= given_m]
            met += [(each.t_s - request.t_s, each.wall_s - request.wall_s) for request in requests]
    return met, sum(map(len, asked.values()))


def _end_m(path):
    return path.start_m + sum(abs(span.to_m - span.from_m) for span in path.spans)
