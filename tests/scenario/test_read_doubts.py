"""What could mean two things is refused, and what is passed over is warned about."""

import datetime

import pytest

from atcs.protocol.base import InputError, InputWarning
from atcs.scenario.reader import load, read_document
from atcs.tables.problems import MOST_ALIKE
from tests.scenario.reading import PROFILE, TRAIN, read, refusal, write
from tests.support.processes import atcs
from tests.tables.forms import workbook

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "id,direction,depart,cars,tonnes,kw"
ROW = "901,east,00:10,50,900,3300"


def trains(*lines, separator=","):
    return {"trains": "\n".join(lines).replace(",", separator).replace("`", ",").encode()}


def departing(*times):
    return trains(HEADER, *(f"{number},east,{time},50,900,3300" for number, time in enumerate(times)))


def with_column(heading, cell):
    return trains(f"{HEADER},{heading}", f"{ROW},{cell}")


DOUBTS = [
    ({"signals": b"at_km;track\n1.300;main"}, "line 2, column at_km: '1.300' could be 1.3 or 1300"),
    ({"signals": b"at_km\ttrack\n1,300\tmain"}, "'1,300' could be 1.3 or 1300"),
    (
        trains(HEADER, "1,east,01:00,50,900.5,3300.5", "2,east,02:00,50,900`5,3300", separator=";"),
        "line 3, column tonnes: '900,5' has a decimal comma, unlike '900.5' in line 2",
    ),
    (trains(HEADER, ROW.replace("3300", "3`30`0"), separator=";"), "'3,30,0' has a comma"),
    (trains(HEADER, ROW.replace("3300", "3,300")), "the row has 7 cells; expected 6, as in the header, and quotes"),
    (trains(f"{HEADER},class", ROW.replace("3300", "3,300") + ","), "the row has 8 cells; expected 7"),
    (trains(f"{HEADER},class", f"{ROW},a", "902,east,00:10,50,900,33"), "line 3: the row has 6 cells; expected 7"),
    (trains(HEADER, ROW.replace("900", "900 tons")), "'900 tons' is not a number"),
    (departing("6.10"), "'6.10' could be read in more than one way"),
    (departing("6.166667"), "could be read in more than one way"),
    (departing("0.30"), "could be read in more than one way"),
    (departing("6", "07:00"), "'6' could be read in more than one way"),
    (departing("13:10 PM"), "is not a time"),
    (departing("1875"), "is not a time"),
    (with_column("standard_time", "130"), "'130' could be read in more than one way; expected HH:MM"),
    (
        with_column("Max speed", 60),
        "column 'Max speed' has no unit that it can be read in; did you mean 'max_speed_kmh'",
    ),
    (with_column("Length (km)", 1.5), "did you mean 'length_m' or 'length_ft'?"),
    (with_column("max_speed_m_s", 20), "has no unit that it can be read in"),
    (with_column("priorty", 1), "line 1: unknown column 'priorty'; did you mean 'priority'?"),
    (with_column("Power (hp)", 1) | trains("Weight (t),Tonnage (tons),id,direction,depart,cars,kw"), "is given too"),
    (trains(HEADER.replace("tonnes", "Weight"), ROW), "did you mean 'tonnes' or 'tons'?"),
    (trains(HEADER.replace("tonnes", "Weight (t)"), ROW.replace("900", "x")), "column Weight (t): 'x' is not a number"),
    (trains(ROW, HEADER, ROW.replace("901", "902")), "line 1: this row is above the header, in line 2"),
    ({"profile": "from_km,to_km,speed_kmh,Grade (‰)\n0,40,80,5".encode()}, "did you mean 'grade_pct'?"),
    ({"trains": b"id,direction\n\x81"}, "line 2: byte 0x81 is not text"),
    ({"trains": f"{HEADER}\n{ROW}\0".encode()}, "line 2: it holds a zero byte"),
    ({"trains": b"\xd0\xcf\x11\xe0 an old workbook"}, "expected a workbook saved as .xlsx"),
    ({"stops": b"train,at_km", "trains": "Stop.csv"}, "(did you mean 'stops.csv'?)"),
    (trains(HEADER, '901,east,"1`810",50,900,3300'), "'1,810' could be read in more than one way"),
    (trains(ROW.replace("00:10", "6.00"), HEADER, ROW), "line 1: this row is above the header"),
    ({"roster": b"L1,locomotive\nid,kind\nL2,locomotive"}, "line 1: this row is above the header"),
    ({"signals": b"at_km\n?\n5"}, "'?' is not a number"),
    ({"signals": b"Milepost\n10.2X"}, "'10.2X' has a suffix (it needs a posts table"),
    ({"signals": b"at_km\nMP 5"}, "'MP 5' is not in this column's unit"),
    ({"signals": b"at_mi\nMP 5", "posts": b"post,at_mi\n2,0\n12,10"}, "is a post, and this column is a distance"),
    ({"signals": b"at_post\nkm 5", "posts": b"post,at_mi\n2,0\n12,10"}, "is not in the unit of the line's posts"),
    ({"profile": "from_km,to_km,speed_kmh,Grade\n0,40,80,\N{MINUS SIGN}1".encode()}, "column 'Grade' has no unit"),
    ({"profile": b"from_km,to_km,speed_kmh,Gradient (1 in)\n0,40,80,100"}, "did you mean 'grade_pct'?"),
    ({"slow_orders": b"from_km,to_km,speed_kmh,Duration (h)\n1,2,30,2"}, "did you mean 'minutes'?"),
    (trains(HEADER.replace("tonnes", "Trailing tons"), ROW), "'Trailing tons'; did you mean 'tons'?"),
    (trains(HEADER, ROW.replace("east", "esat")), "(did you mean 'east'?)"),
    (trains(HEADER, ROW.replace("east", "Southbound")), 'give directions = ["north", "south"], or in a workbook'),
    ({"signals": [{"at_post": 12}]}, "there is no posts table"),
]


@pytest.mark.parametrize(("changes", "words"), DOUBTS, ids=[words for _, words in DOUBTS])
def test_doubt_gets_a_line_that_names_it(tmp_path, changes, words):
    assert words in refusal(tmp_path, **changes)[-1]


@pytest.mark.parametrize(
    ("times", "minutes"),
    [
        (["5", "610", "1810", "0"], [0, 5, 370, 1090]),
        (["0.25", "0.756944444", "1.1"], [360, 1090, 1584]),
        (["12:05 AM", "12 PM", "18h10"], [5, 720, 1090]),
    ],
)
def test_clear_times_settle_the_doubtful_ones_in_their_column(tmp_path, times, minutes):
    assert [train.depart_s / 60 for train in read(tmp_path, **departing(*times)).trains] == minutes


def test_range_of_a_column_settles_the_decimal_mark_of_the_table(tmp_path):
    (train,) = read(tmp_path, **trains(HEADER, "901,EB,00:10,50,6.000,3.300", separator=";")).trains
    assert (train.mass_kg, train.power_w, train.up) == (6_000_000, 3_300_000, True)


@pytest.mark.parametrize(("separator", "mark"), [(";", "`"), (";", "."), ("\t", "`"), ("\t", ".")])
def test_weight_and_power_are_never_taken_to_have_three_decimals(tmp_path, separator, mark):
    (train,) = read(tmp_path, **trains(HEADER, f"1,east,6:00,80,12{mark}000,6{mark}600", separator=separator)).trains
    assert (train.mass_kg, train.power_w) == (12_000_000, 6_600_000)


def test_class_in_another_case_is_the_same_class(tmp_path):
    rows = [f"{number},east,00:10,50,900,3300,{name}" for number, name in enumerate(["Ore", "ore", "Ore"])]
    scenario = read(tmp_path, **trains(f"{HEADER},Train type", *rows), limits=[PROFILE | {"class": "ORE"}])
    assert {each.train_class for each in (*scenario.trains, *scenario.limits)} == {"Ore"}


def test_second_word_for_a_label_is_warned_about(tmp_path):
    with pytest.warns(InputWarning, match="unknown column 'Category' is not read"):
        assert read(tmp_path, **with_column("Train type,Category", "ore,freight")).trains[0].train_class == "ore"


def test_planners_words_and_layouts_are_understood(tmp_path):
    tracks = b"Siding,Type,Km from,Km to\nBaker,Crossing loop,18,22"
    listed = trains("Train,dir,Depart,Cars,Tonnes (t),Power,Priority (1-4)", "no.,dir,hh:mm,no.,t,kW,", ROW + ",3")
    scenario = read(tmp_path, tracks=tracks, **listed, roster=b"Train\nid\nM", external=["Safety"])
    assert scenario == read(tmp_path, **trains(HEADER, ROW), roster=[{"id": "M"}], external=["safety"])


def test_table_of_one_column_may_have_decimal_commas(tmp_path):
    assert [signal.at_m for signal in read(tmp_path, signals=b"Location (km)\n1,5\n2,250\n3").signals] == [
        1500,
        2250,
        3000,
    ]


def test_cell_may_repeat_its_unit(tmp_path):
    (stretch,) = read(tmp_path, profile=b"From MP,To MP,Speed (km/h),Gradient (%)\nMP 0,25 mi,72 km/h,-0.5%").profile
    assert (stretch.to_m, stretch.speed_m_s, stretch.grade_pct) == (40_234, 20, -0.5)


def test_name_that_we_guarded_against_spreadsheets_is_read_back(tmp_path):
    assert read(tmp_path, **trains(HEADER, ROW.replace("901", "'=1+1"))).trains[0].id == "=1+1"


def test_names_that_differ_only_in_case_stay_apart(tmp_path):
    two = [TRAIN | {"id": "ab"}, TRAIN | {"id": "AB"}]
    stopping = read(tmp_path, trains=two, stops=[{"train": "AB", "at_km": 5}]).trains
    assert {train.id: len(train.stops) for train in stopping} == {"AB": 1, "ab": 0}
    assert "there is no train 'Ab'" in refusal(tmp_path, trains=two, stops=[{"train": "Ab", "at_km": 5}])[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (with_column("Notes", "wide load"), "trains.csv, line 1: unknown column 'Notes' is not read"),
        (with_column("From", "Alder"), "unknown column 'From' is not read"),
        (with_column("Train", "The Chief"), "unknown column 'Train' is not read"),
        (with_column("Notes,To", "a,Alder"), "unknown columns 'Notes', 'To' are not read"),
        (trains(HEADER, ROW, "Total: 1 train a day,,,,,"), "a row of totals is not read"),
        (with_column("", "see me"), "what is beyond column 6 has no heading, and is not read"),
        (trains(f",{HEADER}", f"0,{ROW}"), "column 1 has no heading, and is not read"),
        (trains(HEADER, ROW, "Total,,,50,900,3300"), "line 3: a row of totals is not read"),
        ({"profile": [PROFILE | {"colour": "red"}]}, "profile entry 1: unknown key 'colour' is not read"),
    ],
)
def test_what_is_not_read_is_warned_about_once(tmp_path, changes, words):
    with pytest.warns(InputWarning) as caught:
        scenario = read(tmp_path, **trains(HEADER, ROW) | changes)
    assert [words in str(each.message) for each in caught] == [True]
    assert scenario == read(tmp_path, **trains(HEADER, ROW))
    assert read_document(scenario.document, tmp_path).trains == scenario.trains


def test_command_prints_a_warning_as_one_line_and_goes_on(tmp_path):
    done = atcs("run", write(tmp_path, **with_column("Notes", "")), "--out", tmp_path / "out")
    assert done.stderr == f"warning: {tmp_path}/trains.csv, line 1: unknown column 'Notes' is not read\n"
    assert done.returncode == 0


def test_program_that_gives_an_unknown_key_is_refused(tmp_path):
    with pytest.raises(InputError, match="unknown key 'colour'"):
        read_document({"format": 1, "profile": [PROFILE | {"colour": "red"}], "trains": [TRAIN]}, tmp_path)


def test_commands_are_checked_along_with_everything_else(tmp_path):
    lines = refusal(tmp_path, seed="x", commands=[{"do": "cancel", "start": "00:00", "train": "9011"}])
    assert [line.split(":")[0].split()[-1] for line in lines] == ["seed", "train"]


def test_column_that_is_wrong_throughout_does_not_bury_the_other_problems(tmp_path):
    rows = [f"{number},up,00:10,50,900,3300" for number in range(MOST_ALIKE + 50)]
    lines = refusal(tmp_path, **trains(HEADER, *rows, ROW.replace("3300", "?")))
    assert len(lines) == 3
    assert lines[0].endswith(f"So too in lines {', '.join(map(str, range(3, MOST_ALIKE + 2)))}")
    assert "column kw" in lines[-2]
    assert lines[-1] == "trains.csv, column direction: and 50 more problems"


def test_slip_is_guessed_at_among_thousands_of_names(tmp_path):
    rows = [f"train{number:04},east,00:10,50,900,3300" for number in range(1200)]
    (line,) = refusal(tmp_path, **trains(HEADER, *rows), stops=[{"train": "trian1187", "at_km": 3}])
    assert "did you mean 'train1187'?" in line


SHEETS = {
    "profile": [["from_km", "to_km", "speed_kmh", "grade_pct"], [0, 40, 80, 0.015]],
    "trains": [
        [*HEADER.split(","), "class"],
        [901, "east", "00:10", 50, 900, 3300, "ore"],
        [902.0, "west", 610, 9, 90, 900],
    ],
}


def from_book(folder, change=None, **sheets):
    (folder / "line.xlsx").write_bytes(workbook(SHEETS | sheets, change=change))
    return load(folder / "line.xlsx")


def cell_set(sheet, name, **attributes):
    def change(book):
        for attribute, value in attributes.items():
            setattr(book[sheet][name], attribute, value)

    return change


def test_workbook_is_read_as_it_looks(tmp_path):
    def change(book):
        book["profile"]["D2"].number_format = "0.0%"
        book["trains"].merge_cells("G2:G3")

    scenario = from_book(tmp_path, change, help=[["anything"]], _working=[[1]])
    assert (scenario.name, scenario.profile[0].grade_pct) == ("line", 1.5)
    assert [(each.id, each.train_class, each.depart_s) for each in scenario.trains] == [
        ("901", "ore", 600),
        ("902", "ore", 22_200),
    ]


@pytest.mark.parametrize(("value", "form", "minutes"), [(30, "0000", 30), (1810, "h:mm", 1090), (2, "[h]:mm", 2880)])
def test_time_in_a_workbook_is_what_was_typed(tmp_path, value, form, minutes):
    change = cell_set("trains", "C2", value=value, number_format=form)
    assert from_book(tmp_path, change, trains=SHEETS["trains"][:2]).trains[0].depart_s == 60 * minutes


def test_workbook_has_its_settings_on_a_sheet(tmp_path):
    rows = [["Name", 1971], ["Signalling", "Fixed"], ["directions", "west, east"], ["Days", "2"], ["seed", ""]]
    rows += [["fixed_block.block_km", "1,5"], ["Sighting (ft)", 1000], ["cab_updates", True], ["loss", "5%"]]
    scenario = from_book(tmp_path, Scenario=[["Setting", "Value"], *rows])
    assert (scenario.name, scenario.directions, len(scenario.trains)) == ("1971", ("west", "east"), 4)
    assert (scenario.block_m, scenario.rules.sighting_m, scenario.radio.loss) == (1500, 305, 0.05)
    assert (scenario.rules.signalling, scenario.rules.cab_updates) == ("fixed", True)
    assert read_document(scenario.document, tmp_path / "line.xlsx") == scenario


def settings(*rows):
    return {"scenario": [["setting", "value"], *rows]}


@pytest.mark.parametrize(
    ("change", "sheets", "words"),
    [
        (cell_set("trains", "E3", value="heavy"), {}, "line.xlsx, sheet trains, row 3, column tonnes: 'heavy'"),
        (cell_set("trains", "G3", value="=G2"), {}, "row 3, column class: its formula has no saved result"),
        (cell_set("trains", "G3", value="#REF!"), {}, "row 3, column class: it shows the error #REF!"),
        (cell_set("trains", "C2", value=datetime.datetime(2026, 3, 1, 6)), {}, "2026-03-01 06:00:00 has a date"),
        (cell_set("trains", "E2", number_format="0%"), {}, "is not a number"),
        (cell_set("profile", "C2", number_format='0" mph"'), {}, "'80 mph' is not a number"),
        (
            cell_set("trains", "C2", value=0.3, number_format="0.00"),
            {"trains": SHEETS["trains"][:2]},
            "could be read in more than one way",
        ),
        (None, {"Siding": [["name"]]}, "did you mean 'sidings'?"),
        (None, {"profile": []}, "line.xlsx, sheet profile: the line has no profile"),
        (cell_set("trains", "B2", value="eats"), {}, "(did you mean 'east'?)"),
        (None, {"signal": [["at_km"], [3]]}, "unknown sheet 'signal'; did you mean 'signals'?"),
        (None, {"Slow orders": [], "slow_orders": []}, "hold the same table"),
        (None, settings(["days", 0]), "sheet scenario, row 2, setting days: 0 is out of range"),
        (None, settings(["aspects", 5]), "sheet scenario, row 2, setting aspects: 5 is out of range"),
        (None, settings(["signaling", "fixed"]), "row 2: unknown setting 'signaling' (did you mean 'signalling'?)"),
        (None, settings(["seed", 1], ["Seed", 2]), "row 3: 'Seed' is in row 2 too"),
        (None, settings(["format", 2]), "format 2 is newer"),
    ],
)
def test_mistake_in_a_workbook_is_placed(tmp_path, change, sheets, words):
    with pytest.raises(InputError) as caught:
        from_book(tmp_path, change, **sheets)
    (line,) = str(caught.value).splitlines()
    assert words in line


def test_unknown_sheet_is_warned_about(tmp_path):
    with pytest.warns(InputWarning, match="unknown sheet 'Budget' is not read"):
        from_book(tmp_path, Budget=[[1]], Sheet3=[])


def test_scenario_may_take_tables_from_a_workbook(tmp_path):
    whole = from_book(tmp_path, _Monday=SHEETS["trains"][:2])
    assert read(tmp_path, profile="line.xlsx", trains="line.xlsx").trains == whole.trains
    assert read(tmp_path, trains="line.xlsx#_Monday").trains == whole.trains[:1]
    assert "no one sheet called 'Munday'; did you mean '_Monday'?" in refusal(tmp_path, trains="line.xlsx#Munday")[0]


def limited(*classes):
    return {"limits": "\n".join(["from_km,to_km,speed_kmh,class", *(f"1,2,30,{name}" for name in classes)]).encode()}


def test_a_limit_for_a_class_that_no_train_has_is_warned_of_once_and_kept(tmp_path):
    with pytest.warns(InputWarning) as caught:
        scenario = read(tmp_path, trains=[TRAIN | {"class": "Grain"}], **limited("grain", "Grian", "Grian", "Freight"))

    assert [str(each.message).removeprefix(f"{tmp_path}/") for each in caught] == [
        "limits.csv, line 3, column class: no train has the class 'Grian', so its limits slow none; "
        "did you mean 'Grain'?",
        "limits.csv, line 5, column class: no train has the class 'Freight', so its limits slow none; expected Grain",
    ]
    assert len(scenario.limits) == 4


def test_a_limit_may_be_for_a_train_that_a_command_starts(tmp_path):
    start = {"do": "start_train", "start": "00:30", "direction": "east", "tonnes": 900, "kw": 900, "cars": 5}

    assert len(read(tmp_path, commands=[start | {"class": "Work"}], **limited("Work", "")).limits) == 2
