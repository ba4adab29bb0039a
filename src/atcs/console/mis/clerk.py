"""What every route works with: one run's books, and the only way to change its railroad."""

import asyncio
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

from atcs.console.belief import Holder
from atcs.console.mis import forms, shapes
from atcs.console.mis.errors import Failure, invalid
from atcs.console.mis.files import Log
from atcs.console.mis.ledger import Ledger
from atcs.console.mis.timetable import Timetable
from atcs.console.run import Run
from atcs.console.training import Training
from atcs.protocol.base import InputError
from atcs.protocol.node import Event
from atcs.protocol.plant import Position, Span
from atcs.protocol.subjects import ANSWER_S
from atcs.runtime.pace import RunIsOver
from atcs.units import KM_M, KMH_PER_M_S

PATIENCE_S: float = ANSWER_S + 15
"""Of real time. It is enough for the console to give up first, unless the clock is slower than life or has stuck."""
_SOURCE = "the MIS"
_COMPLAINT = re.compile(rf"{_SOURCE}(?:, key (\w+))?: (.*)")

T = TypeVar("T")
V = TypeVar("V")


class Clerk:
    def __init__(self, run: Run, training: Training | None) -> None:
        """Before the run's first tick."""
        self.run = run
        self.ledger = Ledger(run.clock)
        self.layout = self.ledger.railroad.layout
        self.timetable = Timetable(self.layout)
        self._training = training
        run.clock.watch(self.ledger)

    def holder(self, name: str) -> Holder:
        return self.run.film.picture.belief.holders.get(name) or Holder()

    def direction(self, train: str) -> str:
        return self.ledger.railroad.scenario.directions[not self.ledger.trains[train].train.up]

    def location(self, measured_s: int, at: Position | None, speed_mm_s: int) -> shapes.Location | None:
        if at is None or not 0 <= at.segment < len(self.layout.segments):
            return None
        at_km, track = self.layout.post_m(at) / KM_M, self.layout.segments[at.segment].track
        return shapes.Location(measured_s=measured_s, at_km=at_km, track=track, speed_kmh=kmh(speed_mm_s))

    def limits(self, spans: Iterable[Span]) -> shapes.Limits | None:
        real = [(self.layout.segments[span.segment], span) for span in spans if self.layout.holds(span)]
        if not real:
            return None
        posts_m = [segment.post_m + at_m for segment, span in real for at_m in (span.from_m, span.to_m)]
        track, *others = {segment.track for segment, _ in real}
        return shapes.Limits(from_km=min(posts_m) / KM_M, to_km=max(posts_m) / KM_M, track=None if others else track)

    def lines(
        self, log: Log[T], asked: forms.Logged, wanted: Callable[[T], bool], show: Callable[[int, T], V]
    ) -> dict[str, Any]:
        found = list(islice((pair for pair in log.after(asked.after) if wanted(pair[1])), asked.limit + 1))
        items = [show(*pair) for pair in found[: asked.limit]]
        return {"run": self.run.id, "more": len(found) > asked.limit, "forgotten": log.forgotten, "items": items}

    async def command(self, do: str, cells: Mapping[str, object]) -> Event:
        """Returns its `command` event, if it was carried out."""
        try:
            if self._training:
                self._training.allow({"do": do})
        except InputError as error:
            raise Failure("refused", str(error)) from None
        try:
            async with asyncio.timeout(PATIENCE_S):
                verdict = await self.run.command({"do": do, **cells}, _SOURCE)
        except RunIsOver as error:
            raise Failure("run_over", str(error)) from None
        except InputError as error:
            raise invalid(map(_cause, str(error).splitlines())) from None
        except TimeoutError:
            text = f"No answer has come in {PATIENCE_S:g} s, as the clock is slow or has stopped. It may yet be done"
            raise Failure("no_answer", text) from None
        event = next((each for each in reversed(self.ledger.answers) if each["number"] == verdict.number), None)
        if event is None:
            raise Failure("run_over", verdict.text)
        if is_unanswered(event):
            raise Failure("no_answer", f"{verdict.text}. It may have been done all the same")
        if not verdict.done:
            raise Failure("refused", verdict.text, conflicts_with=verdict.conflicts_with)
        return event


def is_unanswered(outcome: Event) -> bool:
    return not outcome["done"] and str(outcome["text"]).endswith(" has not answered")


def page(found: Sequence[T], asked: forms.Paged, show: Callable[[T], V]) -> dict[str, Any]:
    return {"total": len(found), "items": [show(each) for each in found[asked.offset : asked.offset + asked.limit]]}


def kmh(speed_mm_s: int) -> float:
    return round(speed_mm_s / 1000 * KMH_PER_M_S, 1)


def _cause(line: str) -> tuple[str, str]:
    """The field that a line of the reader's error names, and the rest."""
    found = _COMPLAINT.fullmatch(line)
    return (found[1] or "body", found[2]) if found else ("body", line)
