"""The yards beyond the ends of the line, where they take only so many trains an hour."""

from math import ceil

from atcs.scenario.line import Line
from atcs.scenario.model import Yard
from atcs.tables.rows import Row, Table


def read_yards(table: Table, line: Line) -> tuple[Yard, ...]:
    rows: dict[int, Row] = {}
    for row in table:
        if row.unread or line.extent is None:
            continue
        if row["at_m"] not in line.extent:
            ends = " or ".join(row.post("at_m", end_m) for end_m in line.extent)
            row.report("at_m", f"{row.post('at_m')} is not an end of the line; expected {ends}")
        elif (first := rows.setdefault(row["at_m"], row)) is not row:
            row.report("at_m", f"the yard at {row.post('at_m')} is also in {first.place.row}; expected one row a yard")
    return tuple(Yard(at_m, ceil(3600 / rows[at_m]["trains_per_hour"])) for at_m in sorted(rows))
