"""The charts of one run, by mode, or of several side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from atcs.reports.calculation import Chart
from atcs.tables.posts import Posts
from atcs.units import KMH_PER_M_S

Profile = Mapping[str, Sequence[Any]]
_COLOURS = {"power": "#c0281b", "hold": "#d9a400", "coast": "#2e8540", "brake": "#1f66b3"}
_MOST_DRAWN = 24
_MOST_SHOWN = 6
_MINUTES = "Time (min)"


def charts(profiles: Mapping[str, Profile], posts: Posts) -> Iterator[Chart]:
    """`profiles` has the columns of each run, by its label."""
    drawn = dict(list(profiles.items())[:_MOST_DRAWN])
    post, per_m = f"Post ({posts.word})", 1 / posts.unit_m

    def lines(x: str, x_scale: float, y: str, y_scale: float = 1.0, **more: object) -> list[dict[str, object]]:
        return [
            {"name": label, "x": _scaled(each[x], x_scale), "y": _scaled(each[y], y_scale), **more}
            | ({"visible": "legendonly"} if number >= _MOST_SHOWN else {})
            for number, (label, each) in enumerate(drawn.items())
            if any(each[y])
        ]

    if not drawn:
        return
    first, hint = next(iter(drawn.values())), ""
    if len(profiles) > _MOST_SHOWN:
        hint = "Click a name to show its run." + f" The first {_MOST_DRAWN} are here." * (len(profiles) > _MOST_DRAWN)
    speeds = _by_mode(first, per_m) if len(drawn) == 1 else lines("at_m", per_m, "speed_m_s", KMH_PER_M_S)
    ends = [end(end(profile["at_m"]) for profile in drawn.values()) * per_m for end in (min, max)]
    along = {"xaxis": {"range": ends, "posts": posts.plain()}}
    yield Chart("Speed", post, "Speed (km/h)", speeds, hint, {"yaxis": {"rangemode": "tozero"}, **along}, 420)
    if heights := lines("at_m", per_m, "height_m", line={"color": "#5b6877"}, fill="tozeroy")[:1]:
        hint = f"Above where {heights[0]['name']} starts."
        yield Chart("Height", post, "Height (m)", heights, hint, along, 220)
    yield Chart("Time", post, _MINUTES, lines("at_m", per_m, "t_s", 1 / 60), "", along, 300)
    hint = "Drawn so far, less what has been regenerated."
    yield Chart("Energy", post, "Energy (kWh)", lines("at_m", per_m, "energy_kwh"), hint, along, 300)
    if fuel := lines("at_m", per_m, "fuel_l"):
        yield Chart("Fuel", post, "Fuel (l)", fuel, "", along, 300)
    for key, title, hint in (
        ("motor_a", "Motor current", "In one motor. Where the driver notches up and down, this is the mean."),
        ("line_a", "Line current", "For the whole train. It is negative where the train regenerates."),
    ):
        if currents := lines("t_s", 1 / 60, key, line={"shape": "hv", "width": 1.5}):
            yield Chart(title, _MINUTES, "Current (A)", currents, hint, height_px=300)


def _scaled(values: Sequence[float | None], scale: float) -> list[float | None]:
    return [None if value is None else round(value * scale, 4) for value in values]


def _by_mode(profile: Profile, per_m: float) -> list[dict[str, object]]:
    ats, kmhs, modes = _scaled(profile["at_m"], per_m), _scaled(profile["speed_m_s"], KMH_PER_M_S), profile["mode"]
    moving = [row for row, mode in enumerate(modes) if mode != "stand"]
    limits_kmh = _scaled(profile["limit_m_s"], KMH_PER_M_S)
    style = {"shape": "hv", "color": "#9aa5b1", "width": 1}
    traces: list[dict[str, object]] = [
        {"name": "limit", "x": [ats[row] for row in moving], "y": [limits_kmh[row] for row in moving], "line": style}
    ]
    for mode, colour in _COLOURS.items():
        points: list[tuple[float | None, float | None]] = []
        for row in range(len(modes) - 1):
            if modes[row] == mode:
                points.append((ats[row], kmhs[row]))
                if modes[row + 1] != mode or row == len(modes) - 2:
                    points += [(ats[row + 1], kmhs[row + 1]), (None, None)]
        if points:
            x, y = zip(*points, strict=True)
            traces.append({"name": mode, "x": x, "y": y, "line": {"color": colour, "width": 2.2}})
    return traces
