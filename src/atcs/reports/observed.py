"""A train sheet beside the run, as in O'Neill's Figure 2. An error is the simulated time less the observed one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from atcs.reports.performance import mean
from atcs.reports.sheet import NEAR_M, Entry, Event, Sheet
from atcs.scenario.model import Scenario
from atcs.tables.posts import Posts
from atcs.units import DAY_S
from atcs.world.outcome import Journey, Outcome, Passage

_AT_SWITCH_M = 20
"""A post this near to a switch means the switch."""


class Match(NamedTuple):
    """A row of `observed_times.csv`."""

    line: int
    train: str
    place: str
    at_m: int
    event: Event
    observed_s: int
    simulated_s: int | None
    error_s: int | None
    unmatched: str
    """Why there is no simulated time."""


class Errors(NamedTuple):
    matched: int
    unmatched: int
    bias_s: float | None
    mean_absolute_s: float | None
    worst_s: int | None
    """The furthest from nought, with its sign."""

    @classmethod
    def of(cls, matches: Sequence[Match]) -> "Errors":
        errors_s = [match.error_s for match in matches if match.error_s is not None]
        worst_s = max(errors_s, key=abs, default=None)
        return cls(len(errors_s), len(matches) - len(errors_s), mean(errors_s), mean(map(abs, errors_s)), worst_s)


class Observed:
    def __init__(self, sheet: Sheet, scenario: Scenario, outcome: Outcome) -> None:
        self.path, self.posts = sheet.path, scenario.posts
        self.trains: dict[str, list[Match]] = {}
        """Each one's in the order of time. The scenario's come first, in its order."""
        passages, entries = defaultdict(list), defaultdict(list)
        for passage in outcome.passages:
            passages[passage.train].append(passage)
        runs = {
            train.id: _Run(journey, train.up, passages[train.id], scenario.posts)
            for train, journey in zip(scenario.trains, outcome.journeys, strict=True)
        }
        for entry in sheet.entries:
            entries[_that_day(entry, runs)].append(entry)
        for name, run in runs.items():
            if name in entries:
                self.trains[name] = sorted(run.match(entries[name]), key=_in_time)
        middle_s = (min(train.depart_s for train in scenario.trains) + DAY_S // 2) // DAY_S * DAY_S + DAY_S // 2
        for name, why in sheet.strangers.items():
            first_s = _on_nearest_day(entries[name][0], min(middle_s, outcome.end_s))
            matches = (
                Match(
                    e.line,
                    name,
                    e.place,
                    (e.from_m + e.to_m) // 2,
                    e.event,
                    _on_nearest_day(e, first_s),
                    None,
                    None,
                    why,
                )
                for e in entries[name]
            )
            self.trains[name] = sorted(matches, key=_in_time)
        self.matches = sorted((match for matches in self.trains.values() for match in matches), key=lambda m: m.line)
        self.unmatched = [match for match in self.matches if match.unmatched]
        self.overall = Errors.of(self.matches)
        self.by_train = {name: Errors.of(matches) for name, matches in self.trains.items()}

    def summary(self) -> dict[str, object]:
        return {
            **self.overall._asdict(),
            "trains": {name: errors._asdict() for name, errors in self.by_train.items()},
            "unmatched_rows": [{"line": m.line, "train": m.train, "why": m.unmatched} for m in self.unmatched],
        }


def _in_time(match: Match) -> tuple[int, int]:
    return match.observed_s, match.simulated_s or 0


def _on_nearest_day(entry: Entry, to_s: float) -> int:
    return entry.t_s + max(round((to_s - entry.t_s) / DAY_S), 0) * DAY_S if entry.dated == "no" else entry.t_s


def _that_day(entry: Entry, runs: dict[str, "_Run"]) -> str:
    """A sheet calls a train 901 on every day, where the scenario has 901, 901/2 and so on."""
    if entry.dated != "by day" or entry.train not in runs:
        return entry.train
    names = [entry.train, *(f"{entry.train}/{day}" for day in range(2, entry.t_s // DAY_S + 3))]
    return min(filter(runs.__contains__, names), key=lambda name: abs(runs[name].about_s(entry) - entry.t_s))


class _Run:
    """When one simulated train was where."""

    def __init__(self, journey: Journey, up: bool, passages: list[Passage], posts: Posts) -> None:
        self._journey, self._up, self._passages = journey, up, passages
        self._post = partial(posts.name, decimals=2, padded=True)

    def about_s(self, entry: Entry) -> float:
        """Near enough to tell one day from the next."""
        samples = self._journey.samples
        return min(samples, key=lambda s: abs(s.at_m - entry.from_m)).t_s if samples else self._journey.scheduled_s

    def match(self, entries: list[Entry]) -> Iterator[Match]:
        places = defaultdict(list)
        for entry in entries:
            t_s = _on_nearest_day(entry, self.about_s(entry)) if entry.dated == "no" else entry.t_s
            places[entry.from_m, entry.to_m].append(entry._replace(t_s=t_s))
        for here in places.values():
            here.sort(key=lambda entry: (entry.t_s, entry.line))
            taken: dict[Event, int] = {}
            for entry in here:
                # A lone time on a sheet is when the train left or passed. Of two, the first is when it came.
                event = entry.event
                if event == "time":
                    event = "arrive" if entry.t_s == here[0].t_s < here[-1].t_s else "depart"
                match = self._match(entry, event)
                if event in taken:
                    why = f"line {taken[event]} already gives this train's time here"
                    match = match._replace(simulated_s=None, error_s=None, unmatched=why)
                taken.setdefault(event, entry.line)
                yield match

    def _match(self, entry: Entry, event: Event) -> Match:
        """A train arrives at a siding by one switch and leaves by the other, unless its run begins or ends there."""
        journey, samples = self._journey, self._journey.samples
        at_m = entry.from_m if (event == "arrive") == self._up else entry.to_m
        t_s, why = None, "in the simulation it never left"
        if samples:
            low_m, high_m = sorted((samples[0].at_m, samples[-1].at_m))
            on_run_m = round(min(max(at_m, low_m), high_m))
            short = journey.arrived_s is None and (at_m >= high_m if self._up else at_m <= low_m)
            if short and (event == "depart" or abs(at_m - on_run_m) > NEAR_M):
                why = f"in the simulation it got no further than {self._post(samples[-1].at_m)}"
            elif entry.from_m - NEAR_M <= on_run_m <= entry.to_m + NEAR_M:
                at_m, t_s, why = on_run_m, self._time_s(on_run_m, event), ""
            else:
                why = f"it runs only from {self._post(samples[0].at_m)} to {self._post(samples[-1].at_m)}"
        error_s = None if t_s is None else t_s - entry.t_s
        return Match(entry.line, journey.train, entry.place, at_m, event, entry.t_s, t_s, error_s, why)

    def _time_s(self, at_m: int, event: Event) -> int:
        passage = min(self._passages, key=lambda passage: abs(passage.at_m - at_m), default=None)
        if passage and abs(passage.at_m - at_m) <= _AT_SWITCH_M:
            return passage.t_s
        samples = self._journey.samples
        if stood_s := [s.t_s for s in samples if s.speed_m_s == 0.0 and abs(s.at_m - at_m) <= NEAR_M]:
            return stood_s[0] if event == "arrive" else stood_s[-1]
        sign = 1 if self._up else -1
        onward_m = np.maximum.accumulate([sign * sample.at_m for sample in samples])
        return round(float(np.interp(sign * at_m, onward_m, [sample.t_s for sample in samples])))
