"""Where a train's head really was, from time to time."""

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple, overload


class Sample(NamedTuple):
    t_s: int
    at_m: float
    speed_m_s: float
    track: str


class Samples(Sequence[Sample]):
    """Kept by column, which takes a fifth of the memory. They are most of what grows with a long run."""

    def __init__(self) -> None:
        self.times_s = array("q")
        self.posts_m = array("d")
        self.speeds_m_s = array("d")
        self.tracks: list[str] = []

    def add(self, t_s: int, at_m: float, speed_m_s: float, track: str) -> None:
        self.times_s.append(t_s)
        self.posts_m.append(at_m)
        self.speeds_m_s.append(speed_m_s)
        self.tracks.append(track)

    def __len__(self) -> int:
        return len(self.tracks)

    def __iter__(self) -> Iterator[Sample]:
        return map(Sample, self.times_s, self.posts_m, self.speeds_m_s, self.tracks)

    @overload
    def __getitem__(self, index: int) -> Sample: ...
    @overload
    def __getitem__(self, index: slice) -> list[Sample]: ...
    def __getitem__(self, index: int | slice) -> Sample | list[Sample]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        return Sample(self.times_s[index], self.posts_m[index], self.speeds_m_s[index], self.tracks[index])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(list(self))
