import json
import random
import shlex
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from atcs.protocol.base import InputError
from atcs.scenario.reader import load
from tests.support.running import run

FORMS = ("line", "line.toml", "line.xlsx")
MILE_M = 1609.344


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", ["", "--length-mi 75", "--double-track", "--double-track --speed-mph 60"])
def test_every_form_holds_the_same_scenario_and_draws_no_warning(command, options):
    for path in FORMS:
        command("new", path, *options.split())

    folder, toml, workbook = (replace(load(path), source="") for path in FORMS)

    assert folder == toml == workbook
    assert json.loads(command("check", "line.xlsx", "--json"))["warnings"] == []


def test_the_line_is_as_it_was_asked_for(command):
    asked = "--length-km 150 --siding-spacing-km 12 --trains-per-day 25 --siding-length-m 1200 --speed-kmh 72"
    command("new", "line", *asked.split(), "--name", "Über Sub")

    line = load("line")

    assert (line.name, line.to_m, len(line.trains), line.profile[0].speed_m_s) == ("Über Sub", 150_000, 25, 20)
    assert [(track.from_m, track.to_m) for track in line.tracks] == [
        (m - 600, m + 600) for m in range(15_000, 135_001, 12_000)
    ]
    assert max(train.depart_s for train in line.trains) < 86_400
    assert "no_siding" not in command("check", "line", "--json")


def test_an_option_in_miles_gives_tables_in_us_units(command):
    command("new", "line", "--siding-spacing-mi", 8)

    headings = {
        heading for table in Path("line").glob("*.csv") for heading in table.read_text().split("\n")[0].split(",")
    }

    assert headings >= {"from_mi", "speed_mph", "tons", "hp"}
    assert not {heading for heading in headings if heading.endswith(("_km", "_kmh", "tonnes", "kw"))}
    assert load("line").tracks[1].from_m - load("line").tracks[0].from_m == pytest.approx(8 * MILE_M, abs=1)


def test_the_commands_that_it_suggests_can_be_pasted(command):
    advice = [line for line in command("new", "my line.xlsx").splitlines() if line.startswith("  atcs ")]

    assert [shlex.split(line, comments=True)[1:] for line in advice] == [
        [verb, "my line.xlsx"] for verb in ("check", "run", "capacity")
    ]


@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_its_trains_meet_and_all_get_home(command, signalling):
    command("new", "line.toml", "--length-km", 30, "--trains-per-day", 2)

    done = run(load("line.toml", signalling=signalling))

    assert (done.clean, len(done.results.meets)) == (True, 1)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(20))
def test_whatever_it_writes_runs_to_the_end(command, seed):
    chance = random.Random(seed)
    length_km = chance.choice([2, 5, 17.3, 60, 150])
    spacing_km = max(length_km / chance.choice([1.2, 2, 3.7, 10]), 1)
    options = ["--length-km", length_km, "--siding-spacing-km", spacing_km, *["--double-track"] * (seed % 4 == 0)]
    options += ["--trains-per-day", chance.choice([1, 2, 7, 24, 60]), "--speed-kmh", chance.choice([15, 50, 80, 200])]
    command("new", "line.toml", *options)

    for signalling in ("fixed", "virtual", "moving"):
        assert run(load("line.toml", signalling=signalling)).clean


@pytest.mark.parametrize(("path", "mine"), [("line", "line/trains.csv"), *((path, path) for path in FORMS)])
def test_nothing_is_overwritten_and_nothing_is_left_half_written(command, path, mine):
    Path(mine).parent.mkdir(exist_ok=True)
    Path(mine).write_text("mine")

    with pytest.raises(InputError, match=r"already there|in the way"):
        command("new", path)

    assert {str(file): file.read_text() for file in Path().rglob("*") if file.is_file()} == {mine: "mine"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        *(
            (f"line --length-km {km}", "--length-km: .* out of range; expected 2 to 5000")
            for km in (0, -5, "nan", "inf")
        ),
        ("line --length-km 9 --length-mi 9", "only one of them"),
        ("line --length-km 10 --siding-spacing-km 10", "shorter than the line"),
        ("line --length-km 5000 --siding-spacing-km 1", "at most 1000"),
        ("line --siding-spacing-km 2 --siding-length-m 1900", "do not fit 2 km apart; expected at most 1,700 m"),
        ("line --double-track --siding-length-ft 9000", "no sidings"),
        ("line --trains-per-day 0", "expected 1 to 720"),
        ("line --speed-mph 500", "--speed-mph: 500 is out of range"),
        ("line --name ''", "--name"),
        ("line.csv", "expected a folder, or a name that ends in .toml or .xlsx"),
    ],
)
def test_an_absurd_option_is_refused_with_what_was_expected(command, arguments, words):
    with pytest.raises(InputError, match=words):
        command("new", *shlex.split(arguments))

    assert not list(Path().iterdir())


@pytest.mark.parametrize("path", FORMS)
def test_a_name_stays_text(command, path):
    command("new", path, "--name", '=SUM(1) # "x"')

    assert load(path).name == '=SUM(1) # "x"'
    if path.endswith(".xlsx"):
        assert not [c for sheet in openpyxl.load_workbook(path) for row in sheet for c in row if c.data_type == "f"]


def test_the_workbook_is_made_for_editing(command):
    command("new", "line.xlsx")
    book = openpyxl.load_workbook("line.xlsx")
    offered = {rule.formula1 for rule in book["stops"].data_validations.dataValidation}
    explained = {row[1] for row in book["help"].iter_rows(values_only=True) if row[2]}

    assert all(sheet.freeze_panes == "A2" and sheet["A1"].font.bold for sheet in book)
    assert '"stop,clear,pass,crew"' in offered
    assert explained >= {cell.value for sheet in book.worksheets[1:-1] for cell in sheet[1]}

    book["stops"].append([102, 20, 5])
    book.save("line.xlsx")
    assert load("line.xlsx").trains[0].stops[0].dwell_s == 300
