"""Tracks, crossovers and signals, and the checks that they can be laid."""

from atcs.scenario.line import Extent, Line
from atcs.scenario.model import FOULING_M, MAIN, Crossover, SignalSite, Track
from atcs.scenario.settings import Directions
from atcs.tables.limits import DEEPEST
from atcs.tables.problems import quote
from atcs.tables.rows import Row, Table
from atcs.units import KMH_PER_M_S

SIDE_SPEED_M_S = 40 / KMH_PER_M_S
SHORTEST_TRACK_M = 2 * FOULING_M + 50
TURNOUT_ROOM_M = 100
"""Between a turnout and the end of the track that it joins, so that their fouling zones stay apart."""
CROSSOVER_ROOM_M = 200


def read_tracks(table: Table, line: Line) -> tuple[Track, ...]:
    """Also enters the tracks in `line`, for the tables that name them."""
    rows: dict[str, Row] = {}
    for row in table:
        name = row.get("name")
        if name is None:
            continue
        if name.casefold() == MAIN:
            row.report("name", f"the track '{MAIN}' is always there and is not listed; expected another name")
        else:
            row.is_first("name", rows)
    line.names |= dict.fromkeys(rows)
    line.every_name = table.knows_every("name")
    for row in table:
        beside = line.track_named(row, "beside") or MAIN
        if line.check_span(row) and not row.unread and rows.get(row["name"]) is row:
            line.tracks[row["name"]] = _track(row, beside)
    for name, track in line.tracks.items():
        if _reaches_main(track, rows[name], line) and _long_enough(track, rows[name]) and line.extent:
            _check_turnouts(track, rows[name], line, line.extent)
    return tuple(sorted(line.tracks.values(), key=lambda track: (track.from_m, track.to_m, track.name)))


def _track(row: Row, beside: str) -> Track:
    speed_m_s = row.get("speed_m_s", None if row["kind"] == "main" else SIDE_SPEED_M_S)
    turnout_speed_m_s = row.get("turnout_speed_m_s", speed_m_s)
    hand = row.get("switches") == "hand"
    return Track(row["name"], row["kind"], row["from_m"], row["to_m"], speed_m_s, turnout_speed_m_s, beside, hand)


def _reaches_main(track: Track, row: Row, line: Line) -> bool:
    chain = [track.name, track.beside]
    while chain[-1] in line.tracks and chain[-1] not in chain[:-1] and len(chain) <= DEEPEST:
        chain.append(line.tracks[chain[-1]].beside)
    if chain[-1] == track.name:
        circle = " beside ".join(map(quote, chain))
        row.report("beside", f"{circle} goes in a circle; expected tracks that lead to '{MAIN}'")
    elif len(chain) > DEEPEST and chain[-1] != MAIN:
        row.report("beside", f"too many tracks lie between this one and '{MAIN}'; the limit is {DEEPEST}")
    return chain[-1] == MAIN


def _long_enough(track: Track, row: Row) -> bool:
    length_m = track.to_m - track.from_m
    if length_m < SHORTEST_TRACK_M:
        cause = f"{length_m} m is too short for a track, as {FOULING_M} m at each turnout foul the next one"
        row.report("to_m", f"{cause}; expected at least {SHORTEST_TRACK_M} m")
    return length_m >= SHORTEST_TRACK_M


def _check_turnouts(track: Track, row: Row, line: Line, whole_line: Extent) -> None:
    turnouts = [key for key in ("from_m", "to_m") if row[key] not in (whole_line.from_m, whole_line.to_m)]
    if not turnouts and track.kind != "main":
        cause = f"a {track.kind} from one end of the line to the other has no turnout"
        row.report("kind", f"{cause}; expected kind main, or an end within the line")
    joined = line.extent_of(track.beside) or whole_line
    for key in turnouts:
        turnout = f"the turnout at {row.post(key)}"
        if not whole_line.holds(row[key], TURNOUT_ROOM_M):
            cause = f"{turnout} is too near an end of the line ({whole_line.written(row, key)})"
            row.report(key, f"{cause}; expected the end itself, or a post {TURNOUT_ROOM_M} m or more from it")
        elif not joined.holds(row[key], TURNOUT_ROOM_M):
            relation = "too near an end of" if joined.holds(row[key]) else "not on"
            cause = f"{turnout} is {relation} {quote(track.beside)}, which this track is beside"
            expected = f"a post at least {TURNOUT_ROOM_M} m inside {joined.written(row, key)}"
            row.report(key, f"{cause}; expected {expected}")


def read_crossovers(table: Table, line: Line) -> tuple[Crossover, ...]:
    laid: dict[tuple[int, str, str], Row] = {}
    for row in table:
        from_track, to_track = line.track_named(row, "from_track"), line.track_named(row, "to_track")
        if not line.check_post(row, "at_m") or from_track is None or to_track is None or "at_m" not in row:
            continue
        if from_track == to_track:
            row.report("to_track", f"{quote(to_track)} is from_track too; expected two different tracks")
        for name in (from_track, to_track):
            extent = line.extent_of(name)
            if extent and not extent.holds(row["at_m"], CROSSOVER_ROOM_M):
                cause = f"track {quote(name)} has no room for a crossover at {row.post('at_m')}"
                expected = f"a post at least {CROSSOVER_ROOM_M} m inside {extent.written(row, 'at_m')}"
                row.report("at_m", f"{cause}; expected {expected}")
        first = laid.setdefault((row["at_m"], from_track, to_track), row)
        if first is not row:
            row.report("at_m", f"the same crossover is in {first.place.row}; expected each one once")
    return tuple(Crossover(*site, laid[site].get("speed_m_s", SIDE_SPEED_M_S)) for site in sorted(laid))


def read_signals(table: Table, line: Line, directions: Directions) -> tuple[SignalSite, ...]:
    sites: set[SignalSite] = set()
    for row in table:
        track, up = line.track_named(row), directions.is_up(row, or_both=True)
        if line.check_post(row, "at_m", track) and not row.unread:
            sites.add(SignalSite(row["at_m"], track, up))
    return tuple(sorted(sites, key=lambda site: (site.at_m, repr(site))))
