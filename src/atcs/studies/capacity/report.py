"""What a study prints, and the files that it leaves. `capacity.json` comes last, so it marks a whole set."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from atcs.outputs import looks
from atcs.outputs.earlier import Contents
from atcs.outputs.folder import Folder
from atcs.outputs.tables import Cell
from atcs.reports.folder import PAGE, PAGE_LOOK
from atcs.studies.capacity import verdict, wording
from atcs.studies.capacity.findings import Findings
from atcs.studies.capacity.page import render
from atcs.studies.capacity.study import Point, Study

_MEASURED = (
    *("trains", "arrived", "mean_delay_s", "violations", "state", "freight_delay_s", "passenger_delay_s"),
    *("carried_per_day", "enforcements", "train_hours"),
)
_USED = ("energy_kwh", "fuel_l", "excess_energy_kwh", "excess_fuel_l")
COLUMNS = ("signalling", "trains_per_day", "replication", *_MEASURED, "line", "variation", "trouble", *_USED)
CONTENTS = Contents(
    "capacity",
    dict.fromkeys(("capacity.csv", "supporting.csv"), looks.table(COLUMNS[:3]))
    | {PAGE: PAGE_LOOK, "capacity.json": looks.json_with("format", "replications", "own_trains_per_day")},
)
"""The store is not among them, so it stays for the next study."""
_MOST_TROUBLES = 20


def tables(study: Study) -> dict[str, list[list[Cell]]]:
    """`capacity.csv` has the volumes that were asked for. What else the answers rest on is in `supporting.csv`."""
    plan = study.plan
    points = [Point(case, volume) for case in (*plan.cases, *plan.varied_cases) for volume in study.volumes(case)]
    asked = [p for p in points if p.case.variation is None and (plan.volumes is None or p.volume in plan.volumes)]
    others = [point for point in points if point not in asked]
    supporting = {"supporting.csv": list(_rows(study, others))} if others else {}
    return {"capacity.csv": list(_rows(study, asked))} | supporting


def write(folder: Folder, study: Study, found: Findings) -> None:
    for name, rows in tables(study).items():
        folder.table(name, COLUMNS, rows)
    folder.text(PAGE, render(found))
    folder.text("capacity.json", found.model_dump_json() + "\n")
    folder.finish()


def lines(folder: Path, found: Findings) -> list[str]:
    printed = [f"{found.name}: {wording.subtitle(found)}", ""]
    printed += [*verdict.sentences(found), *wording.advice(found), verdict.traffic(found), "", wording.headline(found)]
    if found.target_delay_s is not None:
        printed += _aligned(wording.capacity_table(found))
    printed += ["", *_aligned(wording.delay_table(found)), *(f"  {note}" for note in wording.not_run(found))]
    for table in (wording.energy_table, wording.headway_table, wording.sensitivity_table):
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
