"""The `atcs` command. Each command imports its own machinery, so that a node's process stays small."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from atcs.cli import braking, campaign, capacity, conform, inject, plan, replay
from atcs.cli.options import (
    DispatcherOption,
    HealthFile,
    Json,
    Keys,
    Kind,
    Messages,
    ObservedOption,
    Out,
    Seed,
    SignallingOption,
    Trace,
    Where,
    keys_folder,
    railroad_of,
)
from atcs.cli.process import as_process
from atcs.protocol.base import InputError

app = typer.Typer(
    help="A virtual railroad run by the Advanced Train Control System.",
    no_args_is_help=True,
    add_completion=False,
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
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: Where = None,
    signalling: SignallingOption = None,
    dispatcher: DispatcherOption = None,
    seed: Seed = None,
    out: Out = Path("out"),
    trace: Trace = False,
    messages: Messages = False,
    observed: ObservedOption = None,
    json: Json = False,
) -> None:
    """Run a railroad in one process, flat out."""
    railroad = railroad_of(scenario, signalling, seed, dispatcher)
    from atcs.cli.result import Output, sheet_of
    from atcs.cli.run import run_command

    output = Output(out, trace, messages, json, sheet_of(observed, railroad.scenario, out))
    raise typer.Exit(run_command(railroad, output))


@app.command()
def up(
    scenario: Where = None,
    broker: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Use this broker. Or `mosquitto` or `amqtt`: which one to start."),
    ] = None,
    speed: Annotated[str, typer.Option(metavar="N|max", help="Times real time.")] = "20",
    exit_when_done: Annotated[bool, typer.Option("--exit-when-done", help="Otherwise it waits for Ctrl-C.")] = False,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="Also serve the live table to a browser.")
    ] = None,
    bind: Annotated[str, typer.Option(metavar="HOST", help="The address that --port listens on.")] = "127.0.0.1",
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
    trace: Trace = False,
    messages: Messages = False,
    observed: ObservedOption = None,
    json: Json = False,
) -> None:
    """Run a railroad as separate processes over MQTT, and watch it."""
    railroad = railroad_of(scenario, signalling, seed, dispatcher)
    from atcs.cli.result import Output, sheet_of
    from atcs.cli.up import UpOptions, parse_speed, up_command

    options = UpOptions(broker, keys, parse_speed(speed), exit_when_done, bind, port, watchdog, world_only, health_file)
    output = Output(out, trace, messages, json, sheet_of(observed, railroad.scenario, out))
    raise typer.Exit(up_command(railroad, options, output))


@app.command()
def node(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=f"One of {', '.join(Kind)}.")],
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A train's or gang's id, or wayside-N.")] = None,
    broker: Annotated[str, typer.Option(metavar="HOST:PORT", envvar="ATCS_BROKER")] = "127.0.0.1:1883",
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
    health_file: HealthFile = None,
) -> None:
    """Run one node against a broker."""
    from atcs.cli.node import NodeOptions, host_command, node_command

    if every and name is not None:
        raise InputError(f"--all: runs every node of its kind; expected no name, and got {name!r}")
    options = NodeOptions(cast(Any, kind.value), broker, keys_folder(keys), journal, health_file)
    if every:
        host_command(options)
    else:
        node_command(options, name, run, hosted=False)


@app.command()
def check(scenario: Where = None, signalling: SignallingOption = None, seed: Seed = None, json: Json = False) -> None:
    """Read and check a scenario, and run nothing."""
    from atcs.cli.check import check_command

    check_command(railroad_of(scenario, signalling, seed), as_json=json)


for command in (
    inject.inject,
    campaign.campaign,
    replay.replay,
    capacity.capacity,
    plan.plan,
    braking.braking,
    conform.conform,
):
    app.command()(command)


def main() -> None:
    with as_process():
        app(prog_name="atcs")
