"""What the report keeps as a run goes by: when each track circuit was occupied, and the dispatcher's decisions."""

from array import array
from collections import Counter, defaultdict, deque
from itertools import zip_longest
from typing import Final, NamedTuple

from atcs.protocol.node import Event
from atcs.protocol.wires import CircuitSensed, Reading

MOST_DECISIONS: Final = 6000
MOST_ALTERNATIVES: Final = 6
_LONGEST_TEXT: Final = 200


class Decision(NamedTuple):
    """An event of kind `decision` or `replan`. What it lacked is empty."""

    t_s: int
    action: str
    train: str
    """The one that gives way."""
    rival: str
    track: str
    why: str
    looked_further: bool
    alternatives: list[tuple[str, str]]
    """Each with its score, the chosen one first."""
    weighed: int
    """How many alternatives there were, kept or not."""


class Notes:
    def __init__(self) -> None:
        self.changes_s: defaultdict[int, array[int]] = defaultdict(_times)
        """For each circuit, when it became occupied, then free, and so on by turns."""
        self.logged = Counter[str]()
        """How many decisions and replans there were, kept or not."""
        self._decisions: defaultdict[str, deque[tuple[int, Decision]]] = defaultdict(deque)
        self._kept = 0

    def sensed(self, t_s: int, readings: list[Reading]) -> None:
        """Takes what the world puts on its wires, whether or not any unit is there to hear it."""
        for reading in readings:
            if type(reading) is CircuitSensed:
                changes_s = self.changes_s[reading.circuit]
                if reading.occupied != bool(len(changes_s) % 2):
                    changes_s.append(t_s)

    def event(self, t_s: int, event: Event) -> None:
        """With too many to keep, a train that has the most loses its earliest, so that each train keeps some."""
        kind = event.get("kind")
        if kind != "decision" and kind != "replan":
            return
        decision = _decision(t_s, event | {"action": kind} if kind == "replan" else event)
        self._decisions[decision.train].append((self.logged.total(), decision))
        self.logged[str(kind)] += 1
        if self._kept < MOST_DECISIONS:
            self._kept += 1
        else:
            max(self._decisions.values(), key=len).popleft()

    @property
    def decisions(self) -> list[Decision]:
        return [decision for _, decision in sorted(pair for kept in self._decisions.values() for pair in kept)]


def _times() -> "array[int]":
    return array("i")


def _decision(t_s: int, event: Event) -> Decision:
    """Management may be a user's own program, so no field is taken for granted."""
    ways, scores = (value if isinstance(value := event.get(key), list) else [] for key in ("alternatives", "scores"))
    kept = zip_longest(ways[:MOST_ALTERNATIVES], scores[: min(len(ways), MOST_ALTERNATIVES)])
    action, train, rival, track, why = (_text(event.get(key)) for key in ("action", "train", "for", "track", "why"))
    alternatives = [(_text(way), _text(score)) for way, score in kept]
    return Decision(t_s, action, train, rival, track, why, event.get("looked_further") is True, alternatives, len(ways))


def _text(value: object) -> str:
    return "" if value is None else str(value)[:_LONGEST_TEXT]
