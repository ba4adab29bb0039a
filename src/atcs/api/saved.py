"""`atcs.read_results`."""

from os import PathLike
from pathlib import Path
from typing import Any

from atcs.outputs.files import partial
from atcs.outputs.formats import read_json
from atcs.outputs.records import Table, read_table
from atcs.protocol.base import InputError
from atcs.reports.exports import RunTables
from atcs.reports.tables import FORMAT
from atcs.studies.capacity import findings
from atcs.tables.problems import hint, printable

_SUMMARIES = {"summary.json": FORMAT, "capacity.json": findings.FORMAT}
_TEXT = (
    *("train", "class", "direction", "track", "place", "kind", "event", "electric", "at_post", "from_post", "to_post"),
    *("signalling", "state", "line", "variation", "trouble"),
)
"""Train 901 is not a number, and nor is post 101.2."""


class Saved(RunTables):
    """The results of a run or of a capacity study, as its folder has them."""

    def __init__(self, folder: Path, summary: dict[str, Any]) -> None:
        self.folder = folder
        self.summary = summary

    def __repr__(self) -> str:
        return f"<Results in {self.folder}>"

    def table(self, name: str) -> Table:
        """One of its CSV files, such as `"trace"` or `"capacity"`."""
        path = self.folder / f"{name.removesuffix('.csv')}.csv"
        if not path.exists():
            there = hint(name, sorted(each.stem for each in self.folder.glob("*.csv")))
            cause = f"was cut short, and is in {partial(path).name}" if partial(path).exists() else "is not there"
            raise InputError(printable(f"{path}: {cause}; {there}"))
        # Against a train sheet, `line` is the sheet's and not the railroad's.
        return read_table(path, [key for key in _TEXT if (path.stem, key) != ("observed_times", "line")])

    _table = table


def read_results(folder: str | PathLike[str]) -> Saved:
    """Opens the `--out` folder of a run or of a capacity study."""
    folder = Path(folder)
    for name, known in _SUMMARIES.items():
        if (folder / name).is_file():
            return Saved(folder, read_json(folder / name, known))
    expected = "the --out folder of a run or a capacity study that came to an end"
    raise InputError(printable(f"{folder}: has no {' or '.join(_SUMMARIES)}; expected {expected}"))
