"""Trains that are too long for the sidings on their way."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from atcs.scenario.model import Scenario, Track
from atcs.starting.check.concern import Concern, between, counted, listed, named, once_each, units_of
from atcs.starting.check.fleet import Alike
from atcs.track.margins import berth_margin_m


class Sidings:
    """Which trains the dispatcher will put in which siding."""

    def __init__(self, scenario: Scenario, room_m: Mapping[str, int]) -> None:
        """`room_m` is between the clearance points."""
        self.tracks = [track for track in scenario.tracks if track.kind == "siding"]
        self.margin_m = berth_margin_m(scenario.rules.control)
        self.holds_m = {track.name: room_m[track.name] - self.margin_m for track in self.tracks}

    def on_way(self, alike: Alike) -> list[Track]:
        from_m, to_m = alike.extent
        return [track for track in self.tracks if from_m <= track.from_m and track.to_m <= to_m]

    def excess_m(self, alike: Alike, track: Track) -> int:
        """By how much the train is too long, as it is made up at the far end."""
        return length_at_m(alike, track) - self.holds_m[track.name]


def length_at_m(alike: Alike, track: Track) -> int:
    return alike.consist_at(track.to_m if alike.up else track.from_m).length_m


class _Misfit(NamedTuple):
    alike: Alike
    short: list[Track]
    fitting: list[Track]


def long_trains(scenario: Scenario, fleet: list[Alike], sidings: Sidings) -> Iterator[Concern]:
    misfits = []
    for alike in fleet:
        misfit = _Misfit(alike, [], [])
        for track in sidings.on_way(alike):
            (misfit.short if sidings.excess_m(alike, track) > 0 else misfit.fitting).append(track)
        misfits.append(misfit)
    if nowhere := [misfit for misfit in misfits if misfit.short and not misfit.fitting]:
        yield _no_siding(scenario, nowhere, sidings)
    if few := [misfit for misfit in misfits if 0 < len(misfit.fitting) < len(misfit.short)]:
        yield _few_sidings(scenario, few, sidings)


def _no_siding(scenario: Scenario, misfits: list[_Misfit], sidings: Sidings) -> Concern:
    length, trains = units_of(scenario).length, once_each(misfit.alike.names for misfit in misfits)
    pairs = ((misfit.alike, track) for misfit in misfits for track in misfit.short)
    nearest, track = min(pairs, key=lambda pair: sidings.excess_m(*pair))
    second_mains = any(track.kind == "main" for track in scenario.tracks)
    elsewhere = "only where there is a second main" if second_mains else "only in a yard"
    text = (
        f"No siding is long enough for {named(trains)}. The nearest to a fit is {nearest.names[0]}, which is "
        f"{length.written(length_at_m(nearest, track))} long at {track.name} "
        f"({between(scenario, track.from_m, track.to_m)}). That siding {_holds(scenario, track, sidings)}. Such a "
        f"train holds the main at every meet, and two of them can meet {elsewhere}."
    )
    return Concern("no_siding", text, trains, _places(misfits))


def _few_sidings(scenario: Scenario, misfits: list[_Misfit], sidings: Sidings) -> Concern:
    trains = once_each(misfit.alike.names for misfit in misfits)
    alike, short, fitting = min(misfits, key=lambda misfit: len(misfit.fitting) / len(misfit.short))
    longest = units_of(scenario).length.written(max(length_at_m(alike, track) for track in short))
    nearest = min(short, key=lambda track: sidings.excess_m(alike, track))
    text = (
        f"Most sidings are too short for {named(trains)}. At {longest}, {alike.names[0]} fits {len(fitting)} of the "
        f"{counted(len(short) + len(fitting), 'siding')} on its way: {listed([track.name for track in fitting])}. "
        "At the others it holds the main, and cannot meet another as long. The nearest to a fit, "
        f"{nearest.name}, {_holds(scenario, nearest, sidings)}."
    )
    return Concern("few_sidings", text, trains, _places(misfits))


def _holds(scenario: Scenario, track: Track, sidings: Sidings) -> str:
    written, whole_m, holds_m = (
        units_of(scenario).length.written,
        track.to_m - track.from_m,
        sidings.holds_m[track.name],
    )
    ends = "ends" if track.from_m == scenario.from_m or track.to_m == scenario.to_m else "switches"
    return (
        f"is {written(whole_m)} between its {ends}, and a train of {written(max(holds_m, 0))} fits: "
        f"{written(whole_m - holds_m - sidings.margin_m)} is too near a switch to be clear of the next track, and "
        f"{written(sidings.margin_m)} is needed to stop in"
    )


def _places(misfits: list[_Misfit]) -> tuple[tuple[int, int], ...]:
    return tuple(sorted({(track.from_m, track.to_m) for misfit in misfits for track in misfit.short}))
