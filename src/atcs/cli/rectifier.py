"""`atcs traction rectifier`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from atcs.cli.calculation import publish
from atcs.cli.options import Json, Out, Overwrite
from atcs.protocol.base import InputError

_DEFAULT = "bridge"


def rectifier(
    circuit: Annotated[
        str | None,
        typer.Argument(
            metavar="CIRCUIT", help=f"A TOML file, or an example: bridge, bi-phase or textbook. Default: {_DEFAULT}."
        ),
    ] = None,
    back_emf_v: Annotated[float | None, typer.Option(metavar="V", help="The motors', in place of the file's.")] = None,
    mean_a: Annotated[
        float | None, typer.Option(metavar="A", help="Find the back EMF that gives this current.")
    ] = None,
    choke_mh: Annotated[str | None, typer.Option(metavar="MH|infinite", help="In place of the file's.")] = None,
    measured: Annotated[
        str | None,
        typer.Option(metavar="FILE.csv", help="Analyse this waveform, and no circuit. The example is `recording`."),
    ] = None,
    frequency_hz: Annotated[
        float | None, typer.Option(metavar="HZ", help="The measured supply's. Default: found from the samples.")
    ] = None,
    channel: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A measured column; may be repeated. Default: all.")
    ] = None,
    orders: Annotated[int, typer.Option(metavar="N", min=1, max=200, help="The highest harmonic.")] = 25,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Work out a rectifier's waveforms and harmonics, or analyse a measured waveform."""
    from atcs.traction.rectifier import reading

    if measured is None and circuit and circuit.casefold().endswith(".csv"):
        circuit, measured = None, circuit
    if measured is not None:
        _refuse(
            "is for a circuit, not a measured waveform",
            {"CIRCUIT": circuit, "--back-emf-v": back_emf_v, "--mean-a": mean_a, "--choke-mh": choke_mh},
        )
        from atcs.traction.rectifier.measured import report as measured_report
        from atcs.traction.rectifier.recording import read_recording

        frequency_hz = _parsed("--frequency-hz", frequency_hz, reading.FREQUENCY_HZ)
        return publish(
            measured_report(read_recording(measured, channel or ()), frequency_hz, orders), out, overwrite, as_json
        )

    from atcs.traction.rectifier.report import beside, report

    _refuse("is for a measured waveform", {"--frequency-hz": frequency_hz, "--channel": channel or None})
    if mean_a is not None:
        _refuse("follows from --mean-a", {"--back-emf-v": back_emf_v})
    duty = reading.read_duty(_DEFAULT if circuit is None else circuit)
    if back_emf_v is not None or mean_a is not None:
        back_emf_v = _parsed("--back-emf-v", back_emf_v, reading.BACK_EMF_V)
        duty = replace(duty, back_emf_v=back_emf_v, mean_a=_parsed("--mean-a", mean_a, reading.MEAN_A))
    if choke_mh is not None:
        duty = replace(duty, circuit=replace(duty.circuit, choke_h=_parsed("--choke-mh", choke_mh, reading.CHOKE_MH)))
    calculation = report(duty, orders)
    return publish(calculation, out, overwrite, as_json, beside(calculation))


def _refuse(why: str, options: dict[str, object]) -> None:
    if given := [f"{name}: {why}; expected it to be left out" for name, value in options.items() if value is not None]:
        raise InputError("\n".join(given))


def _parsed(option: str, value: object, kind: Any) -> Any:
    from atcs.tables.cells import Misfit
    from atcs.tables.problems import printable

    try:
        return None if value is None else kind.parse(value)
    except Misfit as misfit:
        raise InputError(printable(f"{option}: {misfit}; expected {kind.expected}")) from None
