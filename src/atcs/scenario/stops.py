"""Stops, and the checks that each train can make its own."""

from collections.abc import Iterator
from dataclasses import replace

from atcs.scenario.consists import CHANGES, changed
from atcs.scenario.line import Extent, Line
from atcs.scenario.model import FOULING_M, MAIN, Stop, Track, Train
from atcs.tables.problems import quote
from atcs.tables.rows import Row, Table
from atcs.units import DAY_S


def add_stops(table: Table, trains: dict[str, Train], train_table: Table, line: Line) -> list[Train]:
    listed = dict.fromkeys(row["id"] for row in train_table if "id" in row)
    every_id = train_table.knows_every("id")
    seen: dict[tuple[str, int], Row] = {}
    rows: dict[str, list[Row]] = {name: [] for name in trains}
    for row in table:
        name, track = row.get("train"), line.track_named(row)
        if name is not None and name not in listed and every_id:
            row.report_unknown("train", "train", listed)
        if not line.check_post(row, "at_m", track) or name is None or "at_m" not in row:
            continue
        first = seen.setdefault((name, row["at_m"]), row)
        if first is not row:
            cause = f"train {quote(name)} already stops at {row.post('at_m')}, in {first.place.row}"
            row.report("at_m", f"{cause}; expected one stop at a post")
        if row.get("kind") == "pass":
            _check_pass(row)
        if name in trains:
            _check_within_run(row, trains[name], line)
            _check_day(row, trains[name])
            rows[name].append(row)
    return [replace(train, stops=tuple(_stops(train, rows[name], line))) for name, train in trains.items()]


def _stops(train: Train, rows: list[Row], line: Line) -> Iterator[Stop]:
    """In the order that the train makes them, each with the train as the ones before have left it."""
    make_up, known = train.make_up, True
    for row in sorted(rows, key=lambda row: row["at_m"], reverse=not train.up):
        kind, track, after = row.get("kind"), line.track_named(row), None
        known &= row.unread.isdisjoint(CHANGES)
        if known and kind != "pass" and any(map(row.get, CHANGES)):
            after = changed(make_up, row, quote(train.id), train.locomotive)
            known = after is not None
        if kind == "clear":
            _check_clear(row, track, train.id, max(make_up.length_m, (after or make_up).length_m) * known, line)
        given = row.pick("at_m", "dwell_s", "not_before_s")
        passing = kind == "pass" and not _holds_at_start(row, train, line)
        kinds = {"clear_of_main": kind == "clear", "passing": passing, "crew_change": kind == "crew"}
        yield Stop(**given, **kinds, track=track, make_up=after, adds=tuple(row.pick(*CHANGES).items()))
        make_up = after or make_up


def _holds_at_start(row: Row, train: Train, line: Line) -> bool:
    """There is no ground before such a timing on which to lose time, so the train must stand."""
    if line.extent is None or row.get("not_before_s", 0) <= train.depart_s:
        return False
    beyond_m: int = row["at_m"] - _ends_m(train, line.extent)[0]
    return beyond_m <= 0 if train.up else beyond_m >= 0


def _ends_m(train: Train, extent: Extent) -> tuple[int, int]:
    """Where its run begins, and where it ends."""
    near_m, far_m = extent if train.up else reversed(extent)
    return near_m if train.from_m is None else train.from_m, far_m if train.to_m is None else train.to_m


def _check_pass(row: Row) -> None:
    if "not_before_s" not in row and "not_before_s" not in row.unread:
        row.report("kind", "a pass holds a train to a time; expected not_before")
    for key in ("dwell_s", *CHANGES):
        if row.get(key):
            row.report(key, "a train does not stop for a pass; expected no value, or kind stop")


def _check_day(row: Row, train: Train) -> None:
    """A time long before the departure can hold nothing, and was surely meant for after midnight."""
    not_before_s = row.get("not_before_s", train.depart_s)
    if not_before_s < train.depart_s - DAY_S // 2:
        hours, minutes = divmod((train.depart_s + (not_before_s - train.depart_s) % DAY_S) // 60, 60)
        cause = f"that is more than 12 hours before train {quote(train.id)} leaves"
        row.report("not_before_s", f"{cause}; expected hours counted on past midnight, as in {hours}:{minutes:02}")


def _check_within_run(row: Row, train: Train, line: Line) -> None:
    if line.extent is None:
        return
    run = Extent(*sorted(_ends_m(train, line.extent)))
    if not run.holds(row["at_m"]):
        cause = f"{row.post('at_m')} is outside the run of train {quote(train.id)}"
        row.report("at_m", f"{cause}; expected a post from {run.written(row, 'at_m')}")


def _check_clear(row: Row, named: str | None, train: str, length_m: int, line: Line) -> None:
    if not line.every_track or line.extent is None or (named is not None and named not in line.names):
        return
    if named is not None and (named == MAIN or line.tracks[named].kind == "main"):
        cause = f"{quote(named)} is a main, so a stop on it is not clear of the main"
        row.report("track", f"{cause}; expected a siding or a spur")
        return
    rooms_m = [
        _room_m(track, line.extent)
        for track in line.tracks_at(row["at_m"])
        if track.kind != "main" and named in (None, track.name)
    ]
    if not rooms_m:
        cause = f"there is no siding or spur at {row.post('at_m')} in which to clear the main"
        row.report("at_m", f"{cause}; expected a post on one, or kind stop")
    elif length_m > max(rooms_m):
        cause = f"train {quote(train)} is {length_m} m long and cannot clear the main"
        row.report("at_m", f"{cause} in the {max(rooms_m)} m at {row.post('at_m')}; expected a longer track")


def _room_m(track: Track, whole_line: Extent) -> int:
    """Between the clearance points. An end of the line has no turnout to foul."""
    turnouts = (track.from_m != whole_line.from_m) + (track.to_m != whole_line.to_m)
    return max(0, track.to_m - track.from_m - turnouts * FOULING_M)
