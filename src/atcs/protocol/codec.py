"""Records as msgpack, and the topics that they travel on."""

import re
from contextlib import suppress
from typing import Any, Generic, TypeVar
from urllib.parse import quote

from msgspec import ValidationError, convert, defstruct, msgpack, to_builtins

from atcs.protocol import frames
from atcs.protocol.addresses import Kind
from atcs.protocol.base import VERSION, Record

OPERATOR = "@operator"
"""The user that injects faults. No node can be this user or a host's, since `@` in a name is encoded."""

_LARGEST_EXACT = 2**53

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
        # msgspec keeps what it has worked out about the fields of a struct, but not about a bare union.
        self._holder = defstruct("Holder", [("value", shape)], array_like=True)

    def decode(self, payload: bytes) -> T:
        try:
            value = msgpack.decode(payload)
        except (ValueError, TypeError, OverflowError, RecursionError) as error:
            raise Malformed("it is not msgpack") from error
        return self.validate(value)

    def validate(self, value: object) -> T:
        try:
            with suppress(ValidationError):
                return self._convert(value)
            return self._convert(_with_integers(value))
        except (ValueError, OverflowError) as error:
            raise Malformed(_explained(error)) from error
        except RecursionError as error:
            raise Malformed("the frame: it is nested too deeply") from error

    def _convert(self, value: object) -> T:
        holder: Any = convert((value,), self._holder)
        record: T = holder.value
        return record


def _with_integers(value: object) -> object:
    """To JSON Schema, and to a language such as JavaScript, 5.0 is an integer."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) <= _LARGEST_EXACT else value
    if isinstance(value, list):
        return [_with_integers(part) for part in value]
    if isinstance(value, dict):
        return {key: _with_integers(part) for key, part in value.items()}
    return value


def _explained(error: Exception) -> str:
    """The field at fault, and the cause. That may quote a stranger, so it is kept short and printable."""
    found = re.fullmatch(r"(.*) - at (`key` in )?`\$\[0](.*)`", str(error), re.DOTALL)
    cause, key, place = found.groups("") if found else (str(error), "", "")
    place = re.sub(r"\[(\d+)]", r".\1", place.replace("[...]", "")).strip(".")
    fault = f"{'a key of ' * bool(key)}{place or 'the frame'}: {cause}"[:300]
    return "".join(c if c.isprintable() else "?" for c in fault)


TO_WORLD = Decoder[frames.ToWorld](frames.ToWorld)
FROM_WORLD = Decoder[frames.FromWorld](frames.FromWorld)
