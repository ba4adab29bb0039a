"""The locomotives and work vehicles that the railroad owns."""

from collections.abc import Iterable

from atcs.protocol.traffic import Vehicle
from atcs.tables.problems import quote
from atcs.tables.rows import Row, Table


def read_roster(table: Table, trains: Table, gangs: Table) -> tuple[Vehicle, ...]:
    rows: dict[str, Row] = {}
    for row in table:
        if not row.unread:
            row.is_first("id", rows)
    roster = tuple(Vehicle(**rows[name].values) for name in sorted(rows))
    if roster and table.complete and not any(row.unread for row in table):
        _check_named(trains, "lead_locomotive", [each for each in roster if each.kind == "locomotive"], "locomotive")
        _check_named(gangs, "vehicle", [each for each in roster if each.kind == "work_vehicle"], "work vehicle")
    return roster


def _check_named(table: Table, key: str, vehicles: Iterable[Vehicle], noun: str) -> None:
    """What is scheduled with one that is not to be had would never start."""
    in_service = {vehicle.id: vehicle.in_service for vehicle in vehicles}
    for row in table:
        if (name := row.get(key)) is None or in_service.get(name):
            continue
        if name in in_service:
            row.report(key, f"{noun} {quote(name)} is out of service; expected one that is in service")
        else:
            row.report(key, f"there is no {noun} {quote(name)} on the roster; {row.hint(key, in_service)}")
