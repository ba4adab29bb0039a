"""Names that may be misspelt. A junction needs no row of its own, so none of them is an error."""

from collections import Counter
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from string import digits

from atcs.studies.empties.model import Distribution
from atcs.tables.problems import nearest, quote

_MOST_NAMED = 20
_MOST_COMPARED = 100
_ALIKE = 0.85
"""Stricter than a guess at what was meant, since a branch with no wagons today is a dead end too."""


def doubts_about(problem: Distribution) -> list[str]:
    ends = Counter(station for link in problem.links for station in (link.start, link.end))
    stations = dict.fromkeys(stock.station for stock in problem.stocks)
    return [
        *_unlinked([station for station in stations if station not in ends], ends),
        *_dead_ends([name for name, rows in ends.items() if rows == 1 and name not in stations], ends),
        *_by_case("stations", {*ends, *stations}),
        *_by_case("types", {stock.type for stock in problem.stocks}),
    ]


def _unlinked(stations: list[str], linked: Collection[str]) -> Iterator[str]:
    for station in stations[:_MOST_NAMED]:
        close = nearest(station, sorted(linked))
        yield f"{station} is on no link" + (f" (did you mean '{close}'?)" if close else "")
    if len(stations) > _MOST_NAMED:
        yield f"{len(stations) - _MOST_NAMED} more stations are on no link"


def _dead_ends(names: list[str], linked: Collection[str]) -> Iterator[str]:
    """A slip in one row takes that link away, and the plan goes quietly round it at a higher cost."""
    stems = {name: name.rstrip(digits).casefold() for name in linked}
    for name in names[:_MOST_COMPARED]:
        others = [other for other in linked if stems[other] != stems[name]]
        for close in get_close_matches(name, others, 1, _ALIKE):
            yield f"{quote(name)} is in only one row, which no wagon can use (did you mean '{close}'?)"


def _by_case(noun: str, names: set[str]) -> Iterator[str]:
    first: dict[str, str] = {}
    for name in sorted(names):
        if (other := first.setdefault(name.casefold(), name)) != name:
            yield f"{quote(other)} and {quote(name)} are taken as two {noun}"
