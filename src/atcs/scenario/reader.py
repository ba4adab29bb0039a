"""Reads a scenario, and checks everything that can be checked without running it."""

from dataclasses import replace
from pathlib import Path

from atcs.protocol.dispatching import Dispatcher, Dispatching
from atcs.protocol.rules import Signalling
from atcs.scenario.commands import Subjects, read_commands
from atcs.scenario.document import Document
from atcs.scenario.faults import read_devices, read_faults
from atcs.scenario.files import FILE_NAMES, locate
from atcs.scenario.line import read_profile
from atcs.scenario.locomotives import read_locomotives
from atcs.scenario.model import Chance, Crews, Scenario
from atcs.scenario.names import settle_names
from atcs.scenario.posts import read_posts
from atcs.scenario.radio import read_base_stations, read_message_faults
from atcs.scenario.restrictions import read_gangs, read_limits, read_slow_orders, warn_of_idle_limits
from atcs.scenario.roster import read_roster
from atcs.scenario.schema import FORMAT, OVERRIDES, SECTIONS, SETTINGS, TABLES
from atcs.scenario.settings import (
    read_block_m,
    read_directions,
    read_external,
    read_radio,
    read_rules,
    read_section,
    read_top_level,
)
from atcs.scenario.stops import add_stops
from atcs.scenario.trackwork import read_crossovers, read_signals, read_tracks
from atcs.scenario.trains import check_days, check_ids, read_trains, unroll
from atcs.scenario.yards import read_yards
from atcs.tables.documents import Opened, open_document
from atcs.tables.entries import read_entry
from atcs.tables.posts import Posts
from atcs.tables.problems import Place, Problems, printable
from atcs.tables.rows import Row, Table
from atcs.tables.sources import Sources


def load(
    where: str | Path | None = None,
    *,
    signalling: Signalling | None = None,
    seed: int | None = None,
    dispatcher: Dispatcher | None = None,
) -> Scenario:
    """Reads a TOML file, a workbook, a folder holding `scenario.toml`, or a scenario that ships (by default the demo).

    `signalling`, `seed` and `dispatcher` override the file's. Raises `InputError` with every problem found, one a line.
    """
    path = locate(where)
    opened = open_document(path, SETTINGS, TABLES, SECTIONS)
    return _read(opened, path, {"signalling": signalling, "seed": seed, "dispatcher": dispatcher})


def read_document(
    document: Document,
    path: Path,
    *,
    signalling: Signalling | None = None,
    seed: int | None = None,
    dispatcher: Dispatcher | None = None,
) -> Scenario:
    """Reads a scenario's keys, from a program, as if they stood in the file `path`."""
    opened = Opened(document, Place(Problems(str(path)), str(path)), Sources(path.parent, strict=True))
    return _read(opened, path, {"signalling": signalling, "seed": seed, "dispatcher": dispatcher})


def _read(opened: Opened, path: Path, options: dict[str, object]) -> Scenario:
    problems = opened.place.problems
    top = read_top_level(opened.document, opened.place)
    if top is None:
        raise problems.error()
    given = {key: value for key, value in options.items() if value is not None}
    top.values |= read_entry(given, OVERRIDES, Place(problems, "options")).values
    sections = {name: read_section(name, top) for name in SECTIONS}
    tables, posts = _read_tables(top, opened.sources)
    scenario = _assemble(top, sections, tables, posts or Posts(), path)
    if problems:
        raise problems.error()
    warn_of_idle_limits(tables["limits"], tables["trains"], tables["commands"])
    settled = {"name": scenario.name, "signalling": scenario.rules.signalling, "seed": scenario.seed}
    settled["dispatcher"] = scenario.dispatching.dispatcher
    settings = top.written | {name: row.written for name, row in sections.items() if name in top}
    inline = {name: [row.written for row in table] for name, table in tables.items()}
    return replace(scenario, document={"format": FORMAT} | settled | settings | settled | inline)


def _read_tables(top: Row, sources: Sources) -> tuple[dict[str, Table], Posts | None]:
    """Every table is found before any is read, so that one past a limit is refused without delay."""
    found = {name: sources.find(name, top, columns) for name, columns in TABLES.items()}
    check_days(top, len(found["trains"]))
    tables = {"posts": found.pop("posts").read(None)}
    posts = read_posts(tables["posts"])
    tables |= {name: source.read(posts) for name, source in found.items()}
    settle_names(tables, top.get("directions", Scenario.directions))
    if posts and not posts.series and any(row.headings["from_m"].endswith("_mi") for row in tables["profile"]):
        posts = Posts("mile")
    return tables, posts


def _assemble(top: Row, sections: dict[str, Row], tables: dict[str, Table], posts: Posts, path: Path) -> Scenario:
    """Carries on past a problem to find the rest, so the result is whole only if there was none."""
    fixed_block, radio, control = (sections[name] for name in ("fixed_block", "radio", "control"))
    rules = read_rules(top, fixed_block, control)
    directions = read_directions(top)
    profile, line = read_profile(tables["profile"], top)
    tracks = read_tracks(tables["tracks"], line)

    trains, gangs = tables["trains"], tables["gangs"]
    if trains.complete and gangs.complete and not (trains.rows or gangs.rows):
        top.report("trains", "there is nothing to run; expected at least one train or gang")
    days = top.get("days", 1)
    ids = check_ids(trains, gangs, days)
    every_id = trains.knows_every("id") and gangs.knows_every("id") and "days" not in top.unread
    crews = Crews(**sections["crews"].values)
    types = read_locomotives(tables)
    first_day = add_stops(tables["stops"], read_trains(trains, line, directions, crews, types), trains, line)
    devices = read_devices(tables["devices"], line)
    nodes = dict.fromkeys([*ids, *(device.unit for device in devices if device.unit)]) if every_id else None
    gang_ids = dict.fromkeys(row["id"] for row in gangs) if every_id else None
    train_ids = None if gang_ids is None else dict.fromkeys(name for name in ids if name not in gang_ids)
    every_device = devices if tables["devices"].complete and len(devices) == len(tables["devices"].rows) else None
    subjects = Subjects(line, directions, types, train_ids, gang_ids, every_device)

    return Scenario(
        name=top.get("name") or printable(path.resolve().parent.name if path.name in FILE_NAMES else path.stem),
        profile=profile,
        trains=unroll(first_day, days),
        source=str(path),
        seed=top.get("seed", Scenario.seed),
        directions=directions.names,
        rules=rules,
        dispatching=Dispatching(**top.pick("dispatcher"), **sections["dispatch"].values),
        block_m=read_block_m(fixed_block, line.extent.to_m - line.extent.from_m if line.extent else 0),
        radio=read_radio(radio, control, rules.control),
        chance=Chance(**sections["random"].values),
        crews=crews,
        yards=read_yards(tables["yards"], line),
        external=read_external(top, nodes),
        limits=read_limits(tables["limits"], line, directions),
        tracks=tracks,
        crossovers=read_crossovers(tables["crossovers"], line),
        signals=read_signals(tables["signals"], line, directions),
        slow_orders=read_slow_orders(tables["slow_orders"], line),
        gangs=read_gangs(gangs, line),
        devices=devices,
        faults=read_faults(tables["faults"], line, every_device, train_ids),
        commands=read_commands(tables["commands"], subjects),
        base_stations=read_base_stations(tables["base_stations"], line),
        message_faults=read_message_faults(tables["message_faults"], nodes),
        roster=read_roster(tables["roster"], trains, gangs),
        locomotives=types.sound,
        posts=posts,
    )
