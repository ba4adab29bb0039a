"""The time that a node which keeps no lock-step has for its replies.

The clock does not wait for them. But flat out, or in making up for a pause, it would outrun any node.
"""

from collections import deque
from time import monotonic
from typing import NamedTuple

from atcs.protocol.frames import Call

_FASTEST = 20
"""Times real time, for as long as a call is unanswered."""
_SILENT_AFTER_S = 5
"""On the railroad's clock,"""
_LEAST_WALL_S = 2
"""which stands there until the node has had this long in real time."""


class _Open(NamedTuple):
    number: int
    t_s: int
    sent_at: float


class Leeway:
    """It is true while a call is unanswered."""

    def __init__(self) -> None:
        self._open = deque[_Open]()

    def __bool__(self) -> bool:
        return bool(self._open)

    def called(self, call: Call) -> None:
        self._open.append(_Open(call.number, call.t_s, monotonic()))

    def answered(self, number: int) -> None:
        """A call before that one may have been lost, and is not repeated."""
        while self._open and self._open[0].number <= number:
            self._open.popleft()

    def overdue(self, t_s: int) -> bool:
        return bool(self._open) and t_s > self._open[0].t_s + _SILENT_AFTER_S

    def hold_s(self, t_s: int) -> float:
        """How much longer, in real time, this tick must be put off."""
        if not self._open:
            return 0
        _, called_s, sent_at = self._open[0]
        return sent_at + (_LEAST_WALL_S if self.overdue(t_s) else (t_s - called_s) / _FASTEST) - monotonic()
