"""The bases of every message, which give it its subject, or `key`. Of two with one sender and key, the later counts."""

from typing import Final

from atcs.protocol.base import Record

ANSWER_S: Final = 60
"""A response, or an order from the console, is repeated for no longer than this."""


class Message(Record):
    @property
    def key(self) -> str:
        """The subject of the message."""
        return self.type

    @property
    def urgent(self) -> bool:
        """Whether it goes to the head of a radio channel's queue."""
        return False


class AboutHolder(Message):
    holder: str
    """A train or a gang."""

    @property
    def key(self) -> str:
        return f"{self.type} {self.holder}"


class Numbered(Message):
    """What a person has asked for, or the answer. None takes the place of another."""

    number: int
    """No two requests in a run have the same. The `response` echoes it."""

    @property
    def key(self) -> str:
        return f"{self.type} {self.number}"


class Response(Numbered, tag="response"):
    """To the node that sent a numbered request: what has come of it."""

    done: bool
    text: str
    """What was done, or why it was not."""
    conflicts_with: tuple[str, ...] = ()
    """The trains or gangs in the way. The dispatcher may then decide to stack the request, or to cut them back."""
