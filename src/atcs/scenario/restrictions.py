"""What slows or closes a stretch of track: permanent limits, slow orders and gangs."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from atcs.protocol.conditions import PERMIT_SPEED_MM_S
from atcs.scenario.line import Line
from atcs.scenario.model import MAIN, Gang, Limit, SlowOrder
from atcs.scenario.settings import Directions
from atcs.tables.problems import MOST_ALIKE, hint, quote
from atcs.tables.rows import Row, Table


def read_limits(table: Table, line: Line, directions: Directions) -> tuple[Limit, ...]:
    limits = []
    for row in table:
        track, up = line.track_named(row), directions.is_up(row, or_both=True)
        if line.check_span(row, track) and not row.unread:
            limits.append(Limit(row["from_m"], row["to_m"], row["speed_m_s"], up, track, row.get("train_class")))
    return tuple(sorted(limits, key=lambda limit: (limit.from_m, limit.to_m, repr(limit))))


def warn_of_idle_limits(limits: Table, trains: Table, commands: Table) -> None:
    """Once for each class. It is no error, since a train of that class may yet be added while the railroad runs."""
    classes = dict.fromkeys(row["train_class"] for row in (*trains, *commands) if "train_class" in row)
    first_rows: dict[str, Row] = {}
    for row in limits:
        if "train_class" in row and row["train_class"] not in classes:
            first_rows.setdefault(row["train_class"], row)
    for name, row in islice(first_rows.items(), MOST_ALIKE):
        row.warn("train_class", f"no train has the class {quote(name)}, so its limits slow none; {hint(name, classes)}")


def read_slow_orders(table: Table, line: Line) -> tuple[SlowOrder, ...]:
    orders = []
    for row in table:
        track = line.track_named(row)
        if line.check_span(row, track) and not row.unread:
            start_s = row.get("start_s", 0)
            end_s = start_s + row["lasting_s"] if "lasting_s" in row else None
            orders.append(SlowOrder(row["from_m"], row["to_m"], row["speed_m_s"], track, start_s, end_s))
    return tuple(sorted(orders, key=lambda order: (order.start_s, order.from_m, repr(order))))


def read_gangs(table: Table, line: Line) -> tuple[Gang, ...]:
    gangs = [gang_of(row.values, track) for row in table if (track := check_gang(row, line))]
    return tuple(sorted(gangs, key=lambda gang: (gang.start_s, gang.id)))


def check_gang(row: Row, line: Line) -> str | None:
    """Returns its track, if nothing is wrong."""
    track = line.track_named(row) or MAIN
    if "speed_m_s" in row and row.get("admit") != "restricted" and "admit" not in row.unread:
        row.report("speed_m_s", "this gang admits no train; expected admit = restricted, or no speed")
    placed = [line.check_span(row, track), line.check_post(row, "set_on_m", track)]
    return track if all(placed) and not row.unread else None


def gang_of(cells: Mapping[str, Any], track: str) -> Gang:
    keys = ("id", "from_m", "to_m", "start_s", "priority", "vehicle", "set_on_m", "text")
    admit_m_s = cells.get("speed_m_s", PERMIT_SPEED_MM_S / 1000) if cells.get("admit") == "restricted" else None
    given = {key: cells[key] for key in keys if key in cells}
    return Gang(**given, work_s=cells["lasting_s"], track=track, admit_m_s=admit_m_s)
