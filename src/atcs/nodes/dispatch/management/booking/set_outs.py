"""Gives a crew consent to leave a car in a siding, once every train can do without that track.

A car may stay for days. Left in the way of a train that is booked there, or of a meet that can be made nowhere else,
it would jam the line.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.protocol.messages import SetOutConsent
from atcs.protocol.plant import Span

_CONSENT_S: Final = 180
_SHOWING_S: Final = 120
"""The track is kept free for this long after a consent runs out, by when its circuit would have shown the car."""


@dataclass
class Wish:
    cells: int
    until_s: int
    answered: bool = False
    """A crew asks again every minute."""
    granted: bool = False
    """Now, or when the crew asked before."""


class SetOuts:
    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        self.wishes: dict[tuple[str, Span], Wish] = {}

    @property
    def granted(self) -> list[tuple[str, Span]]:
        return [key for key, wish in self.wishes.items() if wish.granted]

    def ask(self, t_s: int, train: str, span: Span, *, granted: bool = False) -> None:
        layout = self._steps.layout
        if layout.holds(span):
            spans = [each for circuit in layout.circuits_under(span) for each in layout.plant.circuits[circuit].spans]
            wish = self.wishes.setdefault((train, span), Wish(self._steps.cells_under(spans), t_s))
            wish.until_s, wish.answered, wish.granted = t_s + _CONSENT_S + _SHOWING_S, granted, wish.granted or granted

    def safety_heard(self, t_s: int, *, restarted: bool) -> None:
        """A wish lapses only while the safety system is there to tell of a car."""
        for key, wish in list(self.wishes.items()):
            if restarted:
                wish.until_s = max(wish.until_s, t_s + _SHOWING_S)
            elif t_s >= wish.until_s:
                del self.wishes[key]

    def consents(self, can_spare: Callable[[int], bool]) -> list[tuple[str, SetOutConsent]]:
        consents = []
        for (train, span), wish in self.wishes.items():
            if not wish.answered and can_spare(wish.cells):
                wish.answered = wish.granted = True
                consents.append((train, SetOutConsent(span=span, until_s=wish.until_s - _SHOWING_S)))
        return consents
