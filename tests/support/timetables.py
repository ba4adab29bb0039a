"""Checks a timetable from its printed times and the list of tracks. It shares no code with what made it."""

import csv
from itertools import combinations, product

import numpy as np

from atcs.scenario.reader import load

_DAY_S = 86_400
_TURNOUT_M = 60


def conflicts_in(folder):
    """Pairs of trains whose lines on the chart cross anywhere but on two tracks of one passing place."""
    scenario, runs = load(folder), {}
    with (folder / "timetable.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            for key in ("arrive_s", "depart_s"):
                if row[key]:
                    runs.setdefault(row["train"], []).append((int(row[key]), int(row["at_m"]), row["track"]))
    places = sorted({(track.from_m, track.to_m) for track in scenario.tracks})
    days_s = (-_DAY_S, 0, _DAY_S) if len(scenario.trains) > len(runs) else (0,)
    return sorted(
        {
            (one, other)
            for (one, other), later_s in product(combinations(sorted(runs), 2), days_s)
            if _clash(runs[one], [(t_s + later_s, *rest) for t_s, *rest in runs[other]], places)
        }
    )


def _clash(one, other, places):
    times_s = np.arange(max(one[0][0], other[0][0]), min(one[-1][0], other[-1][0]))
    posts_m = [np.interp(times_s, [row[0] for row in run], [row[1] for row in run]) for run in (one, other)]
    apart = posts_m[0] != posts_m[1]
    sides, level_m = (posts_m[0] > posts_m[1])[apart], posts_m[0][apart]
    for at_m in level_m[1:][sides[1:] != sides[:-1]]:
        low_m, high_m = min(places, key=lambda place: max(place[0] - at_m, at_m - place[1]), default=(0, -1))
        tracks = [{row[2] for row in run if low_m <= row[1] <= high_m} or {"main"} for run in (one, other)]
        if not low_m - _TURNOUT_M <= at_m <= high_m + _TURNOUT_M or len(tracks[0] | tracks[1]) < 2:
            return True
    return False
