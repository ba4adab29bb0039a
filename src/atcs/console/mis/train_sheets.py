"""The train sheet, for programs and for spreadsheets."""

from collections.abc import Callable
from math import inf

from atcs.console.mis import forms, shapes
from atcs.console.mis.clerk import Clerk
from atcs.console.mis.errors import find
from atcs.console.mis.routing import Csv, Routes
from atcs.console.mis.sheet import Seen
from atcs.outputs.tables import Cell, table_text
from atcs.reports.times import clock_time
from atcs.units import KM_M

route = Routes("Train sheets")


@route("GET /v1/train-sheet")
def get_train_sheet(clerk: Clerk, asked: forms.WhichSheetLines) -> shapes.TrainSheet:
    """List the times of trains as dispatch saw them, in the order in which it learnt them"""

    def show(number: int, line: tuple[str, Seen]) -> shapes.SheetLine:
        train, (t_s, event, at_m, track, place) = line
        return shapes.SheetLine(
            number=number,
            train=train,
            direction=clerk.direction(train),
            event=event,
            t_s=t_s,
            at_km=at_m / KM_M,
            track=track,
            place=place,
        )

    return shapes.TrainSheet(**clerk.lines(clerk.ledger.sheet, asked, _filter(clerk, asked), show))


@route("GET /v1/train-sheet.csv")
def get_train_sheet_as_csv(clerk: Clerk, asked: forms.WhichSheet) -> Csv:
    """Get the same as CSV, in order of time

    Its columns are `train,direction,place,at_km,track,arrive,depart,note`, which `atcs run --observed` reads.
    """

    def row(train: str, seen: Seen) -> tuple[Cell, ...]:
        time = clock_time(seen.t_s)
        times = (time, "") if seen.event in ("stop", "arrive") else ("", time)
        return train, clerk.direction(train), seen.place, seen.at_m / KM_M, seen.track, *times, seen.event

    wanted = _filter(clerk, asked)
    lines = sorted((line for _, line in clerk.ledger.sheet.after() if wanted(line)), key=lambda line: line[1].t_s)
    header = ("train", "direction", "place", "at_km", "track", "arrive", "depart", "note")
    return Csv(table_text(header, (row(*line) for line in lines)))


def _filter(clerk: Clerk, asked: forms.WhichSheet) -> Callable[[tuple[str, Seen]], bool]:
    if asked.train is not None:
        find(clerk.ledger.trains, asked.train, "train")
    to_s = inf if asked.to_s is None else asked.to_s
    return lambda line: asked.train in (None, line[0]) and asked.from_s <= line[1].t_s < to_s
