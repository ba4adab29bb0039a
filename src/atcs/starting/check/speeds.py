"""The permanent speed limits, by post."""

from bisect import bisect_left, bisect_right

import numpy as np

from atcs.protocol.traffic import Consist
from atcs.scenario.model import MAIN, Limit, Scenario, Stretch
from atcs.starting.check.ground import Floats


class Speeds:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        rows: tuple[Stretch | Limit, ...] = (*scenario.profile, *scenario.limits)
        self.marks_m = sorted({at_m for row in rows for at_m in (row.from_m, row.to_m)})
        """No limit changes between one and the next."""
        self._tracks_m_s = {track.name: track.speed_m_s for track in scenario.tracks if track.speed_m_s}
        self._known: dict[tuple[bool, str, str, bool], Floats] = {}
        self._fastest_m_s = {
            False: max(row.speed_m_s for row in scenario.profile),
            True: max(row.passenger_speed_m_s for row in scenario.profile),
        }

    def top_m_s(self, consist: Consist) -> float:
        return min(self._fastest_m_s[consist.passenger], consist.max_speed_mm_s / 1000)

    def at_m_s(self, consist: Consist, track: str, up: bool, at_m: int) -> float:
        """The least under a train with its head here."""
        low_m, high_m = (at_m - consist.length_m, at_m + 1) if up else (at_m - 1, at_m + consist.length_m)
        limits_m_s = self.limits_m_s(consist.passenger, consist.train_class, track, up)
        under = limits_m_s[max(bisect_right(self.marks_m, low_m) - 1, 0) : bisect_left(self.marks_m, high_m)]
        return min(float(under.min()), self._tracks_m_s.get(track, np.inf), self.top_m_s(consist))

    def least_time_s(self, consist: Consist, up: bool, one_m: int, other_m: int) -> float:
        """On the main at the limit all the way, which no train can better."""
        limits_m_s = self.limits_m_s(consist.passenger, consist.train_class, MAIN, up)
        runs_m = np.diff(np.clip(self.marks_m, min(one_m, other_m), max(one_m, other_m)))
        return float((runs_m / np.minimum(limits_m_s, self.top_m_s(consist))).sum())

    def limits_m_s(self, passenger: bool, train_class: str, track: str, up: bool) -> Floats:
        """From each mark to the next."""
        if (key := (passenger, train_class, track, up)) not in self._known:
            limits_m_s = self._known[key] = np.empty(len(self.marks_m) - 1)
            for row in self._scenario.profile:
                limits_m_s[self._over(row.from_m, row.to_m)] = row.passenger_speed_m_s if passenger else row.speed_m_s
            for limit in self._scenario.limits:
                if limit.up in (None, up) and limit.track in (None, track) and limit.train_class in (None, train_class):
                    over = self._over(limit.from_m, limit.to_m)
                    limits_m_s[over] = np.minimum(limits_m_s[over], limit.speed_m_s)
        return self._known[key]

    def _over(self, from_m: int, to_m: int) -> slice:
        return slice(bisect_left(self.marks_m, from_m), bisect_left(self.marks_m, to_m))
