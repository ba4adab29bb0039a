"""Gaps in the radio, crews whose hours cannot last, and yards that cannot keep up."""

from collections.abc import Iterator
from functools import partial
from math import ceil

from atcs.scenario.model import MAIN, Scenario
from atcs.scenario.railroad import Railroad
from atcs.starting.check.concern import Concern, between, counted, merged, named, once_each, units_of
from atcs.starting.check.fleet import Alike
from atcs.starting.check.single_track import days_of
from atcs.starting.check.speeds import Speeds
from atcs.units import DAY_S


def radio_gaps(railroad: Railroad, fleet: list[Alike]) -> Iterator[Concern]:
    scenario, segments = railroad.scenario, railroad.layout.segments
    on_main = ((segments[span.segment].post_m, span) for span in railroad.gaps if segments[span.segment].track == MAIN)
    if not (gaps := merged((zero_m + span.from_m, zero_m + span.to_m) for zero_m, span in on_main)):
        return
    from_m, to_m = max(gaps, key=lambda gap: gap[1] - gap[0])
    crossing = (alike for alike in fleet if any(alike.extent[0] < b and a < alike.extent[1] for a, b in gaps))
    others = f", the longest of {counted(len(gaps), 'gap')}" * (len(gaps) > 1)
    text = (
        f"No base station covers the {units_of(scenario).distance.written(to_m - from_m, 2)} "
        f"{between(scenario, from_m, to_m)}{others}. A train there cannot report or be given more authority, nor be "
        f"warned of a danger by radio. If it comes to a stand, its crew gets through by voice every "
        f"{scenario.rules.control.voice_s} s."
    )
    yield Concern("radio_gap", text, once_each(alike.names for alike in crossing), tuple(gaps))


def crew_hours(scenario: Scenario, fleet: list[Alike], speeds: Speeds) -> Iterator[Concern]:
    hours_s = scenario.crews.hours_s
    longest = {alike: max(_duties(alike, speeds)) for alike in fleet}
    if not (over := [alike for alike, (duty_s, *_) in longest.items() if duty_s > hours_s]):
        return
    worst = max(over, key=longest.__getitem__)
    (duty_s, start_m, end_m), trains = longest[worst], once_each(alike.names for alike in over)
    text = (
        f"The crew's {hours_s / 3600:g} hours will run out on {named(trains)}. Even at the speed limit, "
        f"{worst.names[0]} needs {ceil(duty_s / 360) / 10:g} hours of duty {between(scenario, start_m, end_m)}. "
        f"It will stand on the line for {scenario.crews.relief_s / 60:g} min for relief, unless a stop changes crews."
    )
    yield Concern("crew_hours", text, trains, ((min(start_m, end_m), max(start_m, end_m)),))


def _duties(alike: Alike, speeds: Speeds) -> Iterator[tuple[float, int, int]]:
    """For each of its crews, the least time on duty, and from where to where."""
    train, start_m, end_m = alike.train, alike.hauls[0].start_m, alike.hauls[-1].end_m
    standing_s, running_s = train.duty_before_s or 0, partial(speeds.least_time_s, alike.service.consist, train.up)
    for stop in train.stops:
        if stop.crew_change:
            yield (
                standing_s + running_s(start_m, stop.at_m),
                start_m,
                stop.at_m,
            )
            start_m, standing_s = stop.at_m, 0
        elif stop.at_m != end_m and (stop.at_m != start_m or train.duty_before_s is not None):
            standing_s += stop.dwell_s
    yield standing_s + running_s(start_m, end_m), start_m, end_m


def full_yards(scenario: Scenario, fleet: list[Alike]) -> Iterator[Concern]:
    for yard in scenario.yards:
        bound = (alike for alike in fleet if alike.train.to_m is None and alike.hauls[-1].end_m == yard.at_m)
        trains = once_each(alike.names for alike in bound)
        if trains and (a_day := len(trains) / days_of(scenario)) > DAY_S / yard.interval_s:
            text = (
                f"The yard at {scenario.posts.name(yard.at_m)} takes {DAY_S / yard.interval_s:.4g} trains a day, and "
                f"{a_day:.4g} are bound for it. The queue for it grows for as long as they keep coming."
            )
            yield Concern("full_yard", text, trains, ((yard.at_m, yard.at_m),))
