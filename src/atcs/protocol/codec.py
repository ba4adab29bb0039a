"""Records as msgpack, and the topics that they travel on."""

import re
from typing import Any, Generic, TypeVar
from urllib.parse import quote

from msgspec import DecodeError, ValidationError, convert, msgpack, to_builtins

from atcs.protocol import frames
from atcs.protocol.addresses import Kind
from atcs.protocol.base import VERSION, Record

OPERATOR = "@operator"
"""The user that injects faults. No node can be this user or a host's, since `@` in a name is encoded."""

T = TypeVar("T")


class Malformed(Exception):
    pass


def user_of(node: str) -> str:
    """A name is percent-encoded, so that `901/2` or `#` is one level of a topic and no wildcard."""
    return quote(node, safe="")


def host_user(kind: Kind) -> str:
    return f"@{kind}"


def to_topic(user: str) -> str:
    return f"atcs/{VERSION}/to/{user}"


def from_topic(user: str) -> str:
    return f"atcs/{VERSION}/from/{user}"


def encode(record: Record) -> bytes:
    return msgpack.encode(record)


def plain(record: Record) -> dict[str, Any]:
    """As maps, sequences and scalars."""
    fields: dict[str, Any] = to_builtins(record)
    return fields


class Decoder(Generic[T]):
    def __init__(self, shape: Any) -> None:
        self.shape = shape

    def decode(self, payload: bytes) -> T:
        try:
            value = msgpack.decode(payload)
        except (DecodeError, ValueError, TypeError, OverflowError, RecursionError) as error:
            raise Malformed("it is not msgpack") from error
        return self.validate(value)

    def validate(self, value: object) -> T:
        try:
            record: T = convert(value, self.shape)
        except (ValidationError, ValueError, OverflowError) as error:
            cause, _, place = str(error).partition(" - at `")
            place = re.sub(r"\[(\d+)]", r".\1", place).strip("$.`")
            fault = f"{place or 'the frame'}: {cause}"[:300]
            raise Malformed("".join(c if c.isprintable() else "?" for c in fault)) from error
        return record


TO_WORLD = Decoder[frames.ToWorld](frames.ToWorld)
FROM_WORLD = Decoder[frames.FromWorld](frames.FromWorld)
