"""What is dropped from a reply although its seal is true."""

from functools import partial
from random import Random

import pytest
from msgspec.structs import replace

from atcs.protocol import messages as m
from atcs.protocol.codec import FROM_WORLD, TO_WORLD, encode
from atcs.protocol.frames import Call, Reply
from atcs.protocol.plant import Span
from atcs.protocol.signing import LARGEST_FIELD_BYTES
from atcs.protocol.wires import PermitShown, SwitchedOff
from atcs.runtime.mqtt.vetting import Vetter
from atcs.runtime.single import run_single
from atcs.studies.campaign.railroads import random_railroad
from atcs.studies.campaign.saboteur import Saboteur
from atcs.studies.campaign.trial import lay
from tests.support.running import railroad

GRANT = m.Authority(
    holder="901", train_epoch=1, version=1, start_m=0, spans=(Span(0, 0, 900),), exits=False, slow_orders=()
)


def envelope(sender="901", body=None, **changes):
    fields = {"sender": sender, "receiver": "safety", "epoch": 1, "sequence": 1, "sent_s": 100}
    return m.Envelope(body=body or m.TrainReady(), **fields | changes)


def vetted(vetter, name, t_s=100, **fields):
    reply, drops = vetter.vet(name, 1, t_s, Reply(number=1, **fields))
    return reply, [drop.cause for drop in drops]


@pytest.fixture
def vetter():
    return Vetter(railroad())


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (envelope("safety", GRANT), "forged"),
        (envelope(epoch=2), "absurd"),
        (envelope(sequence=2**70), "absurd"),
        (envelope(body=m.PermitRequest(holder="901", number=1, spans=(Span(99, 0, 1),))), "absurd"),
        (envelope(body=m.PermitRequest(holder="901", number=1, spans=(Span(0, 5, 5),))), "absurd"),
    ],
)
def test_a_bad_message_is_dropped_and_the_rest_of_its_reply_stands(vetter, bad, cause):
    reply, causes = vetted(vetter, "901", messages=(bad, envelope()), wake_s=104)
    assert (reply.messages, reply.wake_s, causes) == ((envelope(),), 104, [cause])


def test_a_message_stamped_by_a_clock_that_runs_ahead_is_dropped(vetter):
    """Hazard 24."""
    reply, causes = vetted(vetter, "901", messages=(envelope(sent_s=101), envelope(sent_s=100_000)))
    assert (reply.messages, causes) == ((), ["absurd"] * 2)


def test_the_handler_can_delay_and_repeat_a_message_but_not_alter_or_invent_one(vetter):
    """Hazard 25."""
    true = envelope("safety", GRANT, receiver="901")
    vetter.hand_over(101, [true])
    longer = replace(GRANT, spans=(Span(0, 0, 1900),))
    lies = [replace(true, **lie) for lie in ({"body": longer}, {"receiver": "902"}, {"sent_s": 120})]

    reply, causes = vetted(vetter, "handler", 125, messages=(true, *lies, envelope(), true))
    assert (reply.messages, causes) == ((true, true), ["forged"] * 4)

    vetter.hand_over(86_400, [])
    assert vetted(vetter, "handler", 86_400, messages=(true,))[1] == ["forged"]


def test_outputs_stand_or_fall_together(vetter):
    reply, causes = vetted(vetter, "G1", outputs=(PermitShown(spans=(Span(0, 0, 10**6),)), SwitchedOff()))
    assert (reply.outputs, causes) == ((), ["absurd"])


def test_a_node_cannot_log_in_the_monitors_name(vetter):
    reply, causes = vetted(vetter, "901", events=({"kind": "violation"}, {"text": "?"}, {"kind": "warning"}))
    assert (reply.events, causes) == (({"kind": "warning"},), ["forged", "absurd"])


class AsOverMqtt:
    """Sees that all that a node is told, and all that it says, would cross the broker whole."""

    def __init__(self, name, node, clock, vetter):
        self.name, self.node, self.clock, self.vetter = name, node, clock, vetter

    def step(self, t_s, inbox, readings):
        call = Call(number=1, t_s=t_s, messages=tuple(inbox), readings=tuple(readings))
        assert FROM_WORLD.decode(encode(call)) == call
        if self.name == "handler":
            self.vetter.hand_over(t_s, inbox)
        answer = self.node.step(t_s, inbox, readings)
        parts = {part: tuple(getattr(answer, part)) for part in ("messages", "outputs", "events")}
        reply = Reply(number=1, **parts)
        payload = encode(reply)
        assert self.vetter.vet(self.name, self.clock.epochs[self.name], t_s, TO_WORLD.decode(payload)) == (reply, [])
        assert len(payload) < LARGEST_FIELD_BYTES / 4
        return answer


@pytest.mark.parametrize("seed", range(3))
def test_nothing_that_our_own_nodes_say_is_dropped_whatever_the_faults(seed):
    line = lay(random_railroad(Random(seed)) | {"signalling": ("fixed", "virtual", "moving")[seed % 3]})
    clock, vetter = Saboteur(line, Random(seed), 8, Random(seed), 8), Vetter(line)
    stand_ins = {name: partial(AsOverMqtt, name, clock=clock, vetter=vetter) for name in line.node_names()}
    assert run_single(clock, stand_ins=stand_ins).faults
