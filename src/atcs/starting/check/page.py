"""The line and its warnings as a page of charts, which opens offline."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from atcs.reports.calculation import Calculation, Chart
from atcs.scenario.model import FOULING_M, MAIN, Scenario
from atcs.starting.check.concern import units_of
from atcs.starting.check.lanes import lanes_of
from atcs.starting.check.schematic import heights_m, main_limits
from atcs.starting.check.verdict import Verdict

Trace = dict[str, object]

_INK = {"main": "#1d2733", "siding": "#1f66b3", "spur": "#5b6877"}
_HEIGHT_PX = 260


def page_of(verdict: Verdict) -> Calculation:
    scenario, units = verdict.scenario, units_of(verdict.scenario)
    return Calculation(
        name="check",
        title=scenario.name,
        subtitle="The line, and what to know before running it",
        summary=verdict.summary(),
        figures=[("Length", units.distance.written(scenario.to_m - scenario.from_m, 1)), *_figures(verdict.counts)],
        notes=[concern.text for concern in verdict.concerns],
        charts=list(_charts(scenario)),
        sources=[Path(scenario.source)],
    )


def _charts(scenario: Scenario) -> Iterator[Chart]:
    posts, units = scenario.posts, units_of(scenario)
    unit_m, title = posts.unit_m, f"Post ({posts.word})"
    along = {"range": [scenario.from_m / unit_m, scenario.to_m / unit_m], "posts": posts.plain(), "zeroline": False}
    plan = {
        "xaxis": along,
        "yaxis": {"visible": False},
        "showlegend": False,
        "annotations": list(_names(scenario, unit_m)),
    }
    yield Chart("Tracks", title, "", list(_tracks(scenario, unit_m)), "Drag to zoom.", plan, _HEIGHT_PX)
    relief = _trace(
        [(at_m, units.length.figure(up_m)) for at_m, up_m in zip(*heights_m(scenario), strict=True)], unit_m
    )
    yield Chart("Height", title, units.length.symbol, [relief], "Above the line's start.", {"xaxis": along}, _HEIGHT_PX)
    corners = [(at_m, units.speed.figure(speed_m_s)) for *ends_m, speed_m_s in main_limits(scenario) for at_m in ends_m]
    layout, hint = (
        {"xaxis": along, "yaxis": {"rangemode": "tozero"}},
        "For freight on the main, in the slower direction.",
    )
    yield Chart("Speed limit", title, units.speed.symbol, [_trace(corners, unit_m)], hint, layout, _HEIGHT_PX)


def _figures(counts: Mapping[str, int]) -> list[tuple[str, str]]:
    return [(what.replace("_", " ").capitalize(), f"{count:,}") for what, count in counts.items()]


def _tracks(scenario: Scenario, unit_m: float) -> Iterator[Trace]:
    def line(name: str, kind: str, *points: tuple[float, float]) -> Trace:
        style = {"color": _INK[kind], "width": 3 if kind == "main" else 2, "dash": "dot" if kind == "spur" else "solid"}
        return _trace(points, unit_m) | {"name": name, "line": style}

    lanes = lanes_of(scenario, lambda track: (track.from_m, track.to_m))
    yield line(MAIN, "main", (scenario.from_m, 0), (scenario.to_m, 0))
    for track in scenario.tracks:
        lane, parent, lead_m = lanes[track.name], lanes[track.beside], min((track.to_m - track.from_m) / 6, 300)
        start = (track.from_m, lane if track.from_m == scenario.from_m else parent)
        end = (track.to_m, lane if track.to_m == scenario.to_m else parent)
        yield line(track.name, track.kind, start, (track.from_m + lead_m, lane), (track.to_m - lead_m, lane), end)
    for each in scenario.crossovers:
        ends = (each.at_m - FOULING_M, lanes[each.from_track]), (each.at_m + FOULING_M, lanes[each.to_track])
        yield line("crossover", "main", *ends)


def _names(scenario: Scenario, unit_m: float) -> Iterator[Trace]:
    lanes = lanes_of(scenario, lambda track: (track.from_m, track.to_m))
    for track in scenario.tracks:
        yield _note(track.name, (track.from_m + track.to_m) / 2 / unit_m, lanes[track.name]) | {"showarrow": False}
    for device in scenario.devices:
        yield _note(device.name, device.at_m / unit_m, 0) | {"ax": 0, "ay": 40, "arrowcolor": "#c0281b"}


def _note(text: str, x: float, lane: int) -> Trace:
    return {"text": text, "x": x, "y": lane, "yanchor": "bottom" if lane > 0 else "top"}


def _trace(points: Sequence[tuple[float, float]], unit_m: float) -> Trace:
    return {"x": [at_m / unit_m for at_m, _ in points], "y": [y for _, y in points]}
