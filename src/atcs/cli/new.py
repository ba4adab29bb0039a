"""`atcs new` and `atcs schema`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

_IN_MILES = "Or in miles."


def new(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="PATH",
            help="NAME.xlsx for a workbook, NAME.toml for one text file, or a folder for scenario.toml and CSV tables.",
        ),
    ],
    length_km: Annotated[float | None, typer.Option(metavar="KM", help="Of the line. Default: 90 km or 60 mi.")] = None,
    length_mi: Annotated[float | None, typer.Option(metavar="MI", help=_IN_MILES)] = None,
    siding_spacing_km: Annotated[
        float | None, typer.Option(metavar="KM", help="From middle to middle. Default: 15 km or 10 mi.")
    ] = None,
    siding_spacing_mi: Annotated[float | None, typer.Option(metavar="MI", help=_IN_MILES)] = None,
    trains_per_day: Annotated[int, typer.Option(metavar="N", help="Both ways together.")] = 16,
    siding_length_m: Annotated[
        float | None,
        typer.Option(metavar="M", help="From switch to switch. The trains are made to fit. Default: 2500 m or 1.6 mi."),
    ] = None,
    siding_length_ft: Annotated[float | None, typer.Option(metavar="FT", help="Or in feet.")] = None,
    speed_kmh: Annotated[
        float | None, typer.Option(metavar="KMH", help="The line's limit. Default: 80 km/h or 50 mph.")
    ] = None,
    speed_mph: Annotated[float | None, typer.Option(metavar="MPH", help="Or in miles an hour.")] = None,
    double_track: Annotated[
        bool, typer.Option("--double-track", help="Two mains, with crossovers where the sidings would be.")
    ] = False,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="A title. Default: PATH's name.")] = None,
) -> None:
    """Write a working scenario, to edit into your own line.

    Its tables are in US units if any option is. Nothing is overwritten.
    """
    from atcs.starting.sketch import sketch_of
    from atcs.starting.writing import title_of, write_scenario
    from atcs.tables.problems import printable

    figures = {
        **{"--length-km": length_km, "--length-mi": length_mi, "--speed-kmh": speed_kmh, "--speed-mph": speed_mph},
        **{"--siding-spacing-km": siding_spacing_km, "--siding-spacing-mi": siding_spacing_mi},
        **{"--siding-length-m": siding_length_m, "--siding-length-ft": siding_length_ft},
    }
    sketch = sketch_of(title_of(path) if name is None else name, figures, trains_per_day, double_track=double_track)
    files = write_scenario(path, sketch)
    where = printable(shlex.quote(f"./{path}" if str(path).startswith("-") else str(path)))
    print(f"{sketch.name}: {sketch}", *(printable(f"  wrote {file}") for file in files), sep="\n")
    print("Put your own line and trains in it, or try it as it is:")
    for command, does in (("check", "draw it"), ("run", "run its trains"), ("capacity", "compare the signalling")):
        print(f"  {f'atcs {command} {where}':<{len(where) + 16}} # {does}")


def schema() -> None:
    """Print the JSON Schema of scenario.toml, for editors."""
    from atcs.starting.json_schema import schema_text

    print(schema_text(), end="")
