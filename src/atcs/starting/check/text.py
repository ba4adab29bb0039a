"""What `atcs check` prints."""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby

from atcs.scenario.model import Scenario
from atcs.starting.check.canvas import can_draw, in_ascii
from atcs.starting.check.concern import Concern, counted, units_of
from atcs.starting.check.schematic import Schematic
from atcs.starting.check.verdict import Verdict
from atcs.tables.problems import printable

_WIDTHS = (40, 160)
_WIDEST_TEXT = 100
_MOST_OF_A_KIND = 3
_TIE = "\N{NO-BREAK SPACE}"


def lines_of(verdict: Verdict, width: int, encodings: Iterable[str]) -> list[str]:
    scenario, width = verdict.scenario, min(max(width, _WIDTHS[0]), _WIDTHS[1])
    groups = [list(alike) for _, alike in groupby(verdict.concerns, lambda concern: concern.kind)]
    shown = [concern for group in groups if group[0].kind != "input" for concern in group[:_MOST_OF_A_KIND]]
    everywhere = ((scenario.from_m, scenario.to_m),)
    marked = {number: concern.places for number, concern in enumerate(shown, 1) if concern.places != everywhere}
    schematic = Schematic(scenario, width, marked, verdict.signals.masts)
    picture = [*schematic.lines(), *_filled(schematic.key(), "   ", width)]
    found = counted(len(verdict.concerns), "warning") if verdict.concerns else "no problems found"
    length = units_of(scenario).distance.written(scenario.to_m - scenario.from_m, 1)
    return [
        f"{scenario.name}, {length}{', level' * verdict.level}",
        *_filled([f"{what.replace('_', ' ')}: {count}" for what, count in verdict.counts.items()], ", ", width),
        *textwrap.wrap(verdict.signals.account(), min(width, _WIDEST_TEXT)),
        *textwrap.wrap(_undrawn(scenario), min(width, _WIDEST_TEXT)),
        "",
        *(picture if all(map(can_draw, encodings)) else map(in_ascii, picture)),
        "",
        *_warnings(groups, min(width, _WIDEST_TEXT)),
        printable(f"{scenario.source}: {found}{_of_input(verdict)}"),
    ]


def _undrawn(scenario: Scenario) -> str:
    """The speeds that the drawing leaves out."""
    said = []
    if for_a_class := sum(limit.train_class is not None for limit in scenario.limits):
        said.append(f"Not drawn: {counted(for_a_class, 'limit')} for a class.")
    if scenario.slow_orders:
        said.append(
            f"Not drawn: {counted(len(scenario.slow_orders), 'slow order')}. Time lost to a slow order counts as "
            "delay, so put a permanent restriction in 'limits'."
        )
    return " ".join(said)


def _filled(phrases: list[str], between: str, width: int) -> list[str]:
    """Broken only between phrases."""
    lines = textwrap.wrap(between.join(phrase.replace(" ", _TIE) for phrase in phrases), width, break_on_hyphens=False)
    return [line.replace(_TIE, " ") for line in lines]


def _warnings(groups: list[list[Concern]], width: int) -> Iterator[str]:
    number = 0
    for group in (group for group in groups if group[0].kind != "input"):
        for concern in group[:_MOST_OF_A_KIND]:
            head = f"{(number := number + 1):>2}. "
            yield from textwrap.wrap(concern.text, width, initial_indent=head, subsequent_indent=" " * len(head))
        if more := len(group[_MOST_OF_A_KIND:]):
            yield f"    And the like at {counted(more, 'more place')}, which --json and --out list."
        yield ""


def _of_input(verdict: Verdict) -> str:
    """Those were printed as the files were read."""
    count = sum(concern.kind == "input" for concern in verdict.concerns)
    return f", {count:,} about its files (at the top)" if count else ""
