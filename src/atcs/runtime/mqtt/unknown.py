"""A later release may add readings and messages. A node ignores them, but acknowledges every message."""

from contextlib import suppress
from typing import Any, get_args

from msgspec.structs import replace

from atcs.protocol.addresses import WORLD
from atcs.protocol.codec import FROM_WORLD, Decoder, Malformed
from atcs.protocol.frames import Call, FromWorld
from atcs.protocol.messages import Body, Envelope, TrainReady
from atcs.protocol.sessions import ClientEnd
from atcs.protocol.signing import Dropped, verify
from atcs.protocol.wires import Reading

_ENVELOPE = Decoder[Envelope](Envelope)
_BODIES = frozenset(each.type for each in get_args(Body))
_READINGS = frozenset(each.type for each in get_args(Reading))


class Unknown(TrainReady, tag="unknown"):
    """No node acts on it. It has that base only because compiled code takes nothing but a known body."""


def open_frame(end: ClientEnd, user: str, key: bytes, payload: bytes) -> FromWorld | None:
    """As `end.open`, which finds a frame malformed only once it has proved it fresh and for this session."""
    try:
        return end.open(payload)
    except Dropped as drop:
        if drop.cause == "malformed" and (call := _without_unknowns(verify(key, payload, WORLD, user).frame)):
            return call
        raise


def _without_unknowns(frame: dict[str, Any]) -> Call | None:
    """The call, if it is sound but for types that this release does not have."""
    with suppress(Malformed, KeyError, TypeError):
        readings = [each for each in frame["readings"] if each["type"] in _READINGS]
        call = FROM_WORLD.validate(frame | {"messages": [], "readings": readings})
        if type(call) is Call:
            return replace(call, messages=tuple(map(_envelope, frame["messages"])))
    return None


def _envelope(fields: dict[str, Any]) -> Envelope:
    if fields["body"]["type"] in _BODIES:
        return _ENVELOPE.validate(fields)
    return replace(_ENVELOPE.validate(fields | {"body": {"type": TrainReady.type}}), body=Unknown())
