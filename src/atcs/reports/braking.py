"""What `atcs braking` prints, and `braking.html`, which opens offline."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from atcs.outputs import looks
from atcs.outputs.earlier import Contents
from atcs.outputs.folder import write_one
from atcs.protocol.traffic import Consist
from atcs.reports.frame import framed
from atcs.reports.markup import tiles
from atcs.units import KMH_PER_M_S

_NAMES = {
    "service_m": "Service stop",
    "emergency_m": "Emergency stop",
    "warning_m": "Warning at",
    "enforcement_m": "Penalty at",
}


class Distances(NamedTuple):
    """From one speed. `None` is a train that does not stop, or a computer that acts however far off the target is."""

    speed_m_s: float
    warning_m: int | None
    enforcement_m: int | None
    service_m: float | None
    emergency_m: float | None


class EnforcedRun(NamedTuple):
    """Each second of a train whose engineman sleeps through the warning."""

    to_go_m: list[float]
    speeds_m_s: list[float]
    seconds: dict[str, int]
    """Of the "warning", the "enforcement" and any "emergency"."""


@dataclass(frozen=True)
class Curves:
    consist: Consist
    grade_pct: float
    asked: Distances
    points: list[Distances]
    """By rising speed."""
    run: EnforcedRun | None

    def summary(self) -> dict[str, float | None]:
        asked = self.asked._asdict()
        return {key: asked[key] for key in _NAMES} | {"braking_ratio": self.consist.braking_permille / 1000}

    def title(self) -> str:
        consist, grade_pct = self.consist, self.grade_pct
        ground = f"{'up' if grade_pct > 0 else 'down'} {abs(grade_pct):g} %" if grade_pct else "on the level"
        return (
            f"{consist.cars} car{'s' * (consist.cars != 1)}, {consist.mass_kg / 1000:,g} t, {consist.length_m:,} m, "
            f"braking ratio {consist.braking_permille / 10:g} %, "
            f"from {self.asked.speed_m_s * KMH_PER_M_S:g} km/h {ground}"
        )

    def figures(self) -> list[tuple[str, str]]:
        summary, figures = self.summary(), []
        for key, name in _NAMES.items():
            otherwise = "does not stop" if key in ("service_m", "emergency_m") else "any distance"
            figures.append((name, otherwise if summary[key] is None else f"{summary[key]:,.0f} m"))
        return figures

    def trouble(self) -> str | None:
        if self.asked.service_m is not None:
            return None
        how = "not even in emergency" if self.asked.emergency_m is None else "except in emergency"
        return f"This train cannot stop from this speed on this grade, {how}."


def render(curves: Curves) -> str:
    trouble = curves.trouble()
    data = {"points": [point._asdict() for point in curves.points], "run": curves.run and curves.run._asdict()}
    return framed(
        "braking",
        "Braking curves",
        curves.title(),
        data,
        ("braking.js",),
        figures=tiles((name, value, False) for name, value in curves.figures()),
        trouble=f'<p class="troubles">{trouble}</p>' if trouble else "",
    )


def write_plot(folder: Path, curves: Curves, *, overwrite: bool = False) -> Path:
    path = folder / "braking.html"
    write_one(path, render(curves), Contents("braking", {path.name: looks.page("braking")}), overwrite=overwrite)
    return path
