"""The scenario that runs a timetable: the user's own, with new departures and more stops."""

from collections import defaultdict
from collections.abc import Sequence
from typing import cast

from atcs.reports.times import clock_time
from atcs.scenario.document import Document, Entry
from atcs.scenario.model import Train
from atcs.scenario.schema import TABLES
from atcs.studies.timetable.orders import Hold, Orders
from atcs.studies.timetable.wishes import Wishes
from atcs.tables.cells import Name
from atcs.tables.columns import distance
from atcs.tables.posts import Posts
from atcs.units import DAY_S, KM_M, MILE_M

_POSTS = next(column for column in TABLES["stops"] if column.key == "at_m").spellings


def with_orders(wishes: Wishes, orders: Sequence[Orders]) -> Document:
    """`orders` are in the order of the first day's trains."""
    document = wishes.scenario.document
    first = next(iter(document.get("stops") or document["profile"]))
    in_miles = bool({"at_mi", "from_mi"} & first.keys())
    by_id = {train.id: (train, each) for train, each in zip(wishes.railroad.scenario.trains, orders, strict=True)}
    own = defaultdict[str, dict[object, Entry]](dict)
    for row in document.get("stops", []):
        heading = next(heading for heading in _POSTS if heading in row)
        own[Name().parse(row["train"])][_POSTS[heading].parse(row[heading])] = row
    trains, stops = [], []
    for row in document["trains"]:
        train, given = by_id[Name().parse(row["id"])]
        trains.append(_train_row(row, train, given.depart_s, wishes.scenario.crews.hours_s))
        rows = {hold.at_m: _added_row(row["id"], hold, in_miles) | _held(hold, given.depart_s) for hold in given.added}
        rows |= {hold.at_m: own[train.id][hold.at_m] | _held(hold, given.depart_s) for hold in given.own.values()}
        rows = {stop.at_m: own[train.id][stop.at_m] for stop in train.stops} | rows
        stops += [rows[at_m] for at_m in sorted(rows, reverse=not train.up)]
    posts = wishes.scenario.posts
    if posts.series:
        trains, stops = _as_posts(_as_posts(trains, "from", posts), "to", posts), _as_posts(stops, "at", posts)
    return document | {"trains": trains, "stops": stops}


def _as_posts(rows: list[Entry], stem: str, posts: Posts) -> list[Entry]:
    """A file's column has one unit. So if any of its positions has no post of its own, it keeps its distances."""
    spellings, converted = distance(stem).spellings, []
    for row in rows:
        cells: Entry = {}
        for heading, cell in row.items():
            if heading not in spellings:
                cells[heading] = cell
            elif post := posts.exactly(cast(int, spellings[heading].parse(cell))):
                cells[f"{stem}_post"] = post
            else:
                return rows
        converted.append(cells)
    return converted


def _train_row(row: Entry, train: Train, depart_s: int, hours_s: int) -> Entry:
    if depart_s == train.depart_s:
        return row
    row = row | {"depart": clock_time(depart_s)}
    if train.duty_before_s is not None:
        on_duty_s = train.depart_s - train.duty_before_s
        row["on_duty"] = clock_time(on_duty_s % DAY_S if on_duty_s < 0 else on_duty_s)
        if depart_s - on_duty_s >= hours_s:  # That crew would have gone home, so another is called for the departure.
            del row["on_duty"]
    return row


def _added_row(train: object, hold: Hold, in_miles: bool) -> Entry:
    """In the unit of the user's own rows, and near enough to be read back as the same metre."""
    at = {"at_mi": round(hold.at_m / MILE_M, 4)} if in_miles else {"at_km": round(hold.at_m / KM_M, 3)}
    return {"train": train, **at, "kind": "pass" if hold.passing else "stop"}


def _held(hold: Hold, depart_s: int) -> Entry:
    held: Entry = {"not_before": clock_time(max(hold.not_before_s or 0, depart_s))}
    return held | ({"track": hold.track} if hold.track else {})
