"""One node's end of every conversation: ordering, acknowledgement and repeats (hazards 1 to 3)."""

from collections.abc import Sequence

from mypy_extensions import mypyc_attr

from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import Ack, Body, Envelope
from atcs.protocol.node import Answer
from atcs.protocol.rules import Control


@mypyc_attr(acyclic=True)
class _Unacknowledged:
    def __init__(self, receiver: str, sequence: int, body: Body, until_s: int | None) -> None:
        self.until_s = until_s
        self.receiver = receiver
        self.key = body.key
        self.sequence = sequence
        self.body = body
        self.due_s = LONG_AGO_S


@mypyc_attr(acyclic=True)
class _Owed:
    """An acknowledgement that is yet to be sent."""

    def __init__(self, receiver: str, epoch: int, sequence: int) -> None:
        self.receiver = receiver
        self.epoch = epoch
        self.sequences = [sequence]


class Link:
    def __init__(self, name: str, epoch: int, control: Control) -> None:
        self.name = name
        self.epoch = epoch
        self._retry_s = control.retry_s
        self._age_s = control.message_age_s
        self._sequence = 0
        self._waiting: dict[tuple[str, str], _Unacknowledged] = {}
        self._owed: list[_Owed] = []
        self._epochs: dict[str, int] = {}
        self._newest: dict[tuple[str, str], tuple[int, int]] = {}
        self.unanswered_s: dict[str, int] = {}
        """For each node that has not been heard since a message to it had to be repeated, when that was."""

    @property
    def settled(self) -> bool:
        """Whether everything sent has been acknowledged."""
        return not self._waiting

    def send(self, receiver: str, body: Body, until_s: int | None = None) -> None:
        """Send this until it is acknowledged or until that time, in place of any earlier message on its subject."""
        self._sequence += 1
        item = _Unacknowledged(receiver, self._sequence, body, until_s)
        self._waiting[receiver, item.key] = item

    def awaits(self, receiver: str, key: str) -> bool:
        """Whether the last message on this subject has yet to be acknowledged."""
        return (receiver, key) in self._waiting

    def hang_up(self, receiver: str, about: str | None = None) -> None:
        """Stop repeating to a node that has gone, and to any other on this subject, but for what has a time limit."""
        self._drop(
            [
                key
                for key, item in self._waiting.items()
                if item.until_s is None and (key[0] == receiver or key[1] == about)
            ]
        )

    def _drop(self, keys: list[tuple[str, str]]) -> None:
        for key in keys:
            del self._waiting[key]
        awaited = {name for name, _ in self._waiting}
        self.unanswered_s = {name: since_s for name, since_s in self.unanswered_s.items() if name in awaited}

    def receive(self, t_s: int, inbox: Sequence[Envelope]) -> list[Envelope]:
        """The messages that are news: for this node, in time, and later than any other on their subject."""
        news: list[Envelope] = []
        if not inbox:
            return news
        for envelope in inbox:
            sender, epoch, body = envelope.sender, envelope.epoch, envelope.body
            if envelope.receiver != self.name or not 0 <= t_s - envelope.sent_s <= self._age_s:
                continue
            latest = self._epochs.get(sender, 0)
            if epoch < latest:
                continue
            if epoch > latest:
                self._epochs[sender] = epoch
            if self.unanswered_s:
                self.unanswered_s.pop(sender, None)
            if type(body) is Ack:
                self._acknowledged(sender, body)
                continue
            sequence, subject = envelope.sequence, (sender, body.key)
            self._owe(sender, epoch, sequence)
            newest_epoch, newest_sequence = self._newest.get(subject, (0, 0))
            if epoch > newest_epoch or (epoch == newest_epoch and sequence > newest_sequence):
                self._newest[subject] = (epoch, sequence)
                news.append(envelope)
        return news

    def flush(self, t_s: int, answer: Answer) -> Answer:
        """Put what is due into the answer, and have the node woken for the next repeat."""
        if self._owed:
            for owed in self._owed:
                ack = Ack(epoch=owed.epoch, sequences=tuple(owed.sequences))
                self._sequence += 1
                answer.messages.append(self._envelope(t_s, owed.receiver, self._sequence, ack))
            self._owed.clear()
        if not self._waiting:
            return answer
        lapsed: list[tuple[str, str]] | None = None
        for item in self._waiting.values():
            if item.due_s <= t_s:
                if item.until_s is not None and t_s > item.until_s:
                    lapsed = [*(lapsed or ()), (item.receiver, item.key)]
                    continue
                if item.due_s != LONG_AGO_S:
                    self.unanswered_s.setdefault(item.receiver, t_s)
                item.due_s = t_s + self._retry_s
                answer.messages.append(self._envelope(t_s, item.receiver, item.sequence, item.body))
            if answer.wake_s is None or item.due_s < answer.wake_s:
                answer.wake_s = item.due_s
        if lapsed:
            self._drop(lapsed)
        return answer

    def _owe(self, sender: str, epoch: int, sequence: int) -> None:
        for owed in self._owed:
            if owed.receiver == sender and owed.epoch == epoch:
                owed.sequences.append(sequence)
                return
        self._owed.append(_Owed(sender, epoch, sequence))

    def _acknowledged(self, sender: str, ack: Ack) -> None:
        if ack.epoch == self.epoch:
            for sequence in ack.sequences:
                for item in self._waiting.values():
                    if item.sequence == sequence and item.receiver == sender:
                        del self._waiting[sender, item.key]
                        break

    def _envelope(self, t_s: int, receiver: str, sequence: int, body: Body) -> Envelope:
        return Envelope(sender=self.name, receiver=receiver, epoch=self.epoch, sequence=sequence, sent_s=t_s, body=body)
