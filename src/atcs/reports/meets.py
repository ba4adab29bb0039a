"""Meets and passes, found from where the trains really were."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from atcs.reports.samples import arrays_of
from atcs.world.outcome import Journey


class Meet(NamedTuple):
    """Two heads drawing level, for the last time, with each then on the far side of the other."""

    t_s: int
    at_m: int
    trains: tuple[str, str]
    opposing: bool
    """Otherwise one passed the other."""


def find_meets(journeys: Sequence[Journey], end_s: int) -> list[Meet]:
    lines = []
    for journey in journeys:
        if journey.samples:
            times_s, posts_m, _ = arrays_of(journey)
            if journey.arrived_s is None:
                times_s, posts_m = np.append(times_s, end_s), np.append(posts_m, posts_m[-1])
            lines.append((journey.train, times_s, posts_m))
    lines.sort(key=lambda line: line[1][0])
    meets = []
    for i, (one, one_s, one_m) in enumerate(lines):
        for other, other_s, other_m in lines[i + 1 :]:
            from_s, to_s = other_s[0], min(one_s[-1], other_s[-1])
            if from_s >= one_s[-1]:
                break
            ends_s = np.array([from_s, to_s])
            ends_m = np.interp(ends_s, one_s, one_m) - np.interp(ends_s, other_s, other_m)
            if ends_m[0] * ends_m[1] >= 0:
                continue
            # Each is in order already, so a stable sort has only to merge them.
            times_s = np.sort(np.concatenate((one_s[from_s <= one_s], other_s)), kind="stable")
            times_s = times_s[times_s <= to_s]
            gaps_m = np.asarray(np.interp(times_s, one_s, one_m) - np.interp(times_s, other_s, other_m))
            k = np.flatnonzero(gaps_m * ends_m[0] > 0)[-1]
            t_s = times_s[k] + (times_s[k + 1] - times_s[k]) * gaps_m[k] / (gaps_m[k] - gaps_m[k + 1])
            opposing = (one_m[-1] > one_m[0]) != (other_m[-1] > other_m[0])
            meets.append(Meet(round(t_s), round(np.interp(t_s, one_s, one_m)), (one, other), bool(opposing)))
    return sorted(meets)
