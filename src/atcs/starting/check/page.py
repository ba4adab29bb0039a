"""The line and its warnings as a page of charts, which opens offline."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from atcs.reports.calculation import Calculation, Chart
from atcs.scenario.model import FOULING_M, MAIN, Scenario
from atcs.starting.check.concern import units_of
from atcs.starting.check.lanes import lanes_of
from atcs.starting.check.schematic import heights_m, main_limits
from atcs.starting.check.signals import ORIGINS
from atcs.starting.check.verdict import Verdict

Trace = dict[str, object]

_INK = {"main": "#1d2733", "siding": "#1f66b3", "spur": "#5b6877"}
_SIGNAL_INK = {"listed": "#2e8540", "at_switches_and_ends": "#5b6877", "added": "#d96b1f"}
_HEIGHT_PX = 260
_LEVEL_NAMES = 16
"""Any more names than this are stood on end."""


def page_of(verdict: Verdict) -> Calculation:
    scenario, units = verdict.scenario, units_of(verdict.scenario)
    steepest_pct = max(abs(row.grade_pct) for row in scenario.profile)
    return Calculation(
        name="check",
        title=scenario.name,
        subtitle="The line, and what to know before running it",
        summary=verdict.summary(),
        figures=[
            ("Length", units.distance.written(scenario.to_m - scenario.from_m, 1)),
            ("Steepest grade", "level" if verdict.level else f"{steepest_pct:.3g} %"),
            *_figures(verdict.counts),
        ],
        notes=[concern.text for concern in verdict.concerns if concern.kind != "input"],
        passed_over=[concern.text for concern in verdict.concerns if concern.kind == "input"],
        charts=list(_charts(verdict)),
        sources=[Path(scenario.source)],
    )


def _charts(verdict: Verdict) -> Iterator[Chart]:
    scenario = verdict.scenario
    posts, units = scenario.posts, units_of(scenario)
    unit_m, lanes = posts.unit_m, lanes_of(scenario, lambda track: (track.from_m, track.to_m))
    along = {"range": [scenario.from_m / unit_m, scenario.to_m / unit_m], "posts": posts.plain(), "zeroline": False}

    def chart(title: str, unit: str, traces: list[Trace], hint: str, **layout: object) -> Chart:
        return Chart(title, f"Post ({posts.word})", unit, traces, hint, {"xaxis": along, **layout}, _HEIGHT_PX)

    across = {"visible": False, "fixedrange": True, "range": [min(lanes.values()) - 3, max(lanes.values()) + 3]}
    tracks, names = list(_tracks(scenario, lanes)), list(_names(scenario, lanes))
    yield chart("Tracks", "", tracks, "Drag to zoom.", yaxis=across, showlegend=False, annotations=names)
    hint = f"Each points the way that it governs. {verdict.signals.account()}"
    rows = across | {"range": [0.5 - len(ORIGINS), 0.5]}
    yield chart("Signals", "", list(_signals(verdict)), hint, yaxis=rows, showlegend=True)
    heights = [(at_m, round(up_m / units.length.size, 1)) for at_m, up_m in zip(*heights_m(scenario), strict=True)]
    yield chart("Height", units.length.symbol, [_trace(heights, unit_m)], "Above the line's start.")
    corners = [(at_m, units.speed.figure(speed_m_s)) for *ends_m, speed_m_s in main_limits(scenario) for at_m in ends_m]
    hint = "For freight on the main, in the slower direction."
    yield chart("Speed limit", units.speed.symbol, [_trace(corners, unit_m)], hint, yaxis={"rangemode": "tozero"})


def _figures(counts: Mapping[str, int]) -> list[tuple[str, str]]:
    return [(what.replace("_", " ").capitalize(), f"{count:,}") for what, count in counts.items()]


def _tracks(scenario: Scenario, lanes: Mapping[str, int]) -> Iterator[Trace]:
    def line(name: str, kind: str, *points: tuple[float, float]) -> Trace:
        style = {"color": _INK[kind], "width": 3 if kind == "main" else 2, "dash": "dot" if kind == "spur" else "solid"}
        return _trace(points, scenario.posts.unit_m) | {"name": name, "line": style}

    yield line(MAIN, "main", (scenario.from_m, 0), (scenario.to_m, 0))
    for track in scenario.tracks:
        lane, parent, lead_m = lanes[track.name], lanes[track.beside], min((track.to_m - track.from_m) / 6, 300)
        start = (track.from_m, lane if track.from_m == scenario.from_m else parent)
        end = (track.to_m, lane if track.to_m == scenario.to_m else parent)
        yield line(track.name, track.kind, start, (track.from_m + lead_m, lane), (track.to_m - lead_m, lane), end)
    for each in scenario.crossovers:
        ends = (each.at_m - FOULING_M, lanes[each.from_track]), (each.at_m + FOULING_M, lanes[each.to_track])
        yield line("crossover", "main", *ends)


def _signals(verdict: Verdict) -> Iterator[Trace]:
    """A row for each origin, with one direction just above the other."""
    posts, directions = verdict.scenario.posts, verdict.scenario.directions
    for row, (origin, words) in enumerate(ORIGINS.items()):
        if masts := [mast for mast in verdict.signals.masts if mast.origin == origin]:
            symbols = ["triangle-right" if mast.up else "triangle-left" for mast in masts]
            yield _trace([(mast.at_m, (0.15 if mast.up else -0.15) - row) for mast in masts], posts.unit_m) | {
                "type": "scatter",
                "mode": "markers",
                "name": words.capitalize(),
                "marker": {"symbol": symbols, "size": 9, "color": _SIGNAL_INK[origin]},
                "hovertext": [f"{posts.name(m.at_m)}, {m.track}, {directions[not m.up]}" for m in masts],
                "hoverinfo": "text",
                "cliponaxis": False,
            }


def _names(scenario: Scenario, lanes: Mapping[str, int]) -> Iterator[Trace]:
    def note(text: str, at_m: float, lane: int) -> Trace:
        place = {"x": at_m / scenario.posts.unit_m, "y": lane, "yanchor": "bottom" if lane > 0 else "top"}
        return place | {"text": text, "textangle": -90 if len(lanes) > _LEVEL_NAMES else 0}

    for track in scenario.tracks:
        yield note(track.name, (track.from_m + track.to_m) / 2, lanes[track.name]) | {"showarrow": False}
    for device in scenario.devices:
        yield note(device.name, device.at_m, 0) | {"ax": 0, "ay": 35, "arrowcolor": "#c0281b"}


def _trace(points: Sequence[tuple[float, float]], unit_m: float) -> Trace:
    return {"x": [at_m / unit_m for at_m, _ in points], "y": [y for _, y in points]}
