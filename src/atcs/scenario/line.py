"""The profile, and the checks that whatever has a post lies on the line and on its track."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from atcs.scenario.model import MAIN, Scenario, Stretch, Track
from atcs.tables.problems import quote
from atcs.tables.rows import Row, Table

SHORTEST_LINE_M = 200
_NEAR_M = 50_000


class Extent(NamedTuple):
    from_m: int
    to_m: int

    def holds(self, at_m: int, room_m: int = 0) -> bool:
        return self.from_m + room_m <= at_m <= self.to_m - room_m

    def written(self, row: Row, key: str) -> str:
        return f"{row.post(key, self.from_m)} to {row.post(key, self.to_m)}"


@dataclass
class Line:
    """What is known of the line. A check that needs a part that was wrong says nothing more."""

    extent: Extent | None
    names: dict[str, None] = field(default_factory=lambda: {MAIN: None})
    """Of every track, even one that was wrong."""
    every_name: bool = True
    tracks: dict[str, Track] = field(default_factory=dict)

    @classmethod
    def of(cls, scenario: Scenario) -> "Line":
        tracks = {track.name: track for track in scenario.tracks}
        return cls(Extent(scenario.from_m, scenario.to_m), dict.fromkeys([MAIN, *tracks]), tracks=tracks)

    @property
    def every_track(self) -> bool:
        return self.every_name and len(self.names) == len(self.tracks) + 1

    def tracks_at(self, at_m: int) -> list[Track]:
        """Once they are all entered."""
        return [track for track in self._near.get(at_m // _NEAR_M, ()) if track.from_m <= at_m <= track.to_m]

    @cached_property
    def _near(self) -> dict[int, list[Track]]:
        near: dict[int, list[Track]] = {}
        for track in self.tracks.values():
            for stretch in range(track.from_m // _NEAR_M, track.to_m // _NEAR_M + 1):
                near.setdefault(stretch, []).append(track)
        return near

    def extent_of(self, name: str | None) -> Extent | None:
        if name in (None, MAIN):
            return self.extent
        track = self.tracks.get(name or MAIN)
        return Extent(track.from_m, track.to_m) if track else None

    def track_named(self, row: Row, key: str = "track") -> str | None:
        name: str | None = row.get(key)
        if name is None:
            return None
        if name.casefold() == MAIN:
            return MAIN
        if name not in self.names and self.every_name:
            row.report_unknown(key, "track", self.names)
        return name

    def check_post(self, row: Row, key: str, track: str | None = None) -> bool:
        """False if the post is known to be off the track, or off the line."""
        extent = self.extent_of(track)
        if extent is None:
            track, extent = None, self.extent
        if key not in row or extent is None or extent.holds(row[key]):
            return True
        off = "the line" if track in (None, MAIN) else f"track {quote(track)}"
        row.report(key, f"{row.post(key)} is off {off}; expected a post from {extent.written(row, key)}")
        return False

    def check_span(self, row: Row, track: str | None = None) -> bool:
        """True if the row has both its posts, and nothing is wrong with them."""
        checks = [self.check_post(row, "from_m", track), self.check_post(row, "to_m", track), _ascends(row)]
        return all(checks)


def _ascends(row: Row) -> bool:
    if "from_m" not in row or "to_m" not in row:
        return False
    if row["from_m"] < row["to_m"]:
        return True
    start = f"{row.shown['from_m']} ({row.post('from_m')})"
    wanted = "the post at the greater distance" if row.headings["to_m"].endswith("_post") else "the higher post"
    row.report("to_m", f"{row.post('to_m')} is not beyond {start}; expected {wanted} here")
    return False


def read_profile(table: Table, top: Row) -> tuple[tuple[Stretch, ...], Line]:
    placed = [row for row in table if _ascends(row)]
    if not table.complete or len(placed) < len(table.rows):
        return (), Line(None)
    rows = [row for row in placed if round(row["from_m"]) < round(row["to_m"])]
    rows.sort(key=lambda row: (row["from_m"], row["to_m"]))
    if not placed:
        top.report("profile", "the line has no profile; expected rows with from_km, to_km and speed_kmh")
        return (), Line(None)
    extent = Extent(round(min(row["from_m"] for row in placed)), round(max(row["to_m"] for row in placed)))
    if (length_m := extent.to_m - extent.from_m) < SHORTEST_LINE_M or not rows:
        top.report("profile", f"the line is {length_m} m long; expected at least {SHORTEST_LINE_M} m")
        return (), Line(None)
    _check_joints(rows)
    profile = tuple(_stretch(row) for row in rows if not row.unread)
    return profile, Line(Extent(round(rows[0]["from_m"]), round(max(row["to_m"] for row in rows))))


def _check_joints(rows: list[Row]) -> None:
    furthest = rows[0]
    for before, row in pairwise(rows):
        furthest = max(furthest, before, key=lambda row: row["to_m"])
        gap_m = round(row["from_m"]) - round(furthest["to_m"])
        if gap_m:
            cause = f"leaves a gap of {gap_m} m after" if gap_m > 0 else "overlaps"
            end = row.post("from_m", furthest["to_m"])
            row.report("from_m", f"{row.post('from_m')} {cause} {furthest.place.row}; expected {end}, its end")


def _stretch(row: Row) -> Stretch:
    return Stretch(
        round(row["from_m"]),
        round(row["to_m"]),
        row["speed_m_s"],
        row.get("passenger_speed_m_s", row["speed_m_s"]),
        **row.pick("grade_pct", "curve_deg"),
    )
