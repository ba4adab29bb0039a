"""The seal round every frame: run, sender, receiver, sequence and time under one MAC (hazard 25)."""

import hmac
from typing import Annotated, Any

from msgspec import Meta

from atcs.protocol.addresses import HANDLER, MANAGEMENT, SAFETY, WORLD
from atcs.protocol.base import Record
from atcs.protocol.codec import Decoder, Malformed, encode
from atcs.protocol.frames import Cause

KEY_BYTES = MAC_BYTES = 32
LARGEST_CENTRAL_BYTES = 64 * 2**20
"""A welcome holds the whole plant, and a reply may hold several trains' routes."""
LARGEST_FIELD_BYTES = 256 * 2**10
"""So much less that nothing said in the field can make the frames that pass it on too large."""
_CENTRAL = (WORLD, SAFETY, MANAGEMENT, HANDLER)


class Dropped(Exception):
    def __init__(self, cause: Cause, why: str, session: str | None = None) -> None:
        """`session` is given if the frame truly comes from that one."""
        super().__init__(why)
        self.cause = cause
        self.session = session


class Seal(Record):
    """A frame with what proves it fresh and rightly addressed."""

    run: Annotated[str, Meta(max_length=64)] | None
    """Chosen at random by the world. Null from a client that has not been told it."""
    session: Annotated[str, Meta(max_length=64)]
    """Chosen at random by the client when it starts."""
    sender: str
    receiver: str
    sequence: int
    """Rises with every frame that the sender sends, repeats included."""
    t_s: int | None
    """The railroad's time, as the sender last knew it."""
    frame: dict[str, Any]


SEAL = Decoder[Seal](Seal)


def sign(key: bytes, seal: Seal) -> bytes:
    body = encode(seal)
    return hmac.digest(key, body, "sha256") + body


def verify(key: bytes, payload: bytes, sender: str, receiver: str) -> Seal:
    """Nothing is parsed until the MAC has passed."""
    largest_bytes = LARGEST_CENTRAL_BYTES if sender in _CENTRAL else LARGEST_FIELD_BYTES
    if len(payload) > largest_bytes:
        raise Dropped("oversized", f"it has {len(payload)} bytes, and the limit is {largest_bytes}")
    mac, body = payload[:MAC_BYTES], payload[MAC_BYTES:]
    if not hmac.compare_digest(mac, hmac.digest(key, body, "sha256")):
        raise Dropped("forged", "its MAC is wrong")
    try:
        seal = SEAL.decode(body)
    except Malformed as error:
        raise Dropped("malformed", str(error)) from error
    if (seal.sender, seal.receiver) != (sender, receiver):
        raise Dropped("forged", "it was sealed for another sender or receiver")
    return seal


def password_of(key: bytes) -> str:
    """The broker sees the password, and so must not be able to work the key out from it."""
    return hmac.digest(key, b"broker password", "sha256").hex()
