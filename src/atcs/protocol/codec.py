"""Records as msgpack, and the topics that they travel on."""

from typing import Any, Generic, TypeVar
from urllib.parse import quote, unquote

import msgpack
from pydantic import ConfigDict, TypeAdapter, ValidationError

from atcs.protocol.base import VERSION, Record
from atcs.protocol.frames import Call, Dismissal, FromNode, Goodbye, Hello, Reply, Roster, ToNode, Welcome

LARGEST_FRAME_BYTES = 64 * 2**20
ROSTER_TOPIC = f"atcs/{VERSION}/roster"
FROM_ANY_TOPIC = f"atcs/{VERSION}/from/+"

T = TypeVar("T")


class Malformed(Exception):
    pass


def to_topic(node: str) -> str:
    """A name is percent-encoded, so that `901/2` or `#` is one level and no wildcard."""
    return f"atcs/{VERSION}/to/{quote(node, safe='')}"


def from_topic(node: str) -> str:
    return f"atcs/{VERSION}/from/{quote(node, safe='')}"


def node_of(topic: str) -> str:
    return unquote(topic.rpartition("/")[2])


def encode(record: Record) -> bytes:
    return msgpack.packb(record.model_dump())


class Decoder(Generic[T]):
    def __init__(self, shape: Any) -> None:
        config = None if isinstance(shape, type) else ConfigDict(defer_build=True)
        self.adapter: TypeAdapter[T] = TypeAdapter(shape, config=config)

    def decode(self, payload: bytes) -> T:
        if len(payload) > LARGEST_FRAME_BYTES:
            raise Malformed(f"it has {len(payload)} bytes, and the limit is {LARGEST_FRAME_BYTES}")
        try:
            return self.adapter.validate_python(msgpack.unpackb(payload))
        except ValidationError as error:
            first = error.errors()[0]
            raise Malformed(f"{'.'.join(map(str, first['loc'])) or 'the frame'}: {first['msg']}"[:300]) from error
        except (ValueError, OverflowError, msgpack.UnpackException) as error:
            raise Malformed("it is not msgpack") from error


FROM_NODE = Decoder[Hello | Reply | Goodbye](FromNode)
TO_NODE = Decoder[Welcome | Call | Dismissal](ToNode)
ROSTER = Decoder[Roster](Roster)
