"""What a study prints, and the files that it leaves. `capacity.json` is written last, so it marks a whole set."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from atcs.reports.folder import explained
from atcs.reports.tables import Cell, write_csv
from atcs.studies.capacity import wording
from atcs.studies.capacity.findings import Findings
from atcs.studies.capacity.page import render
from atcs.studies.capacity.study import Point, Study

PAGE = "report.html"
_MEASURED = (
    *("trains", "arrived", "mean_delay_s", "violations", "state", "freight_delay_s", "passenger_delay_s"),
    *("carried_per_day", "enforcements", "train_hours"),
)
_USED = ("energy_kwh", "fuel_l", "excess_energy_kwh", "excess_fuel_l")
COLUMNS = ("signalling", "trains_per_day", "replication", *_MEASURED, "line", "variation", "trouble", *_USED)
_FILES = ("capacity.json", "capacity.csv", "supporting.csv", PAGE)
_MOST_TROUBLES = 20


def prepare(folder: Path) -> None:
    """Clears away an earlier study's results, so that none is taken for this one's. Its store stays."""
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for name in _FILES:
            (folder / name).unlink(missing_ok=True)


def write(folder: Path, study: Study, found: Findings) -> None:
    """`capacity.csv` has the volumes that were asked for. What else the answers rest on is in `supporting.csv`."""
    plan = study.plan
    points = [Point(case, volume) for case in (*plan.cases, *plan.varied_cases) for volume in study.volumes(case)]
    asked = [p for p in points if p.case.variation is None and (plan.volumes is None or p.volume in plan.volumes)]
    with explained(folder):
        write_csv(folder / "capacity.csv", COLUMNS, _rows(study, asked))
        if others := [point for point in points if point not in asked]:
            write_csv(folder / "supporting.csv", COLUMNS, _rows(study, others))
        (folder / PAGE).write_text(render(found), encoding="utf-8")
        unfinished = folder / "capacity.json.part"
        unfinished.write_text(found.model_dump_json() + "\n", encoding="utf-8")
        unfinished.replace(folder / "capacity.json")


def lines(folder: Path, found: Findings) -> list[str]:
    printed = [f"{found.name}: {wording.subtitle(found)}", "", wording.headline(found)]
    if found.target_delay_s is not None:
        printed += _aligned(wording.capacity_table(found))
    for table in (wording.delay_table, wording.energy_table, wording.headway_table, wording.sensitivity_table):
        printed += ["", *rows] if (rows := _aligned(table(found))) else []
    return [*printed, "", *wording.cautions(found), f"Open {folder / PAGE}"]


def troubles(found: Findings) -> list[str]:
    more = len(found.troubles) - _MOST_TROUBLES
    return [*found.troubles[:_MOST_TROUBLES], *[f"and {more} more, listed in the report"] * (more > 0)]


def _rows(study: Study, points: Iterable[Point]) -> Iterator[list[Cell]]:
    for point in points:
        case = point.case
        variation = f"{case.variation.factor}={case.variation.value}" if case.variation else ""
        for replication, run in enumerate(study.runs[point], 1):
            about = (study.plan.lines[case.line].name, variation, "; ".join(run.troubles[:3]))
            measured, used = ([getattr(run, key) for key in keys] for keys in (_MEASURED, _USED))
            yield [case.system, point.volume, replication, *measured, *about, *used]


def _aligned(table: wording.Table) -> list[str]:
    rows = [table.header, *table.rows] if table.rows else []
    first, *widths = [max(map(len, column)) for column in zip(*rows, strict=True)] or [0]
    return ["  ".join(["", row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip() for row in rows]
