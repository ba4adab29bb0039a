"""A measured waveform, as an oscilloscope, a logger or a spreadsheet saves it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from atcs.scenario.files import shipped_folder
from atcs.tables.cells import Misfit, Number
from atcs.tables.problems import hint, printable, quote
from atcs.traction.rectifier.cycle import Floats
from atcs.traction.samples import Records, Samples, open_samples

_READING = Number(-(10**15), 10**15)
_MOST_CHANNELS = 64
_SECONDS = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanosecond", "nanoseconds"), 1e-9),
}
_TIME = re.compile(r"(?:time ?stamp|time|t|x.axis|x)(?![a-zμ])\W*_?(?:in )?(\w*)\W*|\W*(\w+)\W*")
_COUNTERS = {"", "#", "n", "no", "index", "sample", "samples", "point", "sequence"}


@dataclass(frozen=True, eq=False)
class Recording:
    path: Path
    t_s: Floats
    channels: dict[str, Floats]
    left_out: list[str]
    """The headings of columns that hold no numbers."""


def read_recording(where: str | Path, wanted: Sequence[str] = ()) -> Recording:
    """`where` may be the name of an example. `wanted` picks channels."""
    example = shipped_folder("calculations") / "rectifier" / f"{Path(where).name}.csv"
    shipped = str(where).isalpha() and len(str(where)) < 40 and example.is_file() and not Path(where).is_file()
    samples = open_samples(example if shipped else Path(where))
    first = _first_sample(samples)
    place, cells = samples.head[first]
    above = [(at, (row + [""] * len(cells))[: len(cells)]) for at, row in samples.head[max(first - 2, 0) : first]]
    counted = first == 2 and "increment" in (cell.strip().casefold() for cell in samples.head[0][1])
    headings, time, scale = _counted(samples, len(cells)) if counted else _headings(samples, above, len(cells))
    # A column of remarks is not a channel, nor is a count of the rows.
    numeric = {at for _, row in samples.head[first:] for at, cell in enumerate(row) if _is_number(cell)}
    others = {
        position: printable(heading)
        for position, heading in enumerate(headings)
        if position != time and not (position < time and heading.casefold() in _COUNTERS)
    }
    names = {at: name or f"column {at + 1}" for at, name in others.items() if at in numeric}
    left_out = [name for at, name in others.items() if name and at not in numeric and not (wanted or counted)]
    names = _chosen(samples, names, wanted)
    batches = list(samples.batches(place.number, headings, dict.fromkeys([time, *names], _READING)))
    columns = {position: np.concatenate([batch[position] for batch in batches]) for position in (time, *names)}
    t_s = columns[time] * scale
    if len(t_s) < 8 or 2 * len(np.unique(t_s)) <= len(t_s) + 7:
        raise samples.refusal("too few samples are at different times; expected 8 or more, timed to enough figures")
    return Recording(samples.path, t_s, {name: columns[position] for position, name in names.items()}, left_out)


def _is_number(cell: str) -> bool:
    try:
        _READING.parse(cell.strip())
    except Misfit:
        return False
    return True


def _first_sample(samples: Samples) -> int:
    """An instrument writes its settings above the samples."""
    for number, (_, cells) in enumerate(samples.head):
        times = [at for at, cell in enumerate(samples.head[number - 1][1] if number else []) if _seconds(cell)]
        if len(cells) > 1 and any(_is_number(cell) for at, cell in enumerate(cells) if at in (0, *times[:1])):
            return _spoilt_start(samples.head, number)
    place = samples.head[-1][0]
    raise samples.refusal(f"no samples as far as line {place.number}; expected rows of numbers: a time, and readings")


def _spoilt_start(head: Records, first: int) -> int:
    """Rows between the header and the first sound time are samples too, and are to be refused as such."""
    for number in range(first, 0, -1):
        above = head[number - 1][1]
        if any(map(_seconds, above)):
            return number
        if len(above) != len(head[first][1]) or sum(map(_is_number, above)) < len(above) - 1:
            break
    return first


def _seconds(heading: str) -> float | None:
    """The unit of a column of times, if the heading is that of one."""
    match = _TIME.fullmatch(heading.strip().casefold())
    return _SECONDS.get(match[1] or match[2] or "") if match else None


def _headings(samples: Samples, above: Records, width: int) -> tuple[list[str], int, float]:
    """With the position of the time, and its unit. A row of units may lie under the names."""
    if not above:
        raise samples.refusal("there is no header; expected column names such as t_s,line_v,line_a", 1)
    place, last = above[-1]
    headings = [cell.strip() for cell in last]
    time = next((position for position in range(width) if _seconds(headings[position])), None)
    if time is None:
        expected = "a column such as t_s, t_ms, Time or Time (us)"
        raise samples.refusal(f"no heading in {quote(','.join(headings))} is a time; expected {expected}", place.number)
    scale = _seconds(headings[time]) or 1
    names = [cell.strip() for cell in above[0][1]]
    if len(above) == 2 and headings[time].strip("()[]").casefold() in _SECONDS and _names_of_units(names, time):
        headings = [
            f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in zip(names, headings, strict=True)
        ]
    return headings, time, scale


def _names_of_units(names: list[str], time: int) -> bool:
    return bool(_seconds(names[time])) or names[time].casefold() == "source"


def _counted(samples: Samples, width: int) -> tuple[list[str], int, float]:
    """Some scopes number their samples, and give the time between them once, under `Increment`."""
    (_, names), (place, units) = samples.head[:2]
    position = [name.strip().casefold() for name in names].index("increment")
    if position >= len(units) or not _is_number(units[position]) or float(units[position]) <= 0:
        raise samples.refusal("there is no increment; expected the seconds between samples", place.number)
    return [name.strip() for name in (names + [""] * width)[:width]], 0, float(units[position])


def _chosen(samples: Samples, names: dict[int, str], wanted: Sequence[str]) -> dict[int, str]:
    every = list(names.values())
    names = {at: f"{name}, column {at + 1}" if every.count(name) > 1 else name for at, name in names.items()}
    for name in wanted:
        if name not in names.values():
            raise samples.refusal(f"there is no channel {quote(name)}; {hint(name, names.values())}")
    names = {position: name for position, name in names.items() if name in wanted or not wanted}
    if not 0 < len(names) <= _MOST_CHANNELS:
        raise samples.refusal(f"there are {len(names)} channels; expected 1 to {_MOST_CHANNELS} columns of readings")
    return names
