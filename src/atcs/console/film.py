"""All that was seen of a run, kept so that any moment of it can be shown again.

It is a file of reels. Each starts with the picture as it then stood, and holds what was seen next. So memory does not
grow with the run, and to find a moment costs one reel.
"""

import pickle
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from operator import itemgetter
from tempfile import TemporaryFile
from typing import Any

from atcs.console.picture import Picture
from atcs.console.truth import Truth, look_at
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Event
from atcs.protocol.wires import Output
from atcs.runtime.clock import Clock
from atcs.runtime.tap import Tap
from atcs.scenario.railroad import Railroad
from atcs.scenario.rewording import Rewording

_REEL = 4000
_SHORT_RUN_S = 6 * 3600
_SAMPLE_S, _LONG_SAMPLE_S = 1, 5
"""Between looks at the truth: while a run is short, and after that."""
_MOST_MARKS = 300
_MARKED = ("alarm", "enforcement", "violation")

Shot = tuple[int, str, Any, Any]
"""A time, a method of `Picture`, and its other two arguments."""


@dataclass(frozen=True)
class Scene:
    """One moment, which is all that a screen is drawn from."""

    t_s: int
    railroad: Railroad
    picture: Picture
    truth: Truth

    @cached_property
    def reworded(self) -> Rewording:
        return Rewording(self.railroad.scenario)


class Film(Tap):
    def __init__(self, clock: Clock) -> None:
        self.start_s = clock.t_s
        self.picture = Picture()
        self.marks: list[tuple[int, str]] = []
        """The moments worth going back to."""
        self._clock = clock
        self._railroads = [(clock.t_s, clock.railroad)]
        self._file = TemporaryFile(buffering=0, prefix="atcs-film-")  # noqa: SIM115
        self._starts_s = [clock.t_s]
        self._ends = [0]
        """Where in the file each reel ends."""
        self._sample_s = clock.t_s + 1
        self._shots: list[Shot] = []
        self._load = lru_cache(maxsize=12)(self._read)
        self.picture.truth = look_at(clock, clock.t_s)
        self._opening = pickle.dumps(self.picture)
        clock.watch(self)

    def message(self, t_s: int, envelope: Envelope, fate: str) -> None:
        self._shots.append((t_s, "message", envelope, fate))
        self.picture.message(t_s, envelope, fate)

    def outputs(self, t_s: int, node: str, outputs: list[Output]) -> None:
        if outputs:
            self._shots.append((t_s, "outputs", node, tuple(outputs)))
            self.picture.outputs(t_s, node, outputs)

    def event(self, t_s: int, node: str, event: Event) -> None:
        self._shots.append((t_s, "event", node, event))
        self.picture.event(t_s, node, event)
        if (kind := event.get("kind")) in _MARKED and len(self.marks) < _MOST_MARKS:
            self.marks.append((t_s, str(kind)))

    def sample_until(self, t_s: int) -> None:
        """Between ticks, with the next one."""
        clock = self._clock
        if clock.railroad is not self._railroads[-1][1]:
            self._railroads.append((clock.t_s, clock.railroad))
        while self._sample_s < t_s:
            at_s = self._sample_s
            self.picture.truth = truth = look_at(clock, at_s)
            self._shots.append((at_s, "sample", truth, None))
            step_s = _SAMPLE_S if at_s < self.start_s + _SHORT_RUN_S else _LONG_SAMPLE_S
            moving = any(train.speed_m_s for train in truth.trains.values())
            self._sample_s = at_s + step_s if moving else max(at_s + step_s, t_s)
        if len(self._shots) >= _REEL:
            self._change_reel()

    def live(self, t_s: int) -> Scene:
        return Scene(t_s, self._clock.railroad, self.picture, look_at(self._clock, t_s))

    def reel_at(self, t_s: int) -> int:
        return max(bisect_right(self._starts_s, t_s) - 1, 0)

    def reel(self, number: int) -> tuple[bytes, list[Shot]]:
        return (self._opening, self._shots) if number == len(self._starts_s) - 1 else self._load(number)

    def railroad_at(self, t_s: int) -> Railroad:
        return self._railroads[max(bisect_right(self._railroads, t_s, key=itemgetter(0)) - 1, 0)][1]

    def messages_before(self, t_s: int, reels: int) -> Iterator[tuple[str, int, Envelope, str]]:
        """The latest first, each with a name of its own, from no more than this many reels."""
        last = self.reel_at(t_s)
        for number in range(last, max(last - reels, -1), -1):
            shots = self.reel(number)[1]
            for i in range(bisect_right(shots, t_s, key=itemgetter(0)) - 1, -1, -1):
                at_s, what, envelope, fate = shots[i]
                if what == "message":
                    yield f"{number}.{i}", at_s, envelope, fate

    def message_named(self, name: str) -> Envelope | None:
        number, i = map(int, name.split("."))
        shots = self.reel(number)[1] if number < len(self._starts_s) else []
        return shots[i][2] if i < len(shots) and shots[i][1] == "message" else None

    def close(self) -> None:
        self._file.close()
        self._load.cache_clear()

    def _change_reel(self) -> None:
        t_s = self._shots[-1][0]
        try:
            self._file.seek(self._ends[-1])
            packed = zlib.compress(pickle.dumps((self._opening, self._shots)), 1)
            stored = self._file.write(packed) == len(packed)
        except OSError:
            stored = False
        if stored:
            self._ends.append(self._file.tell())
            self._starts_s.append(t_s)
        else:  # A full disk costs the past, and not the run.
            self.start_s, self._starts_s, self._ends, self.marks = t_s, [t_s], [0], []
            self._load.cache_clear()
        self._opening, self._shots = pickle.dumps(self.picture), []

    def _read(self, number: int) -> tuple[bytes, list[Shot]]:
        self._file.seek(self._ends[number])
        packed = self._file.read(self._ends[number + 1] - self._ends[number])
        reel: tuple[bytes, list[Shot]] = pickle.loads(zlib.decompress(packed))
        return reel


class Projector:
    """One viewer's place in a film. To go on from there costs only what lies between."""

    def __init__(self, film: Film) -> None:
        self._film = film
        self._reel, self._shown, self._t_s = -1, 0, 0
        self._picture = Picture()

    def scene(self, t_s: int) -> Scene:
        number = self._film.reel_at(t_s)
        opening, shots = self._film.reel(number)
        if number != self._reel or t_s < self._t_s:
            self._picture, self._reel, self._shown = pickle.loads(opening), number, 0
        picture, self._t_s = self._picture, t_s
        while self._shown < len(shots) and shots[self._shown][0] <= t_s:
            at_s, what, one, other = shots[self._shown]
            getattr(picture, what)(at_s, one, other)
            self._shown += 1
        assert picture.truth is not None
        return Scene(t_s, self._film.railroad_at(t_s), picture, picture.truth.carried_on(t_s))
