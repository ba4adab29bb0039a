"""What slows or closes a stretch of track: permanent limits, slow orders and gangs."""

from collections.abc import Collection

from atcs.scenario.line import Line
from atcs.scenario.model import MAIN, Gang, Limit, SlowOrder
from atcs.scenario.problems import quote
from atcs.scenario.settings import Directions
from atcs.scenario.tables import Row, Table


def read_limits(table: Table, line: Line, directions: Directions, classes: Collection[str]) -> tuple[Limit, ...]:
    limits = []
    for row in table:
        track, up = line.track_named(row), directions.is_up(row, or_both=True)
        _check_class(row, classes)
        if line.check_span(row, track) and not row.unread:
            limits.append(Limit(row["from_m"], row["to_m"], row["speed_m_s"], up, track, row.get("train_class")))
    return tuple(sorted(limits, key=lambda limit: (limit.from_m, limit.to_m, repr(limit))))


def _check_class(row: Row, classes: Collection[str]) -> None:
    """A class that has no train today is fine, but a slip of the shift key would lift the limit unseen."""
    name = row.get("train_class")
    if name is None or name in classes:
        return
    for known in sorted(classes):
        if known.casefold() == name.casefold():
            row.report("train_class", f"no train is of class {quote(name)}; did you mean '{known}'?")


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
    gangs = []
    for row in table:
        track = line.track_named(row) or MAIN
        if line.check_span(row, track) and not row.unread:
            given = row.pick("id", "from_m", "to_m", "start_s", "priority")
            gangs.append(Gang(**given, work_s=row["lasting_s"], track=track))
    return tuple(sorted(gangs, key=lambda gang: (gang.start_s, gang.id)))
