"""A timetable's time-distance chart."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil, floor

import numpy as np

from atcs.reports.calculation import Chart
from atcs.reports.times import clock_time
from atcs.scenario.model import Scenario
from atcs.studies.timetable.courses import Course
from atcs.studies.timetable.making import Timetable
from atcs.studies.timetable.table import Timing, places_of
from atcs.units import DAY_S

_COLOURS = {True: "#1f66b3", False: "#c0281b"}
_TICKS_S = (300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S)
_MOST_TICKS = 24
_MOST_NAMES = 120
_LINE_PX = 26


def chart_of(timetable: Timetable, table: Mapping[str, Sequence[Timing]]) -> Chart:
    wishes, scenario = timetable.wishes, timetable.wishes.railroad.scenario
    posts, unit_m, places = scenario.posts, scenario.posts.unit_m, places_of(scenario)
    first_s, last_s = min(t.depart_s for t in scenario.trains), max(c.arrived_s for c in timetable.courses)
    span_s = (0, DAY_S) if wishes.daily else (first_s - 120, last_s + 120)
    runs = [(course, later_s) for course in timetable.courses for later_s in wishes.shifts_s(span_s, course.span_s)]
    traces = [
        trace
        for up, name in zip((True, False), scenario.directions, strict=True)
        for trace in _lines([run for run in runs if run[0].train.up == up], table, name, _COLOURS[up], unit_m)
    ]
    traces.append(_wished_departures(runs, scenario))
    shapes = [_band("paper", 0, 1, place.from_m / unit_m, place.to_m / unit_m, "#5b6877", 0.14) for place in places]
    shapes += [
        _band("x", (w.from_s + s) / 3600, (w.to_s + s) / 3600, w.from_m / unit_m, w.to_m / unit_m, "#d9a400", 0.55)
        for w in wishes.windows
        for s in wishes.shifts_s(span_s, (w.from_s, w.to_s))
    ]
    named = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False, "font": {"size": 11}}
    notes = [named | {"y": (place.from_m + place.to_m) / 2 / unit_m, "text": place.name} for place in places]
    if len(runs) <= _MOST_NAMES:
        notes += [
            _name(course, later_s, unit_m)
            for course, later_s in runs
            if 0 <= course.departed_s + later_s - span_s[0] < span_s[1] - span_s[0]
        ]
    layout = _layout(scenario, span_s, [place.name for place in places], {"shapes": shapes, "annotations": notes})
    hint = "Grey bands are sidings and junctions, and yellow ones are kept for gangs. Point at a dot for its times."
    height_px = min(max(_LINE_PX * len(places) + 250, 520), 1600)
    return Chart("Time and distance", "", posts.word, traces, hint, layout, height_px)


def _wished_departures(runs: list[tuple[Course, int]], scenario: Scenario) -> dict[str, object]:
    wished_s = {train.id: train.depart_s for train in scenario.trains}
    moved = [(course, later_s) for course, later_s in runs if course.train.depart_s != wished_s[course.name]]
    return {
        **{"name": "wished-for departure, if moved", "mode": "markers", "hoverinfo": "text", "cliponaxis": False},
        "x": [(wished_s[course.name] + later_s) / 3600 for course, later_s in moved],
        "y": [course.from_m / scenario.posts.unit_m for course, _ in moved],
        "text": [f"{course.name}: wished for {clock_time(wished_s[course.name])}" for course, _ in moved],
        "marker": {"symbol": "circle-open", "size": 7, "color": "#1d2733"},
    }


def _layout(
    scenario: Scenario, span_s: tuple[int, int], names: list[str], drawn: Mapping[str, object]
) -> dict[str, object]:
    """It leaves room on the right for the `names` of the places."""
    posts, longest = scenario.posts, min(max(map(len, names), default=0), 40)
    ends = [scenario.from_m / posts.unit_m, scenario.to_m / posts.unit_m]
    return {
        "xaxis": {"range": [at_s / 3600 for at_s in span_s], **_ticks(span_s)},
        "yaxis": {"range": ends, "posts": posts.plain(), "showgrid": False, "zeroline": False},
        **drawn,
        "hovermode": "closest",
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1.07, "yanchor": "bottom"},
        "margin": {"l": 70, "r": 30 + 6 * longest, "t": 70, "b": 80},
    }


def _lines(
    runs: list[tuple[Course, int]], table: Mapping[str, Sequence[Timing]], name: str, colour: str, unit_m: float
) -> Iterator[dict[str, object]]:
    """All of one direction are one line with breaks, so that a page of many trains stays quick."""
    hours: list[float | None] = []
    posts: list[float | None] = []
    for course, later_s in runs:
        hours += [*np.round((course.times_s + later_s) / 3600, 4).tolist(), None]
        posts += [*np.round(course.posts_m / unit_m, 2).tolist(), None]
    yield {
        "name": name,
        "x": hours,
        "y": posts,
        "line": {"color": colour, "width": 1.4},
        "hoverinfo": "skip",
        "legendgroup": name,
    }
    rows = [(row, later_s) for course, later_s in runs for row in table[course.name]]
    yield {
        **{"name": name, "mode": "markers", "hoverinfo": "text", "showlegend": False, "legendgroup": name},
        "x": [
            round(((row.arrive_s if row.depart_s is None else row.depart_s) or 0) + later_s) / 3600
            for row, later_s in rows
        ],
        "y": [round(row.at_m / unit_m, 2) for row, _ in rows],
        "text": [_said(row) for row, _ in rows],
        "marker": {"color": colour, "size": 3},
    }


def _said(row: Timing) -> str:
    times = " to ".join(dict.fromkeys(clock_time(at_s) for at_s in (row.arrive_s, row.depart_s) if at_s is not None))
    met = "".join(f", meets {name}" for name in row.meets)
    return f"{row.train} at {row.place} on {row.track}: {row.action} {times}{met}"


def _name(course: Course, later_s: int, unit_m: float) -> dict[str, object]:
    """Where it starts, on the side away from its line."""
    up = course.train.up
    return {
        **{"text": course.name, "x": (course.departed_s + later_s) / 3600, "y": course.from_m / unit_m},
        **{"showarrow": False, "textangle": -90, "yanchor": "top" if up else "bottom"},
        "font": {"size": 10, "color": _COLOURS[up]},
    }


def _band(across: str, x0: float, x1: float, y0: float, y1: float, colour: str, opacity: float) -> dict[str, object]:
    place = {"xref": across, "x0": x0, "x1": x1, "y0": y0, "y1": y1}
    return {"type": "rect", **place, "fillcolor": colour, "opacity": opacity, "line": {"width": 0}, "layer": "below"}


def _ticks(span_s: tuple[int, int]) -> dict[str, object]:
    length_s = span_s[1] - span_s[0]
    every_s = next((s for s in _TICKS_S if length_s <= s * _MOST_TICKS), ceil(length_s / DAY_S / _MOST_TICKS) * DAY_S)
    ticks_s = range(ceil(span_s[0] / every_s) * every_s, floor(span_s[1] / every_s) * every_s + 1, every_s)
    texts = [clock_time(at_s)[:-3] for at_s in ticks_s]
    return {
        "tickvals": [at_s / 3600 for at_s in ticks_s],
        "ticktext": texts,
        "ticklabelstandoff": 34,
        "zeroline": False,
    }
