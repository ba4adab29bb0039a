"""The types of locomotive that trains may name: the tables `locomotives`, `effort_curves` and `brake_curves`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from atcs.physics.forces import EFFICIENCY
from atcs.physics.locomotive import Curve, Locomotive, peak_w
from atcs.scenario.curves import covers_every_speed, read_curves
from atcs.scenario.schema import LOCOMOTIVE_TABLES
from atcs.tables.problems import Place, Problems, quote
from atcs.tables.rows import Row, Table
from atcs.tables.sources import Sources

_AS_GIVEN = ("name", "mass_kg", "line_v", "efficiency", "regen_efficiency", "auxiliary_w", "fuel_l_j", "idle_l_s")
_ROUNDING = 0.02
"""The share by which a table read off a graph may seem to give more power than it takes."""
_LEAST_W = 1000


@dataclass(frozen=True)
class Types:
    """What has been read of the table, for the rows that refer to it."""

    sound: Mapping[str, Locomotive] = field(default_factory=dict)
    listed: tuple[str, ...] | None = ()
    """Every name, or `None` if some could not be read."""

    def named(self, row: Row) -> Locomotive | None:
        """`None` if the row names none, or one that is unknown or wrong."""
        name = row.get("locomotive")
        if name is not None and self.listed is not None and name not in self.listed:
            advice = (
                row.hint("locomotive", self.listed) if self.listed else "expected a row for it in the table locomotives"
            )
            row.report("locomotive", f"there is no type of locomotive {quote(name)}; {advice}")
        return self.sound.get(name)


def load_locomotives(folder: str | Path) -> dict[str, Locomotive]:
    """From a folder's `locomotives.csv`, and its `effort_curves.csv` and `brake_curves.csv` if it has them.

    Raises `InputError` with every problem found, one a line.
    """
    folder = Path(folder)
    place = Place(Problems(str(folder)), str(folder))
    files = {name: f"{name}.csv" for name in LOCOMOTIVE_TABLES}
    given = {name: file for name, file in files.items() if name == "locomotives" or _exists(folder / file)}
    top = Row(place, dict.fromkeys(files, ""), given)
    tables = {name: Sources(folder).find(name, top, columns).read() for name, columns in LOCOMOTIVE_TABLES.items()}
    types = read_locomotives(tables)
    if not place.problems and not types.sound:
        place.report("locomotives.csv has no rows; expected at least one type of locomotive")
    if place.problems:
        raise place.problems.error()
    return dict(types.sound)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):
        return True  # The reader says why it cannot be read.


def read_locomotives(tables: Mapping[str, Table]) -> Types:
    """`tables` holds those of `LOCOMOTIVE_TABLES`. A type that is wrong is reported, and left out."""
    table, efforts, brakes = (tables[name] for name in LOCOMOTIVE_TABLES)
    rows: dict[str, Row] = {}
    for row in table:
        if "name" in row:
            row.is_first("name", rows)
    listed = Types(listed=tuple(rows) if table.knows_every("name") else None)
    curve_rows: dict[str, tuple[list[Row], list[Row]]] = {name: ([], []) for name in rows}
    for which, curves in enumerate((efforts, brakes)):
        for row in curves:
            listed.named(row)
            if row.get("locomotive") in rows:
                curve_rows[row["locomotive"]][which].append(row)
    if not efforts.knows_every("locomotive") or not brakes.knows_every("locomotive"):
        return listed
    read = {name: _locomotive(row, *curve_rows[name]) for name, row in rows.items()}
    return Types({name: each for name, each in read.items() if each}, listed.listed)


def _locomotive(row: Row, effort_rows: list[Row], brake_rows: list[Row]) -> Locomotive | None:
    efforts, brakes = read_curves(effort_rows), read_curves(brake_rows)
    if efforts is None or (efforts and not covers_every_speed(efforts)) or brakes is None or row.unread:
        return None
    if not efforts and "power_w" not in row:
        row.report("power_w", f"{quote(row['name'])} has no effort curve; expected kw or hp, or rows in effort_curves")
        return None
    pulling = tuple(curve for curve, _ in efforts)
    locomotive = Locomotive(
        **row.pick(*_AS_GIVEN),
        power_w=row.get("power_w", max(round(peak_w(pulling) / EFFICIENCY), _LEAST_W)),
        electric=row.get("kind") == "electric",
        efforts=pulling,
        brakes=tuple(curve for curve, _ in brakes),
    )
    _check_kind(locomotive, row, effort_rows, brake_rows)
    for curve, points in efforts:
        _check_power(locomotive, curve, points, braking=False)
    for curve, points in brakes:
        _check_power(locomotive, curve, points, braking=True)
    return locomotive


def _check_kind(locomotive: Locomotive, row: Row, effort_rows: list[Row], brake_rows: list[Row]) -> None:
    """A figure that the other kind has is most likely a `kind` that was forgotten."""
    name = quote(locomotive.name)
    if locomotive.electric:
        cause, cells = "is electric, and burns no fuel", [(row, "fuel_l_j"), (row, "idle_l_s")]
        cells += [(point, "fuel_l_s") for point in effort_rows]
    else:
        cause, cells = "is a diesel, and has no line", [(row, "line_v"), (row, "regen_efficiency")]
        cells += [(point, "power_w") for point in brake_rows]
    for key, where in {key: where for where, key in reversed(cells) if where.get(key)}.items():
        where.report(key, f"{name} {cause}; expected no value, or another kind")


def _check_power(locomotive: Locomotive, curve: Curve, points: list[Row], *, braking: bool) -> None:
    """No machine gives more than it takes, so a curve that does has a column in the wrong unit."""
    for point in points:
        speed_m_s = point["speed_m_s"]
        rail_w = point["effort_n"] * speed_m_s
        other_w = (locomotive.returned_w if braking else locomotive.drawn_w)(curve, speed_m_s)
        given_w, taken_w = (other_w, rail_w) if braking else (rail_w, other_w)
        if given_w > taken_w * (1 + _ROUNDING) + _LEAST_W:
            key = next(key for key in ("power_w", "line_a", "paths") if key in point)
            verb, expected = ("returns", "no more") if braking else ("draws", "no less")
            cause = f"it {verb} {other_w / 1000:.0f} kW with {rail_w / 1000:.0f} kW at the rail"
            point.report(key, f"{cause}; expected {expected} than is at the rail")
            return
