"""A family of curves from the rows of a table, which may come in any order."""

from itertools import pairwise

from atcs.scenario.cases import Case
from atcs.tables.rows import Row
from atcs.traction.curves import Family, Line
from atcs.units import KMH_PER_M_S

_LABELS = {
    "field_a": "a field current of {} A",
    "armature_a": "an armature current of {} A",
    "generator_a": "a generator current of {} A",
    "rpm": "{} rev/min",
    "speed_m_s": "{} km/h",
}


def read_family(case: Case, table: str, x: str, y: str, z: str = "") -> Family | None:
    """`None` if there is none, or it is wrong."""
    rows = case.tables[table].rows
    if not rows or not case.tables[table].complete or any(row.unread for row in rows):
        return None
    curves: dict[float | None, list[Row]] = {}
    for row in sorted(rows, key=lambda row: (row.get(z, 0), row[x])):
        curves.setdefault(row.get(z), []).append(row)
    if None in curves and len(curves) > 1:
        curves[None][0].report(z, "it is empty; expected a value in every row, or in none")
        return None
    lines = [_line(each, x, y, z) for each in curves.values()]
    if not all(lines):
        return None
    source = case.top[table]
    return Family(
        [line for line in lines if line],
        [value for value in curves if value is not None] if len(curves) > 1 else (),
        f"{table} ({source})" if isinstance(source, str) else table,
        _LABELS[x],
        _LABELS.get(z, ""),
    )


def _line(rows: list[Row], x: str, y: str, z: str) -> Line | None:
    faults = []
    if x == "rpm" and not rows[0][x] and rows[0][y]:
        faults.append((rows[0], y, "there is a loss at rest; expected 0"))
    for low, high in pairwise(rows):
        if high[x] - low[x] < 1e-6:
            other = f", or a {z} for each curve" if z and z not in high else ""
            faults.append((high, x, f"the curve has this value in {low.place.row} too; expected each once{other}"))
        elif y == "emf_v" and high[y] < low[y]:
            faults.append((high, y, f"it is below that in {low.place.row}; expected it to rise with the field"))
    if y == "emf_v":
        faults += [(row, y, "it is 0 with a field; expected a voltage") for row in rows if row[x] and row[y] < 1e-6]
    points = [(row[x] * (KMH_PER_M_S if x == "speed_m_s" else 1), row[y]) for row in rows]
    if x == "rpm" and rows[0][x]:
        # Tests seldom go down to rest, where nothing that turns loses any power.
        points.insert(0, (0.0, 0.0))
    if len(points) < 2:
        faults.append((rows[0], x, "its curve has only this row; expected two or more"))
    for row, key, text in faults:
        row.report(key, text)
    return None if faults else Line(*zip(*points, strict=True))
