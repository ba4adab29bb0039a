"""The track that a train has been told it may use."""

from itertools import takewhile

from atcs.protocol.messages import Authority
from atcs.world.monitor.geometry import Body, Piece


class Given:
    def __init__(self, train: Body) -> None:
        self.train = train
        self.runs: dict[int, tuple[float, float]] = {}
        """By segment, in the order of travel: the offsets at which the train comes and goes."""
        self.exits = False
        self._version = 0
        self.end_m = 0.0
        self.excused_to_m: float | None = None
        """After a cut, the nearest point along its route at which the train could have stopped."""
        self.overran = False
        self.awaited: Authority | None = None
        """One that counts only once the train has changed ends."""

    def copy(self) -> "Given":
        """Of the track alone."""
        given = Given(self.train)
        given.runs, given.exits = self.runs, self.exits
        return given

    def extend(self, t_s: int, authority: Authority) -> bool:
        """Returns whether it counts: it is as late as any, reaches as far, and leaves no gap before it.

        A signal in sight may show what lies beyond it while the train still has no authority up to it.
        """
        if authority.reversals != self.train.reversals:
            if authority.reversals > self.train.reversals and authority.version >= (self.awaited or authority).version:
                self.awaited = authority
            return False
        end_m = authority.start_m + sum(abs(s.to_m - s.from_m) for s in authority.spans)
        if (authority.version, end_m) < (self._version, self.end_m):
            return False
        if self._version and authority.start_m > max(self.end_m, self.train.head_m(t_s)):
            return False
        self._version, self.end_m, self.exits = authority.version, float(end_m), authority.exits
        first = authority.spans[0]
        from_m = self.runs.get(first.segment, (first.from_m,))[0]
        runs = {span.segment: (span.from_m, span.to_m) for span in authority.spans}
        behind = {}
        for segment, run in self.runs.items():
            if segment in runs:
                break
            behind[segment] = run
        self.runs = behind | runs
        self.runs[first.segment] = (from_m, first.to_m)
        return True

    def cut_at(self, segment: int, offset_m: int) -> bool:
        """Returns whether any track was taken away."""
        from_m, to_m = self.runs.get(segment, (offset_m, offset_m))
        if offset_m == from_m or not min(from_m, to_m) <= offset_m <= max(from_m, to_m):
            return False
        runs = dict(takewhile(lambda run: run[0] != segment, self.runs.items())) | {segment: (from_m, offset_m)}
        if runs == self.runs:
            return False
        self.end_m -= _length_m(self.runs) - _length_m(runs)
        self.runs, self.exits = runs, False
        return True

    def pieces(self, t_s: int) -> list[Piece]:
        """What is left of it from the train's true rear onwards."""
        rear_m = self.train.head_m(t_s) - self.train.length_m
        for segment, up, start_m, end_m in self.train.legs:
            if rear_m < start_m:
                break
            if segment not in self.runs:
                continue
            if end_m <= rear_m:
                del self.runs[segment]
            else:
                while (first := next(iter(self.runs))) != segment:
                    del self.runs[first]
                to_m = self.runs[segment][1]
                self.runs[segment] = (min(rear_m - start_m, to_m) if up else max(end_m - rear_m, to_m), to_m)
        return [Piece(segment, min(a, b), max(a, b)) for segment, (a, b) in self.runs.items() if a != b]

    def holds(self, head_m: float) -> bool:
        """Whether the train may have its head here."""
        legs = self.train.legs
        for segment, up, start_m, end_m in legs:
            if start_m < head_m <= end_m:
                if (run := self.runs.get(segment)) is None:
                    return False
                return head_m <= (start_m + run[1] if up else end_m - run[1])
        return self.exits if legs and head_m > legs[-1][3] else True


def _length_m(runs: dict[int, tuple[float, float]]) -> float:
    return sum(abs(to_m - from_m) for from_m, to_m in runs.values())
