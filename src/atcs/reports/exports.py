"""The tables that a run leaves as CSV files."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

from atcs.outputs.records import Table
from atcs.outputs.tables import Cell, Rows
from atcs.reports.free_time import BINS_MIN, Block
from atcs.reports.observed import Errors, Match
from atcs.reports.performance import Averages, Performance, Totals, averages, by_class, totals
from atcs.reports.post_columns import with_posts
from atcs.reports.tables import Results
from atcs.world.outcome import Passage

_DELAYS = ("conflicts", "stop_s", "delay_s", "late_s", "relief_s", "made_up_s", "conflict_delay_s")
_OF_A_PLACE = (*_DELAYS, "delay_per_conflict_s")
_BARS = [f"{what}_from_{least}_min" for least in BINS_MIN for what in ("intervals", "free_s")]

HEADERS: dict[str, Sequence[str]] = {
    "trains.csv": [name.replace("train_class", "class") for name in Performance._fields],
    "os.csv": Passage._fields,
    "classes.csv": ("class", *Averages._fields, *Totals._fields),
    "sidings.csv": ("place", "kind", "from_m", "to_m", *_OF_A_PLACE),
    "free_time.csv": (*Block._fields, "from_s", "to_s", "free_s"),
    "blocks.csv": (*Block._fields, "free_s", "intervals", "longest_s", *_BARS),
    "observed_times.csv": Match._fields,
    "observed_trains.csv": ("train", *Errors._fields),
}


class RunTables(ABC):
    """The same tables for a program. Each is made when it is first asked for."""

    @abstractmethod
    def _table(self, name: str) -> Table: ...

    @cached_property
    def trains(self) -> Table:
        return self._table("trains.csv")

    @cached_property
    def os(self) -> Table:
        return self._table("os.csv")

    @cached_property
    def sidings(self) -> Table:
        return self._table("sidings.csv")

    @cached_property
    def classes(self) -> Table:
        return self._table("classes.csv")

    @cached_property
    def free_time(self) -> Table:
        return self._table("free_time.csv")

    @cached_property
    def blocks(self) -> Table:
        return self._table("blocks.csv")


def tables(results: Results) -> Iterator[tuple[str, Sequence[str], Rows]]:
    """The name, the header and the rows of each file that these results have."""
    for name, rows in _rows(results):
        yield name, *with_posts(results.scenario.posts, HEADERS[name], rows)


def _rows(results: Results) -> Iterator[tuple[str, Rows]]:
    yield "trains.csv", results.trains
    yield "os.csv", ((*passage[:4], round(passage.speed_m_s, 2)) for passage in results.outcome.passages)
    yield "classes.csv", ((name, *averages(of), *totals(of)) for name, of in by_class(results.trains).items())
    yield "sidings.csv", ((*row.place, *(getattr(row, key) for key in _OF_A_PLACE)) for row in results.places)
    if results.notes:
        yield "free_time.csv", _intervals(results)
        yield "blocks.csv", _blocks(results)
    if observed := results.observed:
        yield "observed_times.csv", observed.matches
        yield (
            "observed_trains.csv",
            [*((name, *row) for name, row in observed.by_train.items()), ("", *observed.overall)],
        )


def _intervals(results: Results) -> Iterator[Sequence[Cell]]:
    for free in results.free_times:
        for from_s, to_s in free.intervals().tolist():
            yield *free.block, from_s, to_s, to_s - from_s


def _blocks(results: Results) -> Iterator[Sequence[Cell]]:
    for free in results.free_times:
        counts, totals_s, longest_s = free.histogram
        bars = (cell for bar in zip(counts, totals_s, strict=True) for cell in bar)
        yield *free.block, sum(totals_s), sum(counts), longest_s, *bars
