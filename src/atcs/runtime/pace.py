"""Holds the clock to the wall: its speed, a pause, and what must wait until it is between ticks."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic
from typing import Any, TypeVar

from atcs.protocol.base import InputError
from atcs.runtime.clock import Clock

_CATCH_UP_S = 2.0
"""The clock makes up for a delay, such as a process starting, unless it has fallen further behind than this."""
_LOOK_S = 0.1
_SETTLE_S = 4
"""A paused clock runs on for this long after an answer, so that what follows from it can be seen."""

T = TypeVar("T")


class RunIsOver(InputError):
    def __init__(self) -> None:
        super().__init__("The run is over")


class Pace:
    """A pause or a change of speed adds no tick, and so changes no result."""

    def __init__(self, clock: Clock, speed: float = inf) -> None:
        self.speed = speed
        self.paused = False
        self.over = False
        self.before_tick: list[Callable[[int], None]] = []
        """Each is told the tick that is about to begin."""
        self._clock = clock
        self._most = inf
        self._from = (monotonic(), clock.t_s)
        self._next_s = self._until_s = clock.t_s
        self._errands: list[tuple[Callable[[], Any], asyncio.Future[Any]]] = []
        self._awaited = 0

    @property
    def now_s(self) -> int:
        """The railroad's time, between ticks too."""
        (wall, t_s), speed = self._from, min(self.speed, self._most)
        paced_s = inf if speed == inf else t_s + (monotonic() - wall) * speed
        return max(int(min(paced_s, self._next_s - 1, self._limit_s)), self._clock.t_s)

    @property
    def stands(self) -> bool:
        return self.now_s >= self._limit_s

    def set_speed(self, speed: float) -> None:
        self._start_afresh()
        self.speed = speed

    def keep_under(self, speed: float) -> None:
        if speed != self._most:
            self._start_afresh()
            self._most = speed

    def pause(self, after_s: int = 0) -> None:
        """Stand, once this much more of the railroad's time has passed."""
        self._until_s = self._start_afresh() + after_s
        self.paused = True

    def resume(self) -> None:
        self._start_afresh()
        self.paused = False

    async def between_ticks(self, errand: Callable[[], T]) -> T:
        """Returns what `errand` does, or raises what it raises. The clock takes a tick for it, even if paused."""
        if self.over:
            raise RunIsOver
        done: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._errands.append((errand, done))
        with self.kept_going(settle_s=1):
            return await done

    @contextmanager
    def kept_going(self, settle_s: int = _SETTLE_S) -> Iterator[None]:
        """Even if it is paused, while somebody waits for an answer."""
        if self.paused and not self._awaited:
            self._start_afresh()
        self._awaited += 1
        try:
            yield
        finally:
            self._awaited -= 1
            self._until_s = max(self._until_s, self._clock.t_s + settle_s)

    async def wait_for(self, t_s: int, listen: Callable[[float], Awaitable[None]], news: Callable[[], bool]) -> int:
        """Returns that tick when it is time for it, or an earlier one if there is `news` or an errand."""
        self._next_s = t_s
        if self._left_s(self._clock.t_s) < -_CATCH_UP_S:
            self._from = (monotonic(), self._clock.t_s)
        while True:
            flat_out = min(self.speed, self._most) == inf
            if news() or self._errands:
                reached_s = max(self._from[1], self._clock.t_s) if flat_out else self.now_s
                t_s = self._next_s = min(t_s, reached_s + 1)
            if t_s > self._limit_s:
                if self.stands:
                    self._start_afresh()
                await listen(_LOOK_S)
            elif flat_out:
                break
            elif (left_s := self._left_s(t_s)) > 0:
                await listen(min(left_s, _LOOK_S))
            else:
                await listen(0)  # Even when late, so that the broker is heard.
                break
        for tell in self.before_tick:
            tell(t_s)
        return t_s

    def run_errands(self) -> None:
        errands, self._errands = self._errands, []
        for errand, done in errands:
            if not done.cancelled():
                try:
                    done.set_result(errand())
                except Exception as error:
                    done.set_exception(error)

    def close(self) -> None:
        self.over, self._next_s = True, self._clock.t_s
        for _, done in self._errands:
            if not done.cancelled():
                done.set_exception(RunIsOver())
        self._errands.clear()

    @property
    def _limit_s(self) -> float:
        return self._until_s if self.paused and not self._awaited else inf

    def _left_s(self, t_s: int) -> float:
        wall, from_s = self._from
        return wall + (t_s - from_s) / min(self.speed, self._most) - monotonic()

    def _start_afresh(self) -> int:
        self._from = (monotonic(), self.now_s)
        return self._from[1]
