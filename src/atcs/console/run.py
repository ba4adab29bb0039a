"""One run, as the consoles have it: what can be seen of it, and the only two ways to act on it."""

import asyncio
from collections.abc import Callable, Mapping
from pathlib import Path
from secrets import token_hex
from typing import NamedTuple

from atcs.console.film import Film
from atcs.protocol.addresses import CONSOLE
from atcs.protocol.node import Event
from atcs.runtime.clock import Clock
from atcs.runtime.pace import Pace, RunIsOver
from atcs.scenario.model import Fault

SOURCE = "the console"


class Verdict(NamedTuple):
    """What came of a command."""

    number: int
    done: bool
    text: str
    conflicts_with: list[str]


class Run:
    def __init__(self, clock: Clock, pace: Pace | None = None) -> None:
        """Before the first tick. With no `pace` it is a replay, which can only be looked at."""
        self.id = token_hex(4)
        self.clock = clock
        self.pace = pace
        self.film = Film(clock)
        self.troubles: Callable[[], list[str]] = list
        """What is wrong with the processes and the broker."""
        self.table: Callable[[], str] = str
        """The terminal's live table."""
        self.allow: Callable[[Mapping[str, object]], None] = lambda row: None
        """Raises `InputError` for a command that this run does not take."""
        self.figures: list[tuple[str, str, bool]] = []
        self.folder: Path | None = None
        """Where its results are, once it is over."""
        self.faults: list[tuple[int, Mapping[str, object]]] = []
        """Those that the instructor has injected, each with the tick before it."""
        self._verdicts: dict[int, asyncio.Future[Verdict]] = {}
        clock.listeners.append(self._hear)
        if pace:
            pace.before_tick.append(self.film.sample_until)

    @property
    def over(self) -> bool:
        return self.pace is None or self.pace.over

    @property
    def now_s(self) -> int:
        return self.pace.now_s if self.pace else self.clock.t_s

    async def command(self, row: Mapping[str, object], source: str = SOURCE) -> Verdict:
        """Give a row of `commands`, and wait for its outcome. Raises `InputError` for a bad row, or `RunIsOver`."""
        self.allow(row)
        verdict: asyncio.Future[Verdict] = asyncio.get_running_loop().create_future()

        def give() -> None:
            self._verdicts[self.clock.command(row, source)] = verdict

        pace = self._live_pace()
        with pace.kept_going():
            await pace.between_ticks(give)
            return await verdict

    async def inject(self, row: Mapping[str, object], source: str = SOURCE) -> Fault:
        """Add a row of `faults`. Raises as `command` does."""

        def inject() -> Fault:
            fault = self.clock.inject(row, source)
            self.faults.append((self.clock.t_s, row))
            return fault

        pace = self._live_pace()
        with pace.kept_going():
            return await pace.between_ticks(inject)

    def finish(self, figures: list[tuple[str, str, bool]], folder: Path | None) -> None:
        self.figures, self.folder = figures, folder
        self.film.sample_until(self.clock.t_s + 1)
        for number in list(self._verdicts):
            self._answer(Verdict(number, False, "The run ended before this was answered", []))

    def _live_pace(self) -> Pace:
        if self.pace is None:
            raise RunIsOver
        return self.pace

    def _hear(self, event: Event) -> None:
        if (event.get("kind"), event.get("node")) == ("command", CONSOLE) and isinstance(
            number := event["number"], int
        ):
            rivals = event.get("conflicts_with")
            rivals = rivals if isinstance(rivals, list) else []
            self._answer(Verdict(number, bool(event.get("done")), str(event.get("text")), rivals))

    def _answer(self, verdict: Verdict) -> None:
        if (waiting := self._verdicts.pop(verdict.number, None)) and not waiting.done():
            waiting.set_result(verdict)
