"""What a sound scenario comes to."""

import re
from dataclasses import replace
from pathlib import Path

import msgspec.inspect
import pytest

from atcs.protocol.base import InputError
from atcs.protocol.rules import Control
from atcs.scenario import files
from atcs.scenario.model import Crossover, Gang, Limit, Radio, SignalSite, SlowOrder, Stop
from atcs.scenario.reader import load
from atcs.scenario.schema import SECTIONS, TABLES, TOP_LEVEL
from tests.scenario.reading import BAKER, GANG, PROFILE, STOP, TRAIN, Toml, read, write

ROOT = Path(__file__).parents[2]
NORTH = {"name": "North", "kind": "main", "from_km": 0, "to_km": 40}
CSV = "id,direction,depart,length_m,tonnes,kw,passenger\n901,east,00:10,1500,6000,9900,no\n"


@pytest.mark.parametrize("name", files.shipped())
def test_every_shipped_scenario_loads_by_name_folder_or_file(name: str) -> None:
    file = files.shipped()[name]
    assert load(name) == load(Path(name)) == load(file.parent) == load(str(file))


def test_no_scenario_means_the_demo(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(files, "shipped", lambda: {"demo": write(tmp_path, name="Demo") / "scenario.toml"})
    assert load().name == "Demo"


def test_stray_folder_does_not_hide_a_shipped_scenario(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "one-meet").mkdir()
    monkeypatch.chdir(tmp_path)
    assert len(load("one-meet").trains) == 3


def test_unknown_name_lists_those_that_ship() -> None:
    with pytest.raises(InputError, match=r"did you mean 'one-meet'.*plain-line"):
        load("one-met")


def test_real_survey_loads_without_gaps() -> None:
    folder = ROOT / "../shared/scenarios/taconite"
    if not folder.is_dir():
        pytest.skip("the Taconite survey is not beside the checkout")
    scenario = load(folder)
    assert sum(row.to_m - row.from_m for row in scenario.profile) == scenario.to_m == 192_202
    assert len(scenario.trains) == 32


def test_options_override_the_file(tmp_path: Path) -> None:
    write(tmp_path, signalling="virtual", seed=7)
    assert (load(tmp_path).rules.signalling, load(tmp_path).seed) == ("virtual", 7)
    overridden = load(tmp_path, signalling="fixed", seed=0)
    assert (overridden.rules.signalling, overridden.seed) == ("fixed", 0)


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        "\ufeff" + CSV.replace("\n", "\r\n"),
        CSV.replace("\n", "\r"),
        CSV.replace(",", " , "),
        CSV.upper(),
        "\n" + CSV.replace("\n", "\n,,,,,,\n\n"),
        CSV.replace("\n", ",,\n"),
        CSV.replace(",no", ",").replace("00:10", "0:10:00").replace("6000", '"6000.0"'),
    ],
    ids=["plain", "windows", "old mac", "spaces", "capitals", "blank rows", "blank columns", "other forms"],
)
def test_csv_however_it_was_saved_reads_as_the_inline_table(tmp_path: Path, text: str) -> None:
    assert read(tmp_path, trains=text.encode()) == read(tmp_path)


def test_toml_times_and_numbers_serve_as_times_and_ids(tmp_path: Path) -> None:
    assert read(tmp_path, trains=[TRAIN | {"id": 901, "depart": Toml("00:10:00")}]) == read(tmp_path)


def test_time_may_pass_midnight(tmp_path: Path) -> None:
    assert read(tmp_path, trains=[TRAIN | {"depart": "25:01:02"}]).trains[0].depart_s == 90_062


def test_either_system_of_units_serves_in_any_column(tmp_path: Path) -> None:
    scenario = read(
        tmp_path,
        profile=[{"from_km": 0, "to_mi": 25, "speed_mph": 50}],
        trains=b"id,direction,depart,length_ft,tons,hp\n1,west,00:00,5000,1000,3000\n",
        fixed_block={"block_mi": 2, "sighting_ft": 1000},
        control={"rear_margin_ft": 100},
    )
    train = scenario.trains[0]
    assert scenario.to_m == 40_234
    assert scenario.profile[0].speed_m_s == pytest.approx(22.352)
    assert (train.length_m, train.mass_kg, train.power_w, train.up) == (1524, 907_185, 2_237_100, False)
    assert (scenario.block_m, scenario.rules.sighting_m, scenario.rules.control.rear_margin_m) == (
        3219,
        305,
        30,
    )


def test_profile_may_start_anywhere_come_in_any_order_and_hold_slivers(tmp_path: Path) -> None:
    rows = b"from_km,to_km,speed_kmh,passenger_speed_kmh\n20.0003,50,72,\n20,20.0003,10,\n10,20,36,54\n"
    profile = read(tmp_path, profile=rows).profile
    assert [(row.from_m, row.to_m, row.speed_m_s, row.passenger_speed_m_s) for row in profile] == [
        (10_000, 20_000, 10, 15),
        (20_000, 50_000, 20, 20),
    ]


@pytest.mark.parametrize(
    ("given", "length_cars_locomotives_axles"),
    [
        ({}, (1500, 85, 3, 358)),
        ({"length_m": None, "cars": 100, "kw": 8250}, (1770, 100, 3, 418)),
        ({"length_m": 22, "cars": 0, "tonnes": 195, "kw": 1000}, (22, 0, 1, 6)),
        ({"cars": 50, "locomotives": 2, "axles": 300}, (1500, 50, 2, 300)),
    ],
    ids=["by length", "by cars", "light engine", "all given"],
)
def test_consist_is_filled_in(
    tmp_path: Path, given: dict[str, object], length_cars_locomotives_axles: tuple[int, ...]
) -> None:
    train = read(tmp_path, trains=[TRAIN | given]).trains[0]
    assert (train.length_m, train.cars, train.locomotives, train.axles) == length_cars_locomotives_axles


def test_side_tracks_are_slow_and_a_second_main_is_not(tmp_path: Path) -> None:
    mill = {"name": "Mill", "kind": "spur", "from_km": 19, "to_km": 20, "beside": "Baker", "speed_kmh": 18}
    crossover = {"at_km": 5, "from_track": "main", "to_track": "North"}
    scenario = read(tmp_path, tracks=[mill, BAKER, NORTH], crossovers=[crossover])
    speeds = {track.name: (track.speed_m_s, track.turnout_speed_m_s) for track in scenario.tracks}
    assert speeds == {"North": (None, None), "Baker": (40 / 3.6, 40 / 3.6), "Mill": (5, 5)}
    assert scenario.crossovers == (Crossover(5000, "main", "North", 40 / 3.6),)


def test_limits_and_signals_keep_their_direction_track_and_class(tmp_path: Path) -> None:
    limit = {
        "from_km": 19,
        "to_km": 20,
        "speed_kmh": 36,
        "direction": "west",
        "track": "Baker",
        "class": "ore",
    }
    signals = [{"at_km": 9, "direction": "both"}, {"at_km": 5, "direction": "East", "track": "main"}]
    scenario = read(tmp_path, trains=[TRAIN | {"class": "ore"}], limits=[limit], signals=signals)
    assert scenario.limits == (Limit(19_000, 20_000, 10, False, "Baker", "ore"),)
    assert scenario.signals == (SignalSite(5000, "main", True), SignalSite(9000))


def test_stops_come_in_the_order_that_the_train_reaches_them(tmp_path: Path) -> None:
    stops = [STOP | {"kind": "clear", "minutes": 1.5}, STOP | {"at_km": 30, "track": "main"}]
    train = read(tmp_path, trains=[TRAIN | {"direction": "west"}], stops=stops).trains[0]
    assert train.stops == (Stop(30_000, track="main"), Stop(20_000, 90, clear_of_main=True))


def test_days_repeat_trains_and_their_stops_but_not_gangs_or_slow_orders(tmp_path: Path) -> None:
    order = PROFILE | {"speed_kmh": 36, "start": "01:00", "minutes": 30}
    stops = [STOP | {"not_before": "01:00"}]
    scenario = read(tmp_path, days=2, stops=stops, gangs=[GANG], slow_orders=[order], external=[901, "901/2"])
    first, second = scenario.trains
    assert second == replace(first, id="901/2", depart_s=87_000, stops=(Stop(20_000, not_before_s=90_000),))
    assert scenario.gangs == (Gang("G1", 30_000, 32_000, 4200, 900),)
    assert scenario.slow_orders == (SlowOrder(0, 40_000, 10, None, 3600, 5400),)
    assert scenario.external == ("901", "901/2")


def test_gang_may_have_the_line_to_itself(tmp_path: Path) -> None:
    assert read(tmp_path, trains=[], gangs=[GANG], external=["G1", "wayside-2", "safety"]).trains == ()


def test_radio_delays_are_whole_ticks_and_at_least_one(tmp_path: Path) -> None:
    radio = read(tmp_path, radio={"latency_s": 0, "jitter_s": 0.2, "loss": 0.1}).radio
    assert radio == Radio(loss=0.1, latency_s=1, jitter_s=1)


def test_unbuilt_parts_left_at_their_defaults_are_harmless(tmp_path: Path) -> None:
    idle = {"faults": b"kind,start\n", "devices": [], "base_stations": b"", "message_faults": ""}
    tracks, trains = [BAKER | {"switches": "power"}], [TRAIN | {"equipped": True, "on_duty": ""}]
    assert read(tmp_path, tracks=tracks, trains=trains, **idle) == read(tmp_path)


def test_docs_list_every_control_key_with_its_default_and_range() -> None:
    section = (ROOT / "docs/scenarios.md").read_text(encoding="utf-8").split("### `[control]`")[1].split("\n#")[0]
    listed = re.findall(r"^\| `(\w+)` \| (\S+) \| ([^|]+) \|", section, re.MULTILINE)
    declared = []
    for field in msgspec.inspect.type_info(Control).fields:
        bounds = field.type
        allowed = f"from {bounds.ge}" if bounds.le is None else f"{bounds.ge} to {bounds.le}"
        declared.append((field.name, str(field.default), allowed))
    assert sorted(listed) == sorted(declared)


def test_docs_name_every_column() -> None:
    docs = "".join((ROOT / f"docs/{page}.md").read_text(encoding="utf-8") for page in ("scenarios", "actions"))
    columns = [column for table in (*TABLES.values(), *SECTIONS.values(), TOP_LEVEL) for column in table]
    assert [column.heading for column in columns if not re.search(rf"`\[?{column.heading}\]?`", docs)] == []


def test_names_that_differ_only_in_a_no_break_space_are_one_name(tmp_path):
    stop = {"train": "Ore\N{NO-BREAK SPACE}1", "at_km": 20}
    [train] = read(tmp_path, trains=[TRAIN | {"id": "Ore 1"}], stops=[stop]).trains
    assert len(train.stops) == 1
