"""What release 0.1.0 stored or sent can still be opened, and nothing in it is dropped or misread."""

import json
import shutil
import sqlite3
from contextlib import closing
from hashlib import sha256

import msgpack
import pytest
from typer.testing import CliRunner

import atcs
from atcs.cli.app import app
from atcs.nodes.dispatch.safety import records as safety_records
from atcs.outputs.inventory import read_inventory
from atcs.protocol.codec import from_topic, to_topic, user_of
from atcs.protocol.signing import password_of, verify
from atcs.reports.recording import read_recording
from atcs.runtime.factory import build_node
from atcs.runtime.journal import FILE_NAMES, Journal, twin_of
from atcs.runtime.mqtt.notice import read_notice
from atcs.runtime.replay import ReplayClock
from atcs.runtime.single import run_single
from atcs.studies.capacity import store
from atcs.studies.capacity.headway import HeadwayJob
from atcs.studies.empties import read_distribution
from atcs.traction.motor import read_design
from atcs.traction.rectifier.reading import read_duty
from atcs.traction.regen import read_scheme
from atcs.traction.supply.reading import read_study
from tests.golden.frozen import FORMAT_1, as_data, fields_in, lost
from tests.protocol.generate import DECODERS
from tests.support.records import plain
from tests.support.stand_ins import Meddler

pytestmark = pytest.mark.filterwarnings("error::atcs.protocol.base.InputWarning")

RENAMED = {}
"""For a field of the model that has been renamed since: its name then, and now."""
READERS = {
    "scenario/scenario.toml": atcs.load,
    "scenario.xlsx": atcs.load,
    "cases/electric.toml": read_design,
    "cases/regen.toml": read_scheme,
    "cases/bridge.toml": read_duty,
    "cases/supply.toml": read_study,
    "cases/prairie.toml": read_distribution,
}
RUN = "a golden run"
STUDY = {"trains_per_day": [24], "replications": 1, "hours": 1, "warm_up_hours": 0, "delay_min": 1, "jobs": 1}
STUDIED = {
    "profile": [{"from_km": 0, "to_km": 4, "speed_kmh": 80}],
    "trains": [{"id": "1", "direction": "east", "depart": "00:00", "cars": 20, "tonnes": 2000, "kw": 3300}],
}


def frozen(name):
    return json.loads((FORMAT_1 / name).read_bytes())


def lines_of(path):
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def header_of(path):
    return path.read_text(encoding="utf-8").partition("\n")[0].split(",")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "copy")


def test_no_golden_file_has_been_changed():
    listed = dict(line.split("  ")[::-1] for line in (FORMAT_1 / "SHA256SUMS").read_text().splitlines())
    assert len(listed) > 30
    assert {name: sha256((FORMAT_1 / name).read_bytes()).hexdigest() for name in listed} == listed


@pytest.mark.parametrize("name", READERS)
def test_a_scenario_or_a_case_means_what_it_meant(name):
    assert lost(frozen("meanings.json")[name], as_data(READERS[name](FORMAT_1 / name)), RENAMED) == []


def test_every_message_decodes_with_each_of_its_fields_and_the_seal_still_holds():
    wire = frozen("messages.json")
    for name, (schema, text) in wire["records"].items():
        payload = bytes.fromhex(text)
        assert lost(msgpack.unpackb(payload), plain(DECODERS[schema].decode(payload)), where=name) == []

    key, payload = bytes.fromhex(wire["key"]), bytes.fromhex(wire["sealed"])
    seal = msgpack.unpackb(payload[32:])
    assert lost(seal, plain(verify(key, payload, seal["sender"], seal["receiver"]))) == []
    assert password_of(key) == wire["password"]
    assert [topic(user_of(wire["node"])) for topic in (to_topic, from_topic)] == wire["topics"]


def test_a_recording_gives_back_its_scenario_and_each_fault_and_command():
    recording = read_recording(FORMAT_1 / "run")
    assert lost(frozen("meanings.json")["run/recording.jsonl"], as_data(recording.scenario), RENAMED) == []
    assert lost(lines_of(recording.path)[1:], plain(recording.injections)) == []


def test_a_replay_does_what_the_run_did_and_leaves_every_key_column_and_field_that_it_left(copy):
    """Its times are not held to, since a better model may change them."""
    then, now = copy / "run", copy / "run/replay"

    said = json.loads(CliRunner().invoke(app, ["replay", str(then), "--json"], catch_exceptions=False).stdout)

    tables = [path.name for path in then.glob("*.csv")]
    assert set(said["compared"]) >= {"summary.json", "events.jsonl", *tables}
    summary = frozen("run/summary.json")
    facts = ("name", "signalling", "dispatcher", "seed", "trains", "arrived", "faults", "violations")
    assert lost({key: summary[key] for key in facts}, said) == []
    assert fields_in(summary) <= fields_in(said)
    for name in tables:
        assert header_of(now / name)[: len(header_of(then / name))] == header_of(then / name)
    events = [lines_of(folder / "events.jsonl") for folder in (then, now)]
    old, new = (fields_in([{event["kind"]: event} for event in each]) for each in events)
    assert old <= new
    for kind, keys in (
        ("fault", ("what", "injected", "train", "at_m", "target")),
        ("command", ("do", "done", "train")),
    ):
        old, new = ([list(map(event.get, keys)) for event in each if event["kind"] == kind] for each in events)
        assert old == new


def test_a_runs_results_are_read_and_are_known_as_results(copy):
    saved = atcs.read_results(copy / "run")
    assert lost(frozen("meanings.json")["run/trains.csv"], saved.trains) == []
    files = {path.name for path in (copy / "run").iterdir()}
    assert set(read_inventory(copy / "run")["run"].unchanged(copy / "run")) == files - {".atcs-files.json"}

    (copy / "run/.atcs-files.json").unlink()
    atcs.run(STUDIED, out=copy / "run")

    assert {path.name for path in (copy / "run/earlier/1").iterdir()} == files - {".atcs-files.json"}


def journalled(folder, node):
    with closing(Journal(folder / "journals" / FILE_NAMES[node], RUN, at_least=1)) as journal:
        return journal.read()


@pytest.mark.parametrize("lose", [lambda path: path, twin_of])
@pytest.mark.parametrize("node", FILE_NAMES)
def test_either_file_of_a_journal_gives_back_every_record(copy, node, lose):
    lose(copy / "journals" / FILE_NAMES[node]).unlink()
    assert journalled(copy, node) == frozen("meanings.json")[f"journals/{node}"]


def test_the_safety_system_reads_each_field_of_its_journal(copy):
    journal = journalled(copy, "safety")
    kept, holders = safety_records.Records(journal), safety_records.holders_in(journal)
    read = {f"holder {holder.name}": json.loads(holder.to_journal()) for holder in holders}
    read |= {"epoch": kept.epoch - 1, "notices": plain(kept.notices), "findings": plain(kept.findings)}
    assert len(holders) == 3
    assert lost({key: json.loads(text) for key, text in journal.items()}, read) == []


def restarted(journals):
    """The recorded run, in which each node comes back from its crash with these records, or else with its own.

    Gives the outcome, and what each node had written by then.
    """
    clock, written, found = ReplayClock(read_recording(FORMAT_1 / "run")), {}, {}

    def stand_in(name):
        def start(node):
            if name in written:
                found[name] = {key: text for key, text in written[name].items() if text is not None}
                setup = clock.railroad.fixed_nodes()[name]
                node = build_node(name, clock.epochs[name], setup, journals.get(name, found[name]))
            return Meddler(node, lambda _, answer: written.setdefault(name, {}).update(answer.records or {}), ())

        return start

    return run_single(clock, stand_ins={name: stand_in(name) for name in FILE_NAMES}), found


def test_a_railroad_goes_on_from_both_journals_as_from_its_own(copy):
    journals = {node: journalled(copy, node) for node in FILE_NAMES}

    (own, written), (golden, _) = restarted({}), restarted(journals)

    arrivals = [[journey.arrived_s for journey in outcome.journeys] for outcome in (own, golden)]
    assert (arrivals[1], golden.findings, None in arrivals[1]) == (arrivals[0], [], False)
    for node, journal in journals.items():
        old, new = ({key: json.loads(text or "0") for key, text in each.items()} for each in (journal, written[node]))
        assert fields_in(old) <= fields_in(new)


def test_a_studys_store_gives_back_each_result_and_its_files_keep_their_keys_and_columns(copy, monkeypatch, tmp_path):
    heading, *entries = lines_of(copy / "capacity" / store.FILE_NAME)
    with monkeypatch.context() as as_then:  # Only the very code that made a result may use it.
        as_then.setattr(store, "code_version", lambda: heading["code"])
        kept = store.Store(copy / "capacity")
        for entry in entries:
            as_then.setattr(store, "key_of", lambda job, entry=entry: entry["key"])
            found = kept.get(HeadwayJob(None, None) if "theory_s" in entry["result"] else None)
            assert lost(entry["result"], found.model_dump(mode="json")) == []

    then = atcs.read_results(FORMAT_1 / "capacity")
    now = atcs.capacity(STUDIED, **STUDY, out=copy / "capacity")

    assert fields_in(then.summary) <= fields_in(now.summary)
    assert now.capacity.columns[: len(then.table("capacity").columns)] == then.table("capacity").columns


def test_a_running_railroad_is_found_by_its_notice():
    assert lost(frozen("running.json"), read_notice(FORMAT_1).model_dump(mode="json")) == []


@pytest.mark.parametrize(
    ("name", "open_it"),
    [
        *(pair for pair in READERS.items() if pair[0].endswith(".toml")),
        ("run/recording.jsonl", read_recording),
        ("run/summary.json", lambda path: atcs.read_results(path.parent)),
        (
            "run/summary.json",
            lambda path: CliRunner().invoke(app, ["replay", str(path.parent)], catch_exceptions=False),
        ),
        ("run/.atcs-files.json", lambda path: atcs.run(STUDIED, out=path.parent)),
        ("capacity/capacity.json", lambda path: atcs.read_results(path.parent)),
        ("capacity/capacity-store.jsonl", lambda path: atcs.capacity(STUDIED, **STUDY, out=path.parent)),
        ("running.json", lambda path: read_notice(path.parent)),
    ],
)
def test_a_newer_format_is_refused_as_such_and_left_as_it_is(copy, name, open_it):
    newer = (copy / name).read_bytes()
    for written in (b"format = 1", b'"format": 1', b'"format":1'):
        newer = newer.replace(written, written.replace(b"1", b"2"), 1)
    (copy / name).write_bytes(newer)
    with pytest.raises(atcs.InputError, match=rf"{(copy / name).name}.*\b2\b.*newer atcs"):
        open_it(copy / name)
    assert (copy / name).read_bytes() == newer


def test_a_newer_journal_is_refused_as_such(copy):
    for name in ("journal.sqlite", "journal.twin.sqlite"):
        with closing(sqlite3.connect(copy / "journals" / name)) as db:
            db.execute("PRAGMA user_version = 2")
    with pytest.raises(atcs.InputError, match=r"journal\.sqlite.*format 2 is newer.*newer atcs"):
        journalled(copy, "safety")
    assert not list(copy.glob("journals/*.damaged"))
