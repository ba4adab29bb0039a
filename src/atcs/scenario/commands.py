"""What people do, from a scenario's `commands` table or one row at a time."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from atcs.scenario.line import Line
from atcs.scenario.locomotives import Types
from atcs.scenario.model import EXTRA_GANGS, EXTRA_TRAINS, MAIN, Command, Crews, Device, Scenario
from atcs.scenario.restrictions import check_gang
from atcs.scenario.schema import COMMANDS, TABLES
from atcs.scenario.settings import Directions
from atcs.scenario.trains import read_trains
from atcs.tables.entries import read_entry
from atcs.tables.problems import Place, Problems, quote
from atcs.tables.rows import Row, Table

_COLUMNS = {column.key: column for column in TABLES["commands"]}


@dataclass(frozen=True)
class Subjects:
    """What a command may name. `None` where some of the names could not be read."""

    line: Line
    directions: Directions
    types: Types
    trains: Collection[str] | None
    gangs: Collection[str] | None
    devices: Collection[Device] | None

    @classmethod
    def of(cls, scenario: Scenario) -> "Subjects":
        types = Types(scenario.locomotives, tuple(scenario.locomotives))
        trains, gangs = ([each.id for each in listed] for listed in (scenario.trains, scenario.gangs))
        return cls(Line.of(scenario), Directions(scenario.directions), types, trains, gangs, scenario.devices)


def read_commands(table: Table, subjects: Subjects) -> tuple[Command, ...]:
    """Those given for one time keep their order."""
    return tuple(sorted(filter(None, map(_Reader(subjects).read, table)), key=lambda command: command.start_s))


def read_command(entry: Mapping[str, object], scenario: Scenario, source: str) -> Command:
    """One row, which need have no `start`. Raises `InputError`, naming `source`."""
    problems = Problems(source)
    row = read_entry({"start": "00:00", **entry}, TABLES["commands"], Place(problems, source), posts=scenario.posts)
    command = _Reader(Subjects.of(scenario)).read(row)
    if command is None or problems:
        raise problems.error()
    return command


class _Reader:
    def __init__(self, subjects: Subjects) -> None:
        self._subjects = subjects
        self._line, self._trains, self._gangs = subjects.line, subjects.trains, subjects.gangs
        bridges = (device.name for device in subjects.devices or () if device.kind == "bridge")
        self._bridges = None if subjects.devices is None else dict.fromkeys(bridges)

    def read(self, row: Row) -> Command | None:
        if row.unread or not self._has_its_columns(row):
            return None
        do, cells = row["do"], {key: value for key, value in row.values.items() if key not in ("do", "start_s")}
        for key in ("train", "over"):
            self._check_name(row, key, "train", self._trains, EXTRA_TRAINS)
        self._check_name(row, "gang", "gang", self._gangs, EXTRA_GANGS)
        self._check_name(row, "device", "bridge", self._bridges, ())
        if track := self._line.track_named(row):
            cells["track"] = track
        self._check_places(row, track)
        self._check_sense(row)
        if do == "start_train":
            cells = self._new_train(row)
        return Command(do, row["start_s"], cells)

    def _has_its_columns(self, row: Row) -> bool:
        do = row["do"]
        needed, optional = COMMANDS[do]
        missing = [key for key in needed if key not in row and not (key == "power_w" and "locomotive" in row)]
        for key in missing:
            row.report("do", f"the command {do} needs {_COLUMNS[key]}; expected a value for it")
        spare = [key for key in row.values if key not in ("do", "start_s", *needed, *optional)]
        for key in spare:
            row.report(key, f"this means nothing to the command {do}; expected no value")
        return not (missing or spare)

    @staticmethod
    def _check_name(row: Row, key: str, noun: str, known: Collection[str] | None, extras: Collection[str]) -> None:
        if key in row and known is not None and row[key] not in known and row[key] not in extras:
            row.report_unknown(key, noun, known)

    def _check_places(self, row: Row, track: str | None) -> None:
        do, line = row["do"], self._line
        if do == "start_gang":
            check_gang(row, line)
        elif "from_m" in row and "to_m" in row:
            line.check_span(row, track or (MAIN if do in ("request", "work_request") else None))
        elif do == "advisory" and ("from_m" in row or "to_m" in row):
            row.report(
                "from_m" if "from_m" in row else "to_m", "it has only one of its posts; expected both, or neither"
            )
        else:
            line.check_post(row, "to_m", track)
            line.check_post(row, "at_m")

    @staticmethod
    def _check_sense(row: Row) -> None:
        do = row["do"]
        if "train" in row and "gang" in row and do not in ("admit", "withdraw"):
            row.report("gang", "a train is named too; expected only the one whose crew does it")
        if do == "hand_back" and "train" not in row and "gang" not in row:
            row.report("do", "there is nothing to hand back; expected a train or a gang")
        if do == "prefer" and row["train"] == row["over"]:
            row.report("over", "that is the same train; expected the one that is to wait")
        if set(row.get("steps", "")) - {"0", "1"}:
            row.report("steps", f"{quote(row['steps'])} is not a code; expected 0 or 1 for each step, as text")

    def _new_train(self, row: Row) -> dict[str, object]:
        """Its name is given when it is ordered, and with no `depart` it leaves as soon as it is made up."""
        as_train = replace(row, values={"depart_s": 0} | row.values | {"id": ""})
        trains = read_trains(Table([as_train]), self._line, self._subjects.directions, Crews(), self._subjects.types)
        return {"new": trains.get("")}
