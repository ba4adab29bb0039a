"""The `atcs` command. Each command imports its own machinery, so that a node's process stays small."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from atcs.cli import (
    braking,
    campaign,
    capacity,
    check,
    conform,
    empties,
    inject,
    motor,
    new,
    plan,
    rectifier,
    regen,
    replay,
    runtime,
    supply,
    timetable,
)
from atcs.cli.door import AllowHost, Bind, Door, Port
from atcs.cli.options import (
    DispatcherOption,
    HealthFile,
    Json,
    Keys,
    Kind,
    Messages,
    ObservedOption,
    Out,
    Overwrite,
    Seed,
    SignallingOption,
    Trace,
    Where,
    keys_folder,
    railroad_of,
)
from atcs.cli.process import as_process
from atcs.protocol.base import InputError
from atcs.runtime.mqtt.address import LOOPBACK

app = typer.Typer(
    help="A virtual railroad run by the Advanced Train Control System.",
    epilog="To begin: `atcs run` runs a demo, and `atcs new line.xlsx` starts a line of your own.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"atcs {version('atcs')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def run(
    scenario: Where = None,
    signalling: SignallingOption = None,
    dispatcher: DispatcherOption = None,
    seed: Seed = None,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    trace: Trace = False,
    messages: Messages = False,
    observed: ObservedOption = None,
    json: Json = False,
) -> None:
    """Run a railroad in one process, flat out."""
    railroad = railroad_of(scenario, signalling, seed, dispatcher)
    from atcs.cli.result import Output, sheet_of
    from atcs.cli.run import run_command

    output = Output(out, trace, messages, json, sheet_of(observed, railroad.scenario), overwrite)
    raise typer.Exit(run_command(railroad, output))


def up(
    scenario: Where = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Use this broker. Or `mosquitto` or `amqtt`: which one to start."),
    ] = None,
    speed: Annotated[str, typer.Option(metavar="N|max", help="Times real time.")] = "20",
    exit_when_done: Annotated[bool, typer.Option("--exit-when-done", help="Otherwise it waits for Ctrl-C.")] = False,
    training: Annotated[
        bool, typer.Option("--training", help="Dispatch every train by hand, and be scored against the planner.")
    ] = False,
    port: Port = None,
    bind: Bind = LOOPBACK,
    allow_host: AllowHost = None,
    token: Annotated[
        str | None,
        typer.Option(
            "--token",
            metavar="TOKEN",
            envvar="ATCS_TOKEN",
            help="What a command must carry. Default: none on loopback, and otherwise a random one.",
        ),
    ] = None,
    behind_loopback: Annotated[
        bool,
        typer.Option(
            "--behind-loopback", help="This is a container whose port is published to loopback only: ask for no token."
        ),
    ] = False,
    watchdog: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="How long the clock waits for a reply; 0 is for ever.")
    ] = 60,
    world_only: Annotated[
        bool, typer.Option("--world-only", help="Start no node; leave that to `atcs node KIND --all`.")
    ] = False,
    keys: Keys = None,
    health_file: HealthFile = None,
    signalling: SignallingOption = None,
    dispatcher: DispatcherOption = None,
    seed: Seed = None,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    trace: Trace = False,
    messages: Messages = False,
    observed: ObservedOption = None,
    json: Json = False,
) -> None:
    """Run a railroad as separate processes over MQTT, with its consoles in the browser."""
    railroad = railroad_of(scenario, signalling, seed, dispatcher)
    from atcs.cli.result import Output, sheet_of
    from atcs.cli.up import UpOptions, parse_speed, up_command

    door = Door(bind, port, allow_host or [], token, behind_loopback)
    options = UpOptions(
        broker, keys, parse_speed(speed), exit_when_done, door, training, watchdog, world_only, health_file
    )
    output = Output(out, trace, messages, json, sheet_of(observed, railroad.scenario), overwrite)
    raise typer.Exit(up_command(railroad, options, output))


def node(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="The kind of node.")],
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="A train's or gang's id, or wayside-N.")] = None,
    broker: Annotated[
        str, typer.Option(metavar="HOST:PORT", envvar="ATCS_BROKER", help="The broker to join.")
    ] = "127.0.0.1:1883",
    every: Annotated[
        bool, typer.Option("--all", help="Keep a process running for each node of this kind that the world wants.")
    ] = False,
    keys: Keys = None,
    journal: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Default: out/journal.sqlite for safety, out/management.sqlite for management."
        ),
    ] = None,
    run: Annotated[str | None, typer.Option(metavar="ID", help="Join only this run.")] = None,
    lockstep: Annotated[
        bool, typer.Option("--lockstep/--no-lockstep", help="Whether the clock waits for its replies.")
    ] = True,
    health_file: HealthFile = None,
) -> None:
    """Run one node against a broker."""
    from atcs.cli.node import NodeOptions, host_command, node_command

    if every and name is not None:
        raise InputError(f"--all: runs every node of its kind; expected no name, and got {name!r}")
    options = NodeOptions(cast(Any, kind.value), broker, keys_folder(keys), journal, health_file, lockstep)
    if every:
        host_command(options)
    else:
        node_command(options, name, run, hosted=False)


# In the order that a newcomer needs them, each with a line that fits the list at 80 columns.
for command, summary in (
    (new.new, "Write a scenario or a workbook, to edit into your own line."),
    (check.check, "Draw a scenario's line, and warn of what will go badly."),
    (run, "Run a railroad in one process, flat out."),
    (capacity.capacity, "Compare the capacity of fixed, virtual and moving block."),
    (up, "Run a railroad as processes, and watch it in the browser."),
    (inject.inject, "Put a fault into a railroad that is up."),
    (campaign.campaign, "Run many railroads with random faults, and check each."),
    (replay.replay, "Run a recorded run again, or open it in the browser."),
    (runtime.runtime, "Work out running times, energy and fuel."),
    (timetable.timetable, "Make a conflict-free timetable."),
    (braking.braking, "Work out a train's stopping distances."),
    (empties.empties, "Find the least-cost movement of empty wagons."),
    (plan.plan, "Solve a DISPLIB dispatching problem."),
    (node, "Run one node against a broker."),
    (conform.conform, "Check a node of your own against the specification."),
    (new.schema, "Print the JSON Schema of scenario.toml, for editors."),
):
    app.command(short_help=summary)(command)

traction = typer.Typer(help="Design calculations for motors, rectifiers and the supply.", no_args_is_help=True)
app.add_typer(traction, name="traction")
for calculation, summary in (
    (motor.motor, "Tractive effort and efficiency, from a motor's curves."),
    (regen.regen, "Regenerative braking effort, against speed and current."),
    (rectifier.rectifier, "A rectifier's waveforms and harmonics."),
    (supply.supply, "The unbalance that single-phase substations cause."),
):
    traction.command(short_help=summary)(calculation)


def main() -> None:
    with as_process():
        app(prog_name="atcs")
