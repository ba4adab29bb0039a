"""Reads the stations, the links and the rules of a distribution of empties."""

from dataclasses import dataclass
from pathlib import Path

from atcs.scenario.cases import Case, read_case
from atcs.studies.empties.doubts import doubts_about
from atcs.studies.empties.model import ANY_WAGON, Distribution, Link, Stock, Substitution
from atcs.tables.cells import Name, Number, YesNo
from atcs.tables.columns import Column, plain, required, whole
from atcs.tables.problems import hint, quote
from atcs.tables.rows import Row
from atcs.units import KM_M, MILE_M

_MOST_WAGONS = 1_000_000
_MILE_KM = MILE_M / KM_M
_COST = plain("cost", Number(0, 1_000_000_000))
_RATE = Column("cost_per_km", {"cost_per_km": Number(0, 100_000), "cost_per_mi": Number(0, 100_000, per=_MILE_KM)})
_TYPE = plain("type", Name())
_LINKS = (
    *required(plain("from", Name(), "start"), plain("to", Name(), "end")),
    Column("km", {"km": Number(0, 20_000), "mi": Number(0, 20_000, scale=_MILE_KM)}),
    _COST,
    whole("capacity", 0, _MOST_WAGONS),
    plain("one_way", YesNo()),
    _TYPE,
)
_TABLES = {
    "stations": (
        *required(plain("station", Name())),
        _TYPE,
        whole("supply", 0, _MOST_WAGONS),
        whole("demand", 0, _MOST_WAGONS),
        whole("priority", 1, 4),
    ),
    "links": _LINKS,
    "costs": _LINKS,
    "substitutions": (*required(_TYPE, plain("instead_of", Name())), _COST),
    "types": (*required(_TYPE), _RATE),
}


@dataclass(frozen=True)
class Reading:
    name: str
    problem: Distribution
    doubts: list[str]
    """Names that may be misspelt."""
    sources: list[Path]


def read_distribution(where: str | Path) -> Distribution:
    """From a TOML file, or the example of that name."""
    return read(where).problem


def read(where: str | Path) -> Reading:
    case = read_case(where, "empties", (_RATE,), _TABLES)
    tables = case.tables
    if tables["stations"].complete and not tables["stations"].rows:
        case.top.report("stations", "there are none; expected rows of station, type, supply and demand")
    _check_types(case)
    for name, keys in (("stations", ("station", "type")), ("substitutions", ("type", "instead_of"))):
        _check_repeats(tables[name].rows, *keys)
    _check_repeats(tables["types"].rows, "type")
    links = [*_links(case, "links"), *_links(case, "costs")]
    case.check()
    problem = Distribution(
        [Stock(**row.values) for row in tables["stations"]],
        links,
        [Substitution(**row.values) for row in tables["substitutions"]],
        case.top.get("cost_per_km", 1.0),
        {row["type"]: row["cost_per_km"] for row in tables["types"] if "cost_per_km" in row},
    )
    files = [case.path.parent / case.top[name] for name in tables if isinstance(case.top.get(name), str)]
    return Reading(case.name, problem, doubts_about(problem), [case.path, *files])


def _check_repeats(rows: list[Row], *keys: str) -> None:
    first: dict[tuple[str, ...], Row] = {}
    for row in (row for row in rows if row.unread.isdisjoint(keys)):
        names = tuple(row.get(key, ANY_WAGON) for key in keys)
        if first.setdefault(names, row) is not row:
            row.report(keys[0], f"{', '.join(names)} is in {first[names].place.row} too; expected one row for it")


def _check_types(case: Case) -> None:
    """Against the `types` table, or else against the types at the stations."""
    listed = "types" if case.tables["types"].rows or not case.tables["types"].complete else "stations"
    if not case.tables[listed].complete or any("type" in row.unread for row in case.tables[listed]):
        return
    known = dict.fromkeys(row.get("type", ANY_WAGON) for row in case.tables[listed])
    for row in (row for table in case.tables.values() for row in table):
        for key in ("type", "instead_of"):
            if key in row and row[key] not in known:
                row.report(key, f"{quote(row[key])} is no type in {listed}; {hint(row[key], known)}")
    if len(known) > 1 or ANY_WAGON not in known:
        for row in case.tables["stations"]:
            if "type" not in row and "type" not in row.unread:
                row.place.report("the type is missing; expected one in every row, or in none")


def _links(case: Case, table: str) -> list[Link]:
    direct, links = table == "costs", []
    first: dict[tuple[str, str, str | None], Row] = {}
    for row in (row for row in case.tables[table] if not row.unread):
        link = Link(**{"one_way": direct, **row.values}, direct=direct)
        if "km" not in row and "cost" not in row:
            row.place.report("there is neither a distance nor a cost; expected km, mi or cost")
        # A full cost table has a diagonal of zeros.
        if link.start == link.end and (not direct or link.km or link.cost):
            row.report("end", f"{quote(link.end)} is where it starts; expected another station")
        for start, end in [(link.start, link.end), (link.end, link.start)][: 2 - link.one_way]:
            if (other := first.setdefault((start, end, link.type), row)) is not row:
                expected = "one row, or one_way in a row for each direction"
                row.place.report(f"{start} to {end} is in {other.place.row} too; expected {expected}")
                break
        links.append(link)
    return links
