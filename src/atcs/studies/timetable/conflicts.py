"""Checks that no two trains need the same track at once, from their courses alone and without the planner."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from atcs.studies.timetable.courses import Course, Piece
from atcs.studies.timetable.wishes import Wishes

_EVERY_M = 50


class Gap(NamedTuple):
    """The least time between one's rear leaving some track and the next one's head reaching it. Below 0 they clash."""

    gap_s: int
    first: str
    second: str
    track: str
    at_m: int
    at_s: int
    """When the second gets there."""


def gaps(wishes: Wishes, courses: Sequence[Course], under_s: int) -> list[Gap]:
    """All that are less than this, the least first, between any two trains on any day, or a train and a gang."""
    found: list[Gap] = []
    for i, one in enumerate(courses):
        near_s = (one.span_s[0] - under_s, one.span_s[1] + under_s)
        for other in courses[i:]:
            for later_s in wishes.shifts_s(near_s, other.span_s):
                if other is not one or later_s > 0:
                    found += _between(one, other, later_s)
        for window in wishes.windows:
            for later_s in wishes.shifts_s(near_s, (window.from_s, window.to_s)):
                for posts_m in _shared(one.pieces, Piece(*window[1:4])):
                    before_s = window.from_s + later_s - float(one.leaves_s(posts_m).max())
                    enters_s = one.enters_s(posts_m)
                    after_s, at = float(enters_s.min()) - window.to_s - later_s, enters_s.argmin()
                    names = (one.name, window.gang) if before_s >= 0 else (window.gang, one.name)
                    gap_s = before_s if before_s >= 0 else after_s
                    found.append(Gap(round(gap_s), *names, window.track, round(posts_m[at]), round(enters_s[at])))
    return sorted(gap for gap in found if gap.gap_s < under_s)


def _between(one: Course, other: Course, later_s: int) -> Iterator[Gap]:
    """Over any length of track that both run on, one must be wholly ahead of the other all the way."""
    for piece in other.pieces:
        for posts_m in _shared(one.pieces, piece):
            mine_s, theirs_s = one.enters_s(posts_m), other.enters_s(posts_m) + later_s
            if mine_s.min() <= theirs_s.min():
                first, second, enters_s, gaps_s = one, other, theirs_s, theirs_s - one.leaves_s(posts_m)
            else:
                first, second, enters_s, gaps_s = other, one, mine_s, mine_s - other.leaves_s(posts_m) - later_s
            at = gaps_s.argmin()
            yield Gap(round(gaps_s[at]), first.name, second.name, piece.track, round(posts_m[at]), round(enters_s[at]))


def _shared(pieces: Sequence[Piece], other: Piece) -> Iterator[np.ndarray]:
    for piece in pieces:
        if piece.track == other.track and (low_m := max(piece.from_m, other.from_m)) < (
            high_m := min(piece.to_m, other.to_m)
        ):
            yield np.linspace(low_m, high_m, int(high_m - low_m) // _EVERY_M + 2)
