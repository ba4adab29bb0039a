"""A cell that refers to something by name may have it in another letter case, or with other spaces."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from atcs.protocol.addresses import CONSOLE, HANDLER, MANAGEMENT, SAFETY, WAYSIDE_PREFIX
from atcs.scenario.model import MAIN
from atcs.tables.rows import Table


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


class Known:
    """Names that differ only in case stay apart, and must then be given exactly."""

    def __init__(self, names: Iterable[str]) -> None:
        self._alike: dict[str, set[str]] = {}
        for name in names:
            self._alike.setdefault(_folded(name), set()).add(name)

    def spelling(self, written: str) -> str:
        folded = _folded(written)
        if len(alike := self._alike.get(folded, set())) == 1:
            return next(iter(alike))
        first_day, _, day = written.rpartition("/")
        if not alike and day.isdigit() and _folded(first_day) in self._alike:
            return f"{self.spelling(first_day)}/{day}"
        return folded if not alike and folded.startswith(WAYSIDE_PREFIX) else written


def settle_names(tables: Mapping[str, Table], directions: Sequence[str]) -> None:
    """Respells each reference as the table that it refers to has it."""

    def names(table: str, key: str) -> list[str]:
        return [row[key] for row in tables[table] if key in row]

    nodes = [*names("trains", "id"), *names("gangs", "id"), SAFETY, MANAGEMENT, HANDLER, CONSOLE]
    by_keys = {
        "track beside from_track to_track": Known([MAIN, *names("tracks", "name")]),
        "train over gang sender receiver": Known(nodes),
        "node device": Known([*nodes, *names("devices", "name")]),
        "locomotive": Known(names("locomotives", "name")),
        "lead_locomotive vehicle": Known(names("roster", "id") or _commonest(names("trains", "lead_locomotive"))),
        "train_class": Known(_commonest(names("trains", "train_class"))),
        "crew": Known(_commonest(names("trains", "crew"))),
        "notch": Known(_commonest([*names("effort_curves", "notch"), *names("brake_curves", "notch")])),
    }
    spell = {key: known.spelling for keys, known in by_keys.items() for key in keys.split()}
    ways = _ways(directions)
    spell["direction"] = lambda written: ways.get(_folded(written), written)
    for table in tables.values():
        for row in table:
            for key in row.values.keys() & spell.keys():
                if (name := spell[key](row[key])) != row[key]:
                    row.values[key] = row.written[row.headings[key]] = name


def _commonest(names: Iterable[str]) -> Iterable[str]:
    """No table declares these, so `Ore` and `ore` are one, and spelt as most rows have it."""
    counts = Counter(names)
    return {_folded(name): name for name in sorted(counts, key=lambda name: (counts[name], name))}.values()


def _ways(directions: Sequence[str]) -> dict[str, str]:
    """East may be written `Eastbound`, `EB` or `E`."""
    ways = {_folded(name) + end: name for name in directions for end in ("bound", " bound", "ward")}
    if len({name[0].casefold() for name in directions}) == len(directions):
        ways |= {name[0].casefold() + end: name for name in directions for end in ("", "b") if name[0] not in "bB"}
    return ways | {_folded(name): name for name in directions}
