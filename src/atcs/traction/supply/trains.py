"""Where the trains were and what they drew: a run's power.csv, or the runtime.csv of `atcs runtime`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atcs.protocol.base import InputError
from atcs.tables.cells import Misfit, Number, YesNo
from atcs.tables.columns import spelling
from atcs.tables.formulas import unguarded
from atcs.tables.problems import hint, printable, quote
from atcs.traction.samples import Samples, open_samples
from atcs.traction.supply.matrices import Floats
from atcs.traction.supply.wording import listed

_FILES = ("power.csv", "runtime.csv")
_NUMBERS = {"t_s": Number(0, 10**10), "at_m": Number(-(10**8), 10**8), "drawn_kw": Number(-(10**7), 10**7)}
_JOURNEY = ("train", "direction", "route")


@dataclass(frozen=True, eq=False)
class Draws:
    """Spells in each of which one train draws a steady power."""

    path: Path
    names: list[str]
    journey: NDArray[np.intp]
    """An index into `names`."""
    from_s: Floats
    to_s: Floats
    from_m: Floats
    to_m: Floats
    mw: Floats
    notes: list[str]


def read_draws(where: Path, wanted: Sequence[str] = (), electrify: bool = False) -> Draws:
    """`wanted` picks trains. With `electrify`, a diesel draws from the line what it took from its engine."""
    samples = open_samples(_located(where))
    journeys, columns = _columns(samples)
    names = [printable(unguarded(each[0])) for each in journeys]
    for name in wanted:
        if name not in names:
            raise InputError(
                printable(f"--train: {samples.path} has no {quote(name)}; {hint(name, dict.fromkeys(names))}")
            )
    kept = np.array([name in wanted or not wanted for name in names], bool)[columns["journey"]]
    diesel, notes = kept & columns["diesel"], []
    if diesel.any() and not electrify:
        if not (kept := kept & ~diesel).any():
            raise samples.refusal("no train in it is electric; expected --electrify, to take diesels as if they were")
        notes.append(
            f"Diesel trains left out: {len(np.unique(columns['journey'][diesel]))}. --electrify takes them in."
        )
    rows = np.flatnonzero(kept)
    rows = rows[np.lexsort((columns["t_s"][rows], columns["journey"][rows]))]
    journey, t_s, at_m, kw = (columns[key][rows] for key in ("journey", *_NUMBERS))
    goes_on = journey[1:] == journey[:-1]
    gaps_s = np.diff(t_s)[goes_on]
    if "electric" in columns and not (t_s % 1).any() and gaps_s.min(initial=1e10, where=gaps_s > 0) in (1, 1e10):
        if not gaps_s.all():
            twice = np.flatnonzero(goes_on)[gaps_s.argmin()]
            raise samples.refusal(f"train '{names[journey[twice]]}' has two rows at {t_s[twice]:.0f} s; expected one")
        return Draws(samples.path, names, journey, t_s - 1, t_s, at_m, at_m, kw / 1000, notes)
    if not gaps_s.any():
        raise samples.refusal("no train has rows at two times; expected each row to hold until the train's next")
    if (together := len(np.unique(journey[t_s == 0]))) > 1:
        notes.append(f"{together} journeys start at 0 s, and are taken to run at once. --train picks among them.")
    starts = np.flatnonzero(goes_on)[gaps_s > 0]
    if once := sorted(set(journey.tolist()) - set(journey[starts].tolist())):
        notes.append(f"Left out, with rows at only one time: {listed([names[each] for each in once])}.")
    spans = t_s[starts], t_s[starts + 1], at_m[starts], at_m[starts + 1]
    return Draws(samples.path, names, journey[starts], *spans, kw[starts] / 1000, notes)


def _located(where: Path) -> Path:
    try:
        if not where.is_dir():
            return where
        return next(where / name for name in _FILES if (where / name).exists())
    except (StopIteration, OSError):
        expected = "the --out folder of `atcs run --trace`, or of `atcs runtime`"
        raise InputError(printable(f"{where}: holds no {' or '.join(_FILES)}; expected {expected}")) from None


def _columns(samples: Samples) -> tuple[list[tuple[str, ...]], dict[str, NDArray[Any]]]:
    """The journeys, and the numbers with each row's journey and whether it is a diesel's."""
    place, headings = samples.head[0]
    spelt = [spelling(heading) for heading in headings]
    for key in ("train", *_NUMBERS):
        if spelt.count(key) != 1:
            cause = "given twice" if key in spelt else "missing"
            raise samples.refusal(f"column {key} is {cause}; expected t_s, train, at_m and drawn_kw", place.number)
    if len(samples.head) < 2:
        raise samples.refusal("there are no rows; expected one for each train at each time")
    at = {key: spelt.index(key) for key in (*_JOURNEY, *_NUMBERS, "electric", "fuel_l") if key in spelt}
    journeys: dict[tuple[str, ...], int] = {}
    parts = []
    for batch in samples.batches(samples.head[1][0].number, headings, {at[key]: _NUMBERS.get(key) for key in at}):
        cells = list(zip(*(batch[at[key]] for key in _JOURNEY if key in at), strict=True))
        numbers = {
            each: journeys.setdefault(tuple(map(str.strip, each)), len(journeys)) for each in dict.fromkeys(cells)
        }
        part = {"journey": np.fromiter(map(numbers.__getitem__, cells), np.intp), "diesel": np.zeros(len(cells), bool)}
        if "electric" in at:
            part["electric"] = _electric(samples, batch[at["electric"]])
            part["diesel"] = ~part["electric"]
        elif "fuel_l" in at:
            part["diesel"] = np.array([bool(cell.strip()) for cell in batch[at["fuel_l"]]], bool)
        parts.append(part | {key: batch[at[key]] for key in _NUMBERS})
    return list(journeys), {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _electric(samples: Samples, cells: Iterable[str]) -> NDArray[np.bool_]:
    try:
        meanings = {cell: YesNo().parse(cell.strip()) for cell in set(cells)}
    except Misfit as misfit:
        raise samples.refusal(f"in column electric, {misfit}; expected {YesNo.expected}") from None
    return np.fromiter(map(meanings.__getitem__, cells), bool)
