"""Whose messages the network is holding up. Such time is not counted against the nodes' reaction."""

from collections.abc import Container
from typing import Final

from atcs.protocol.addresses import SAFETY
from atcs.protocol.messages import Advice, Authority, Envelope, FieldReport, LocationReport, Poll

_TELLING: Final = (Advice, Authority, FieldReport, LocationReport, Poll)

_Subject = tuple[str, str, str]


class Delays:
    def __init__(self, latency_s: int, retry_s: int) -> None:
        self._latency_s = latency_s
        self._retry_s = retry_s
        self._under_way: dict[_Subject, tuple[int, int]] = {}
        """When news on a subject was first sent, and last sent."""
        self._arrived: dict[_Subject, tuple[int, int]] = {}
        self.silent: set[str] = set()
        """The nodes that are not running."""

    def sent(self, envelope: Envelope) -> None:
        subject = _subject(envelope)
        if subject and (envelope.epoch, envelope.sequence) > self._arrived.get(subject, (0, 0)):
            self._under_way[subject] = (self._under_way.get(subject, (envelope.sent_s,))[0], envelope.sent_s)

    def delivered(self, envelope: Envelope) -> None:
        subject, order = _subject(envelope), (envelope.epoch, envelope.sequence)
        if subject and order > self._arrived.get(subject, (0, 0)):
            self._arrived[subject] = order
            self._under_way.pop(subject, None)

    def overdue(self, t_s: int, nodes: Container[str], *, only_to: bool = False) -> bool:
        """Whether news between one of these and the safety system is late, and is still being repeated."""
        for subject, (first_s, last_s) in list(self._under_way.items()):
            if t_s > last_s + self._retry_s + self._latency_s:
                del self._under_way[subject]
            elif t_s > first_s + self._latency_s and (subject[1] in nodes or (subject[0] in nodes and not only_to)):
                return True
        return False


def _subject(envelope: Envelope) -> _Subject | None:
    if isinstance(envelope.body, _TELLING) and SAFETY in (envelope.sender, envelope.receiver):
        return envelope.sender, envelope.receiver, envelope.body.key
    return None
