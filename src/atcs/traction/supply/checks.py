"""What is wrong between the cells and tables of a supply's file."""

from itertools import pairwise

from atcs.scenario.cases import Case
from atcs.tables.problems import either, hint, quote
from atcs.tables.rows import Row
from atcs.traction.supply.schema import MOST_ROWS

_REFERS = {
    **dict.fromkeys(("bus", "from_bus", "to_bus"), "buses"),
    "station": "stations",
    "branch": "branches",
    "substation": "substations",
}
_UNIQUE = {
    **dict.fromkeys(MOST_ROWS, ("name",)),
    "loads": ("substation", "loading"),
    "schedule": ("station", "loading"),
}
_ONE_OF = {
    "stations": ("fault_mva", "x1_pct", "x1_ohm"),
    "branches": ("x_ohm", "x_pct"),
    "loads": ("mw", "mva"),
    "demands": ("mw", "mva"),
    "outages": ("station", "branch"),
}
_NEEDS = {
    **dict.fromkeys(("x_pct", "r_pct", "x1_pct", "x2_pct"), "rating_mva"),
    "r_ohm": "x_ohm",
    "from_m": "to_m",
    "to_m": "from_m",
}
_EXCLUDES = (("mvar", "power_factor"), ("mvar", "mva"), ("x2_pct", "x2_ohm"), ("r_pct", "x_ohm"))
_LEAST_PER_UNIT = 1e-10


def check(case: Case) -> None:
    """Also names the branches that have no name, since an outage may refer to them."""
    _name_branches(case)
    for name, table in case.tables.items():
        if name in MOST_ROWS and name != "branches" and table.complete and not table.rows:
            case.top.place.report(f"there are no {name}; expected a table of one or more")
        if len(table.rows) > MOST_ROWS.get(name, len(table.rows)):
            case.top.report(name, f"it has {len(table.rows)} rows; expected up to {MOST_ROWS[name]}")
        for row in table:
            _check_cells(row, _ONE_OF.get(name, ()))
        _check_unique(table.rows, _UNIQUE.get(name, ()))
    _check_references(case)
    _check_loadings(case)
    _check_branches(case)
    _check_stations(case.tables["stations"].rows)
    _check_stretches(case.tables["substations"].rows)
    case.check()


def _name_branches(case: Case) -> None:
    taken = {row.get("name") for row in case.tables["branches"]}
    for row in case.tables["branches"]:
        if "name" not in row and "from_bus" in row and "to_bus" in row:
            name, count = f"{row['from_bus']} - {row['to_bus']}", 1
            while (own := name if count == 1 else f"{name} {count}") in taken:
                count += 1
            row.values["name"] = own
            taken.add(own)


def _check_cells(row: Row, one_of: tuple[str, ...]) -> None:
    given = row.values.keys() | row.unread
    if one_of and len(found := given & set(one_of)) != 1:
        cause = "more than one is given" if found else "none is given"
        row.place.report(f"of {either(row.headings[key] for key in one_of)}, {cause}; expected one")
    for key, needed in _NEEDS.items():
        if key in row and needed not in given:
            row.report(key, f"there is no {row.headings[needed]}; expected both")
    for key, other in _EXCLUDES:
        if key in row and other in row:
            row.report(key, f"{other} is given too; expected only one of them")


def _check_unique(rows: list[Row], keys: tuple[str, ...]) -> None:
    seen: dict[tuple[object, ...], Row] = {}
    for row in rows:
        if keys and keys[0] in row and (first := seen.setdefault(tuple(map(row.get, keys)), row)) is not row:
            row.report(keys[0], f"{quote(row[keys[0]])} is in {first.place.row} too; expected it only once")


def _check_references(case: Case) -> None:
    known = {
        key: dict.fromkeys(row["name"] for row in case.tables[table])
        for key, table in _REFERS.items()
        if case.tables[table].knows_every("name") and (case.tables[table].rows or table == "branches")
    }
    if (loads := case.tables["loads"]).complete and (named := [row["loading"] for row in loads if "loading" in row]):
        known["loading"] = dict.fromkeys(named)
    for table in case.tables.values():
        for row in table:
            for key, names in known.items():
                if key in row and row[key] not in names:
                    row.report(key, f"there is no {key.split('_')[-1]} {quote(row[key])}; {hint(row[key], names)}")


def _check_loadings(case: Case) -> None:
    """Since a loading exists by being named, a slip of the shift key would split it in two."""
    spellings: dict[str, str] = {}
    for row in (row for table in case.tables.values() for row in table if "loading" in row):
        if (first := spellings.setdefault(row["loading"].casefold(), row["loading"])) != row["loading"]:
            row.report("loading", f"{quote(row['loading'])} is elsewhere {quote(first)}; expected one spelling")


def _check_branches(case: Case) -> None:
    kv = {row["name"]: row["kv"] for row in case.tables["buses"] if "name" in row and "kv" in row}
    for row in case.tables["branches"]:
        if "to_bus" in row and row["to_bus"] == row.get("from_bus"):
            row.report("to_bus", "it is the same as from_bus; expected another bus")
        for unit, base in (("ohm", kv.get(row.get("from_bus"), 1) ** 2), ("pct", 100 * row.get("rating_mva", 1))):
            if f"x_{unit}" in row and (row[f"x_{unit}"] + row.get(f"r_{unit}", 0)) / base < _LEAST_PER_UNIT:
                row.report(f"x_{unit}", "the branch has next to no impedance; expected some, or one bus for both ends")


def _check_stations(rows: list[Row]) -> None:
    first_at: dict[str, Row] = {}
    for row in rows:
        if "limit_pct" in row and "rating_mva" not in row.values.keys() | row.unread:
            row.report("limit_pct", "it is of the rated current, and there is no rating_mva; expected both")
        first = first_at.setdefault(row["bus"], row) if "bus" in row and not row.unread else row
        if first.get("voltage_pct", 100) != row.get("voltage_pct", 100):
            row.report("voltage_pct", f"{first.place.row} holds the same bus at another voltage; expected the same")


def _check_stretches(rows: list[Row]) -> None:
    rows = sorted((row for row in rows if "from_m" in row and "to_m" in row), key=lambda row: row["from_m"])
    for row in rows:
        if row["to_m"] <= row["from_m"]:
            row.report("to_m", f"{row.post('to_m')} is not beyond {row.post('from_m')}; expected a higher post")
    for row, after in pairwise(rows):
        if after["from_m"] < row["to_m"] - 1:
            cause = f"{row.place.row} feeds as far as {after.post('from_m', row['to_m'])}"
            after.report("from_m", f"{cause}; expected stretches that do not overlap")
