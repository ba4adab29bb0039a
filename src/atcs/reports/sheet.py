"""Reads a real day's train sheet, or another run's `os.csv`, and checks it against the scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from atcs.scenario.model import Scenario
from atcs.scenario.names import Known
from atcs.tables.cells import MOST_DAYS, Anything, Misfit, Name, Number, Time
from atcs.tables.columns import LAST_POST_M, Column, plain, required, whole
from atcs.tables.grid import Grid
from atcs.tables.header import Vocabulary
from atcs.tables.layout import header_of, read_grid
from atcs.tables.posts import PostLabel
from atcs.tables.problems import MOST_ALIKE, Place, Problems, either, guess, hint, quote
from atcs.tables.rows import Row, distance_m
from atcs.tables.sources import Sources
from atcs.units import DAY_S, KM_M, MILE_M

NEAR_M = 100
"""A post on a sheet may be this far out, as one rounded to a tenth of a mile is."""

Event = Literal["time", "arrive", "depart"]


class Entry(NamedTuple):
    """One time on the sheet."""

    line: int
    train: str
    """As the scenario spells it, if it has such a train."""
    event: Event
    t_s: int
    dated: Literal["no", "by day", "by time"]
    """With `no`, it is a time of day, and the day is still to be found."""
    place: str
    """Empty for a post."""
    from_m: int
    to_m: int


@dataclass(frozen=True)
class Sheet:
    path: Path
    entries: list[Entry]
    strangers: dict[str, str]
    """Each train that the scenario lacks, and what to say of it."""


_EVENTS: dict[str, Event] = {"t_s": "time", "time": "time", "arrive": "arrive", "depart": "depart"}
_POSTS = {"at_km": KM_M, "at_mi": MILE_M, "at_m": 1}
_PLACES = ("place", "siding", "station")
_COLUMNS = (
    *required(plain("train", Name(80))),
    *(plain(heading, Time()) for heading in ("time", "arrive", "depart")),
    plain("t_s", Number(0, MOST_DAYS * DAY_S, rounded=True)),
    whole("day", 1, MOST_DAYS),
    Column("at_m", {heading: Number(0, LAST_POST_M, scale, rounded=True) for heading, scale in _POSTS.items()}),
    plain("at_post", PostLabel()),
    Column("place", dict.fromkeys(_PLACES, Name())),
    *(plain(heading, Anything()) for heading in ("track", "direction", "speed_m_s", "note", "notes", "remarks")),
)
_EXAMPLE = "a header such as train,time,at_km or train,place,arrive,depart"


def read_sheet(path: Path, scenario: Scenario) -> Sheet:
    """Raises `InputError` with all that is wrong. A train that the scenario lacks is no error, unless all are."""
    problems = Problems(str(path))
    file, entries = Place(problems, str(path)), []
    try:
        grid = Sources(path.parent).grid(path, file, _COLUMNS, "os")
    except OSError as error:
        raise file.refusal(f"cannot be read ({error.strerror}); expected a table with {_EXAMPLE}") from None
    names = _Names(scenario)
    for row in _rows(grid, scenario) if grid and grid.records else ():
        entries += _entries(row, scenario, names)
    strangers = {entry.train: names.lacking(entry.train) for entry in entries if entry.train not in names.trains}
    if not problems and not entries:
        file.report(f"holds no times; expected {_EXAMPLE}, and a row for each time")
    elif not problems and all(entry.train in strangers for entry in entries):
        file.report(
            f"none of its trains ({either(strangers, 5)}) is in the scenario; expected {either(names.trains, 5)}"
        )
    if problems:
        raise problems.error()
    return Sheet(path, entries, strangers)


class _Names:
    """A sheet's names are matched whatever their case, unless only that tells two apart."""

    def __init__(self, scenario: Scenario) -> None:
        self.trains = dict.fromkeys(train.id for train in scenario.trains)
        self.places = {device.name: (device.at_m, device.at_m) for device in scenario.devices}
        self.places |= {track.name: (track.from_m, track.to_m) for track in scenario.tracks}
        self.train, self._place = Known(self.trains).spelling, Known(self.places).spelling
        self._said: dict[str, str] = {}

    def place(self, written: str) -> str | None:
        return name if (name := self._place(written)) in self.places else None

    def lacking(self, train: str) -> str:
        if train not in self._said:
            near = guess(train, self.trains) if len(self._said) < MOST_ALIKE else ""
            self._said[train] = f"the scenario has no train {quote(train)}{near}"
        return self._said[train]


def _rows(grid: Grid, scenario: Scenario) -> list[Row]:
    vocabulary = Vocabulary(_COLUMNS, synonyms=True, has_posts=bool(scenario.posts.series))
    index, score = header_of(grid, vocabulary)
    number, cells, _ = grid.records[index]
    first, given = (
        grid.place.at(number),
        {vocabulary.exactly(str(cell)) or vocabulary.loosely(str(cell)) for cell in cells},
    )
    if not score:
        first.report(f"{quote(','.join(map(str, cells)))} is not a header; expected {_EXAMPLE}")
        return []
    needed = {"time": tuple(_EVENTS), "place": (*_POSTS, "at_post", *_PLACES)}
    missing = [what for what, wanted in needed.items() if given.isdisjoint(wanted)]
    for what in missing:
        first.report(f"no column gives the {what}; expected {either(needed[what])}")
    return [] if missing else read_grid(grid, vocabulary, scenario.posts).rows


def _entries(row: Row, scenario: Scenario, names: _Names) -> list[Entry]:
    where = None if row.unread & {"at_m", "at_post", "place"} else _where(row, scenario, names)
    times = [key for key in _EVENTS if key in row]
    if not times and row.unread.isdisjoint(_EVENTS):
        row.place.report(f"the row has no time; expected one under {either(_EVENTS)}")
    elif len(times) > 1 and times != ["arrive", "depart"]:
        row.report(times[1], f"{times[0]} is given too; expected one time, or arrive and depart")
    if "day" in row and (counted := [key for key in times if key == "t_s" or row[key] >= DAY_S]) and row["day"] > 1:
        row.report("day", f"{counted[0]} already counts from the first midnight; expected no day, or a time of day")
    if where is None or row.unread:
        return []
    entries: list[Entry] = []
    for key in times:
        t_s = row[key] + (row.get("day", 1) - 1) * DAY_S
        dated: Literal["no", "by day", "by time"] = "by time" if key == "t_s" or row[key] >= DAY_S else "no"
        if "day" in row:
            dated = "by day"
            t_s += DAY_S if entries and entries[0].t_s - t_s > DAY_S // 2 else 0  # It waited across midnight.
        entries.append(Entry(row.place.number, names.train(row["train"]), _EVENTS[key], t_s, dated, *where))
    if times == ["arrive", "depart"] and _leaves_first(*entries):
        row.report("depart", "the train leaves before it arrives; expected a later time")
    return entries


def _leaves_first(came: Entry, left: Entry) -> bool:
    """Between times of day, a wait of over twelve hours is taken for that."""
    wait_s = left.t_s - came.t_s
    return wait_s % DAY_S > DAY_S // 2 if "no" in (came.dated, left.dated) else wait_s < 0


def _where(row: Row, scenario: Scenario, names: _Names) -> tuple[str, int, int] | None:
    """With both, the post counts and the name is a label."""
    if key := next((key for key in ("at_m", "at_post") if key in row), None):
        line = f"{row.post(key, scenario.from_m)} to {row.post(key, scenario.to_m)}"
        try:
            at_m = row[key] if key == "at_m" else distance_m(row[key], scenario.posts)
        except Misfit as misfit:
            row.report(key, f"{misfit}; expected a post from {line}")
            return None
        if scenario.from_m - NEAR_M <= at_m <= scenario.to_m + NEAR_M:
            return row.get("place", ""), at_m, at_m
        row.report(key, f"{row.post(key, at_m)} is off the line; expected a post from {line}")
    elif "place" not in row:
        row.place.report(f"the row has no place; expected a post under {either(_POSTS)}, or a siding's name")
    elif name := names.place(row["place"]):
        return name, *names.places[name]
    else:
        advice = hint(row["place"], names.places) if names.places else "expected a post under at_km or at_mi"
        row.report("place", f"the scenario has no track or device called {quote(row['place'])}; {advice}")
    return None
