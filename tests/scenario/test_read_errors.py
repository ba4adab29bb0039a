"""Bad input is refused, with its place and its cause."""

from pathlib import Path

import pytest

from atcs.protocol.base import InputError
from atcs.scenario.reader import load
from tests.scenario.reading import BAKER, GANG, PROFILE, STOP, TRAIN, Toml, refusal, write

HEADER = b"id,direction,depart,length_m,tonnes,kw\n"
ROW = b"901,east,00:10,1500,6000,9900\n"
MILL = {"name": "Mill", "kind": "spur", "from_km": 19, "to_km": 20, "beside": "Baker"}
CROSSOVER = {"at_km": 20, "from_track": "main", "to_track": "Baker"}

Changes = dict[str, object]


def train(**changes: object) -> Changes:
    return {"trains": [TRAIN | changes]}


def command(do, **cells):
    return {"commands": [{"start": "00:00", "do": do, **cells}]}


def baker(**changes: object) -> Changes:
    return {"tracks": [BAKER | changes]}


def stop(**changes: object) -> Changes:
    return {"stops": [STOP | changes]}


MISTAKES: list[tuple[Changes, str]] = [
    ({"format": None}, "scenario.toml: key format is missing"),
    ({"format": 2, "junctions": []}, "key format: format 2 is newer"),
    ({"name": Toml("no quotes")}, "not valid TOML: Invalid value (at line 5"),
    ({"seed": Toml("9" * 5000)}, "not valid TOML"),
    ({"seed": Toml("[" * 5000)}, "nested too deeply"),
    ({"signaling": "fixed"}, "unknown key 'signaling'; did you mean 'signalling'?"),
    ({"signalling": "movin"}, "did you mean 'moving'?"),
    ({"radio": {"days": 2}}, "[radio]: unknown key 'days'; it belongs above the first [heading]"),
    ({"radio": 3}, "key radio: 3 is not a table"),
    ({"days": 0}, "key days: 0 is out of range"),
    ({"directions": ["east", "East"]}, "is not a pair of directions"),
    ({"external": ["safty"]}, "did you mean 'safety'?"),
    ({"external": ["wayside-x"]}, "'wayside-x' is no node"),
    ({"radio": {"loss": 1}}, "key loss: 1 is out of range"),
    ({"radio": {"latency_s": 20, "jitter_s": 9.5}}, "come to 30 s"),
    ({"control": {"odometer_error_pct": 6}}, "odometer_tolerance_pct to be at least odometer_error_pct"),
    ({"control": {"report_slow_s": 5}}, "report_slow_s to be at least report_fast_s"),
    ({"control": {"lost_after_m": 1999}}, "at least 2 x transponder_spacing_m"),
    ({"control": {"retry_s": 1.5}}, "[control], key retry_s: 1.5 is not a whole number"),
    ({"control": {"transponder_spacing_ft": 100}}, "expected a number from 164.04 to 16404"),
    ({"fixed_block": {"block_km": 0.0001}}, "too short"),
    ({"fixed_block": {"aspects": 5}}, "key aspects: 5 is out of range"),
    ({"trains": "gone.csv"}, "key trains: cannot read 'gone.csv'"),
    ({"trains": "."}, "Not a regular file"),
    ({"trains": "a\0b"}, "Not a valid file name"),
    ({"trains": TRAIN}, "neither a file name nor a list"),
    ({"trains": ["901"]}, "trains entry 1: '901' is not a row"),
    ({"trains": []}, "nothing to run"),
    ({"trains": HEADER + b'"' + ROW}, "line 2: not valid CSV"),
    ({"trains": ROW}, "is not a header"),
    ({"trains": HEADER + b"\n" + ROW.replace(b"6000", b"6,000")}, "line 3: the row has 7 cells; expected 6"),
    ({"trains": HEADER + ROW.replace(b"6000", b"")}, "line 2, column tonnes: it is empty"),
    ({"trains": HEADER.replace(b"tonnes", b"tonne") + ROW}, "unknown column 'tonne'; did you mean 'tonnes'?"),
    ({"trains": b"KW," + HEADER + b"1," + ROW}, "line 1, column kw: given twice"),
    (train(tonnes="6,000"), "key tonnes: '6,000' has a comma"),
    (train(hp=3000), "trains entry 1, key hp: kw is given too"),
    (train(kw=None), "key kw or hp is missing"),
    (train(tonnes=float("nan")), "nan is not a number"),
    (train(tonnes="1e999"), "is not a number"),
    (train(tonnes=True), "true is not a number"),
    (train(tonnes=-1), "is negative"),
    (train(tonnes=10**400), "a huge number is out of range"),
    (train(depart=600), "600 could be read in more than one way"),
    (train(depart="10:60"), "is not a time"),
    (train(passenger="maybe"), "neither yes nor no"),
    (train(id="a\nb"), "'a\\nb' holds a control character"),
    (train(id="wayside-1"), "is reserved"),
    (train(direction="north"), "expected east or west"),
    (train(length_m=None, cars=0), "the train has no length"),
    (train(length_m=8001), "out of range"),
    (train(length_m=None, cars=453), "at most 8000 m"),
    (train(remote_locomotives=3), "expected at most 2"),
    (train(from_km=5, entry_speed_kmh=30), "starts at rest"),
    (train(max_speed_kmh=20, entry_speed_kmh=30), "above its max_speed_kmh"),
    (train(from_km=30, to_km=10), "east runs towards higher posts"),
    (train(direction="west", from_km=0), "west runs towards lower posts"),
    (train(to_mi=30), "mile 30 is off the line; expected a post from mile 0 to mile 24.855"),
    ({"trains": HEADER + ROW + ROW}, "line 3, column id: '901' is also the id of the train in line 2"),
    ({"days": 2, "gangs": [GANG | {"id": "901/2"}]}, "also the id of train '901' on day 2"),
    ({"profile": None}, "the line has no profile"),
    ({"profile": [PROFILE | {"to_km": 0}]}, "km 0 is not beyond from_km"),
    (
        {"profile": [PROFILE | {"to_km": 10}, PROFILE | {"from_km": 11}]},
        "gap of 1000 m after profile entry 1",
    ),
    ({"profile": [PROFILE, PROFILE | {"from_km": 11}]}, "km 11 overlaps profile entry 1"),
    (baker(name="Main"), "is always there"),
    ({"tracks": [BAKER, BAKER]}, "is also in tracks entry 1"),
    (baker(to_km=41), "km 41 is off the line"),
    (baker(to_km=18.169), "169 m is too short"),
    (baker(from_km=0, to_km=40), "has no turnout"),
    (baker(from_km=0.099), "too near an end of the line"),
    (baker(beside="Baker"), "goes in a circle"),
    ({"tracks": [BAKER, MILL | {"beside": "Bakr"}]}, "did you mean 'Baker'?"),
    ({"tracks": [BAKER, MILL | {"to_km": 23}]}, "the turnout at km 23 is not on 'Baker'"),
    ({"tracks": [BAKER, MILL | {"to_km": 22}]}, "too near an end of 'Baker'"),
    ({"crossovers": [CROSSOVER | {"at_km": 18.1}]}, "'Baker' has no room for a crossover"),
    ({"crossovers": [CROSSOVER | {"to_track": "main"}]}, "two different tracks"),
    ({"crossovers": [CROSSOVER, CROSSOVER]}, "the same crossover"),
    ({"signals": [{"at_km": 5, "track": "Baker"}]}, "km 5 is off track 'Baker'"),
    ({"slow_orders": [PROFILE | {"speed_kmh": 0}]}, "out of range"),
    ({"gangs": [GANG | {"to_km": 29}]}, "is not beyond"),
    (stop(train="9011"), "did you mean '901'?"),
    (stop() | train(to_km=10), "outside the run of train '901'"),
    (stop(at_km=30, track="Baker"), "off track 'Baker'"),
    (stop(at_km=30, kind="clear"), "no siding or spur at km 30"),
    (stop(kind="clear", track="main"), "is a main"),
    (stop(kind="clear") | train(length_m=3900), "cannot clear the main in the 3880 m"),
    ({"stops": [STOP, STOP]}, "already stops at km 20"),
    (train(on_duty="00:20"), "key on_duty: the crew would not be on duty when the train is due to leave"),
    (train(on_duty="01:00", depart="09:00") | {"crews": {"hours": 8}}, "less than 8 hours before it"),
    (stop(not_before="00:20") | train(depart="23:30"), "counted on past midnight, as in 24:20"),
    (stop(kind="pass"), "a pass holds a train to a time; expected not_before"),
    (stop(kind="pass", not_before="01:00", minutes=2), "key minutes: a train does not stop for a pass"),
    (stop(kind="pass", not_before="01:00", add_cars=2), "key add_cars: a train does not stop for a pass"),
    (stop(add_cars=-86), "key add_cars: that leaves train '901' with -1 cars"),
    (stop(add_cars=400), "with 8580 m of length; expected 5 to 8000"),
    (stop(add_tonnes=-6000), "key add_tonnes: that leaves train '901' with 0 tonnes"),
    (stop(add_locomotives=-3), "with 0 locomotives"),
    (stop(add_kw=-9900), "with 0 kW"),
    (stop(add_cars=5) | train(cars=0), "has no cars to judge their weight by"),
    (stop(add_cars=140, kind="clear"), "is 3978 m long and cannot clear the main"),
    ({"yards": [{"at_km": 20, "trains_per_hour": 2}]}, "km 20 is not an end of the line; expected km 0 or km 40"),
    ({"yards": [{"at_km": 40, "trains_per_hour": 2}] * 2}, "expected one row a yard"),
    ({"faults": [{"kind": "hotbox", "start": "00:00", "train": 901, "track": "main"}]}, "where no car is set out"),
    ({"devices": [{"name": "B", "kind": "slide_fence", "at_km": 3, "per_hour": 1}]}, "only a bridge or a diamond"),
    ({"gangs": [GANG | {"speed_kmh": 10}]}, "this gang admits no train"),
    ({"gangs": [GANG | {"set_on_km": 50}]}, "km 50 is off the line"),
    ({"roster": [{"id": 1}, {"id": 1}]}, "'1' is also in roster entry 1"),
    (train(lead_locomotive=5013) | {"roster": [{"id": 5012}]}, "no locomotive '5013' on the roster; did you mean"),
    (train(lead_locomotive=5) | {"roster": [{"id": 5, "in_service": False}]}, "locomotive '5' is out of service"),
    (train(id="console"), "'console' is reserved"),
    (command("grnat"), "did you mean 'grant'?"),
    (command("grant", train="901"), "the command grant needs to_km, to_mi or to_post"),
    (command("cancel", train="901", to_km=3), "key to_km: this means nothing to the command cancel"),
    (command("cancel", train="910"), "there is no train '910'"),
    (command("grant", train="901", to_km=3, track="Baker"), "km 3 is off track 'Baker'"),
    (command("prefer", train="901", over="901"), "that is the same train"),
    (command("release", gang="G1"), "there is no gang 'G1'"),
    (command("open_bridge", device="Swing"), "there is no bridge 'Swing'"),
    (command("hand_back"), "there is nothing to hand back"),
    (command("advisory", text="fog", from_km=3), "it has only one of its posts"),
    (command("slow_order", from_km=3, to_km=2, speed_kmh=10), "km 2 is not beyond from_km"),
    (command("code", node="wayside-1", steps="012"), "'012' is not a code"),
    (command("drive", train="901", throttle=9), "key throttle: 9 is out of range"),
    (command("start_train", direction="north", tonnes=900, kw=900, cars=5), "'north' is not in `directions`"),
    (command("start_train", direction="east", tonnes=900, kw=900), "the train has no length"),
    ({"random": {"late_share": 30}}, "key late_share: 30 is out of range"),
]


@pytest.mark.parametrize(("changes", "words"), MISTAKES, ids=[words for _, words in MISTAKES])
def test_one_mistake_gets_one_line_that_names_it(tmp_path: Path, changes: Changes, words: str) -> None:
    (line,) = refusal(tmp_path, **changes)
    assert words in line


def test_every_problem_is_listed_at_once_in_the_order_of_the_rows(tmp_path: Path) -> None:
    rows = HEADER + ROW.replace(b"east", b"up") + b"902,west,noon,1500,lots,9900\n"
    assert [line.split(":")[0] for line in refusal(tmp_path, days="two", trains=rows, **stop(at_km=50))] == [
        "scenario.toml, key days",
        "scenario.toml, stops entry 1, key at_km",
        "trains.csv, line 2, column direction",
        "trains.csv, line 3, column depart",
        "trains.csv, line 3, column tonnes",
    ]


def test_what_refers_to_a_faulty_row_is_not_blamed_for_it(tmp_path: Path) -> None:
    changes = train(kw="?") | baker(kind="ring") | stop(kind="clear", track="Baker")
    assert len(refusal(tmp_path, external=["901"], **changes)) == 2


@pytest.mark.parametrize("name", ["", "gone.toml", "x" * 5000, "a\0b"], ids=["empty", "gone", "long", "nul"])
def test_path_that_holds_no_scenario_is_bad_input(tmp_path: Path, name: str) -> None:
    with pytest.raises(InputError, match="expected a TOML file"):
        load(tmp_path / name)


def test_option_is_checked_like_the_key_that_it_overrides(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="options, key seed: -1 is negative"):
        load(write(tmp_path), seed=-1)
