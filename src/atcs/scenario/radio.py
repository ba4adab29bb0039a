"""The radio network of a scenario: its base stations, and the faults scripted for its messages."""

import math
import re
from collections.abc import Collection
from itertools import chain
from typing import get_args

from atcs.protocol.addresses import CONSOLE, MANAGEMENT, SAFETY, WAYSIDE_PREFIX
from atcs.protocol.messages import Body
from atcs.scenario.line import Line
from atcs.scenario.model import BaseStation, MessageFault
from atcs.scenario.settings import WAYSIDE
from atcs.tables.problems import hint, quote
from atcs.tables.rows import Row, Table

_TYPES: list[str] = [body.type for body in get_args(Body)]
_SPELLINGS = {name.replace("_", ""): name for name in _TYPES} | {
    "acknowledgement": "ack",
    "acknowledgment": "ack",
    "grant": "authority",
    "movementauthority": "authority",
    "positionreport": "location_report",
}


def read_base_stations(table: Table, line: Line) -> tuple[BaseStation, ...]:
    rows: dict[str, Row] = {}
    for row in table:
        if line.check_span(row) and not row.unread:
            row.is_first("name", rows)
    stations = (BaseStation(**row.values) for row in rows.values())
    return tuple(sorted(stations, key=lambda station: (station.from_m, station.to_m, station.name)))


def read_message_faults(table: Table, ids: Collection[str] | None) -> tuple[MessageFault, ...]:
    """`ids` are the trains' and the gangs', or `None` if some could not be read."""
    faults = []
    for row in table:
        _check_nodes(row, ids)
        message_type = _read_type(row)
        if not row.unread:
            _check_delay(row)
            end_s = row.get("start_s", 0) + row["lasting_s"] if "lasting_s" in row else None
            given = row.pick("action", "sender", "receiver", "nth", "start_s")
            delay_s = math.ceil(row.get("delay_s", 0))
            faults.append(MessageFault(**given, message_type=message_type, end_s=end_s, delay_s=delay_s))
    return tuple(faults)


def _check_nodes(row: Row, ids: Collection[str] | None) -> None:
    for key, name in row.pick("sender", "receiver").items():
        if ids is not None and not (name in (SAFETY, MANAGEMENT, CONSOLE) or name in ids or WAYSIDE.fullmatch(name)):
            advice = row.hint(key, chain((SAFETY, MANAGEMENT, f"{WAYSIDE_PREFIX}N"), ids))
            row.report(key, f"{quote(name)} is no node that sends or receives messages; {advice}")
    if "sender" in row and row["sender"] == row.get("receiver"):
        row.report("receiver", f"{quote(row['sender'])} is the sender too; expected another node")


def _read_type(row: Row) -> str | None:
    if "type" not in row:
        return None
    message_type = _SPELLINGS.get(re.sub("[ _-]", "", row["type"].casefold()))
    if message_type is None:
        row.report("type", f"{quote(row['type'])} is no type of message; {hint(row['type'], _TYPES)}")
    return message_type


def _check_delay(row: Row) -> None:
    action = row["action"]
    if action == "delay" and not row.get("delay_s"):
        row.report("delay_s", "a delay has no length; expected a number of seconds above 0")
    if action in ("drop", "corrupt") and row.get("delay_s"):
        row.report("delay_s", f"this means nothing to the action {action}; expected no value")
