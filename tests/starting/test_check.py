"""What `atcs check` prints and writes."""

import json
import re
from pathlib import Path

import pytest
from rich.cells import cell_len

from atcs.protocol.base import InputError, InputWarning
from atcs.scenario.files import shipped
from tests.scenario.reading import BAKER, GANG, PROFILE, TRAIN, write
from tests.support.commands import invoke

LONG = TRAIN | {"length_m": 5000}
BUSY = {
    "profile": [PROFILE | {"to_km": 3, "grade_pct": 0.5}, PROFILE | {"from_km": 3, "to_km": 7.1, "speed_kmh": 50}],
    "tracks": [
        {"name": "Süd", "kind": "main", "from_km": 0, "to_km": 4},
        {"name": "Baker", "kind": "siding", "from_km": 4.5, "to_km": 6.5},
        {"name": "Mill", "kind": "spur", "from_km": 5, "to_km": 5.5, "beside": "Baker"},
    ],
    "crossovers": [{"at_km": 2, "from_track": "main", "to_track": "Süd"}],
    "devices": [{"name": "Swing", "kind": "bridge", "at_km": 1}],
}


def line(**changes):
    return write(Path(), **changes)


def row(text, title):
    return next(each for each in text.splitlines() if each.startswith(title))[8:]


def test_each_thing_is_drawn_in_its_place(command):
    # At 80 columns, this line has a column for each 100 m.
    text = command("check", line(**BUSY | {"profile": [BUSY["profile"][0], BUSY["profile"][1] | {"to_km": 7}]}))
    rows = [each[8:] for each in text.splitlines()]
    main = rows.index(row(text, "main"))

    assert [m.start() for m in re.finditer("[╤╧]", rows[main])] == [40, 45, 65]
    assert re.fullmatch(" {45}╭────┴────┴─ Baker ─╮", rows[main - 1])
    assert (rows[main - 2].index("╭┄┄┄┄╮"), rows[main - 3].strip()) == (50, "Mill")
    assert (rows[main + 1].index("\\"), rows[main + 2].index("╛"), "Süd" in rows[main + 2]) == (20, 40, True)
    assert (rows[main + 3].index("B"), rows[main + 4].strip()) == (10, "Swing")
    assert (row(text, "km ").index("|3"), row(text, "km/h").index("|50"), row(text, "grade").index("|0")) == (30,) * 3


def test_an_ascii_terminal_gets_the_same_picture_in_ascii(command):
    fine, plain = (command("check", line(**BUSY), charset=charset).split("\n\n")[1] for charset in ("utf-8", "ascii"))

    assert plain.isascii()
    assert list(map(len, plain.splitlines())) == list(map(len, fine.splitlines()))
    assert "= Sud =" in plain


def test_the_c_locale_gets_ascii(command, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "ANSI_X3.4-1968")

    assert command("check", "working-day").isascii()


def test_a_long_line_is_drawn_in_strips_with_every_siding_named(command):
    command("new", "line.toml", "--length-km", 1000, "--siding-spacing-km", 12.35, "--trains-per-day", 2)

    picture = command("check", "line.toml").split("<>")[0]

    assert set(map(int, re.findall(r"S(\d+)", picture))) == set(range(1, 81))
    assert picture.count("╭") == picture.count("╮") == 80
    assert picture.count("\nmain ") == 8


@pytest.mark.parametrize("columns", [50, 80, 132])
def test_no_line_is_wider_than_the_terminal(command, columns):
    wide = line(tracks=[BAKER | {"name": "東京の側線", "from_km": 37.5, "to_km": 39.8}])

    for scenario in (wide, "working-day", "double-track"):
        *lines, _ = command("check", scenario, COLUMNS=str(columns)).splitlines()
        assert max(map(cell_len, lines)) == pytest.approx(columns - 0.5, abs=0.5)


def test_the_scale_shows_posts_and_their_equations(command):
    posts = [{"post": 120, "at_km": 0}, {"post": 100, "at_km": 20, "ahead": "50X"}, {"post": "70X", "at_km": 40}]

    scale = row(command("check", line(posts=posts)), "KP")

    assert scale.split()[:6] == ["|120", "|115", "|110", "|105", "=50X", "|55X"]


def test_a_warning_is_numbered_marked_on_the_line_and_in_the_json(command):
    scenario = line(trains=[LONG])
    text, summary = command("check", scenario), json.loads(command("check", scenario, "--json"))

    assert row(text, "warning").index("1~") == row(text, "main").index("╧")
    assert " 1. No siding is long enough for train 901." in text
    assert "1~ where warning 1 applies" in text
    assert text.endswith("scenario.toml: 1 warning\n")
    (warning,) = summary.pop("warnings")
    assert list(summary) == [
        "name",
        "length_m",
        "trains",
        "gangs",
        "switches",
        "signals",
        "track_circuits",
        "wayside_units",
        "level",
        "signals_by_origin",
    ]
    assert warning | {"text": ""} == {
        "kind": "no_siding",
        "text": "",
        "trains": ["901"],
        "places": [{"from_m": 18_000, "to_m": 22_000}],
    }


def test_a_line_with_no_grades_is_called_level_and_a_grade_keeps_its_figures(command):
    assert command("check", line(profile=[PROFILE | {"grade_pct": 0}])).splitlines()[0].endswith(", level")

    text = command("check", line(profile=[PROFILE | {"grade_pct": 0.25}]))

    assert ("level" in text.splitlines()[0], row(text, "grade")) == (False, "|+0.25")


def test_speeds_that_are_not_drawn_are_counted(command):
    slow = {"from_km": 1, "to_km": 2, "speed_kmh": 30}
    assert "Not drawn" not in command("check", line(limits=[slow]))

    more = {"trains": [TRAIN | {"class": "ore"}], "limits": [slow, slow | {"class": "ore"}], "slow_orders": [slow] * 2}
    text = " ".join(command("check", line(**more)).split())

    assert "Not drawn: 1 limit for a class." in text
    assert "Not drawn: 2 slow orders. Time lost to a slow order counts as delay" in text


def test_signals_are_counted_and_drawn_by_where_they_came_from(command):
    signals = [{"at_km": 4}, {"at_km": 18}, {"at_km": 30, "direction": "east"}]
    scenario = line(signals=signals, fixed_block={"block_km": 10})

    text, summary = command("check", scenario, COLUMNS="160"), json.loads(command("check", scenario, "--json"))

    # From 4 to 18 is divided both ways, and from 22 to 40 only westward.
    assert summary["signals_by_origin"] == {"listed": 3, "at_switches_and_ends": 8, "added": 3}
    assert summary["signals"] == 14
    assert "3 as listed, 8 at switches and line ends, 3 added to divide blocks. Of the 3 listed, 1 is" in text
    assert row(text, "signals ").split() == ["!", ":", "!", ":"]


def test_the_page_puts_what_was_not_read_in_one_note_below_the_other_warnings(command):
    tracks = b"name,kind,from_km,to_km,owner,<i>\nBaker,siding,18,22,us,1\n"
    with pytest.warns(InputWarning):
        command("check", line(tracks=tracks, trains=[LONG]), "--out", "out")

    above, folded = Path("out/check.html").read_text().split('<details class="note">')
    folded = folded.split("</details>")[0]

    assert ("No siding is long enough" in above, "unknown column" in above) == (True, False)
    assert ("owner" in folded, "&lt;i&gt;" in folded, "<i>" in folded) == (True, True, False)


def test_many_hills_are_a_few_warnings_and_a_count(command):
    profile = [PROFILE | {"from_km": km, "to_km": km + 2, "grade_pct": 3 * (km % 4 // 2)} for km in range(0, 40, 2)]
    scenario = line(profile=profile, trains=[TRAIN | {"tonnes": 4900}])

    text, summary = command("check", scenario), json.loads(command("check", scenario, "--json"))

    assert [each["kind"] for each in summary["warnings"]].count("no_start") == 10
    assert (text.count("cannot start"), "the like at 7 more places" in text) == (3, True)


def test_an_unknown_column_is_shown_once_and_counted(command):
    scenario = line(tracks=b"name,kind,from_km,to_km,owner\nBaker,siding,18,22,us\n")

    with pytest.warns(InputWarning, match="owner") as shown:
        summary = json.loads(command("check", scenario, "--json"))
    with pytest.warns(InputWarning):
        assert "1 warning" in command("check", scenario)

    assert [(each["kind"], each["text"]) for each in summary["warnings"]] == [("input", str(w.message)) for w in shown]


def test_an_unknown_column_is_shown_even_if_the_scenario_is_refused(command):
    with pytest.warns(InputWarning, match="owner"), pytest.raises(InputError, match="off the line"):
        command("check", line(tracks=b"name,kind,from_km,to_km,owner\nBaker,siding,18,99,us\n"))


def test_a_line_with_only_a_gang_is_checked(command):
    assert "no problems found" in command(
        "check", line(trains=None, gangs=[GANG], yards=[{"at_km": 0, "trains_per_hour": 1}])
    )


@pytest.mark.long
@pytest.mark.parametrize("name", shipped())
def test_every_shipped_scenario_is_drawn(command, name):
    assert "═══" in row(command("check", name), "main")


def test_out_holds_a_page_and_the_json(command):
    summary = json.loads(command("check", line(trains=[LONG]), "--out", "out", "--json"))

    assert summary.items() <= json.loads(Path("out/check.json").read_text()).items()
    assert summary["warnings"][0]["text"] in Path("out/check.html").read_text()


@pytest.mark.long
def test_the_page_draws_the_line_and_keeps_names_as_text(command, page):
    tracks = [BAKER | {"name": "<b>Baker</b>"}]
    command("check", line(tracks=tracks, trains=[LONG]), "--out", "out")

    page.set_content(Path("out/check.html").read_text())

    assert page.locator(".annotation-text").first.text_content() == "<b>Baker</b>"
    assert "at <b>Baker</b>" in page.locator(".note").inner_text()
    assert page.locator(".plot .main-svg .scatterlayer").count() == 4


def test_a_capacity_study_warns_of_its_premises_before_it_runs_anything(tmp_path, monkeypatch):
    monkeypatch.setattr("atcs.cli.capacity._conduct", lambda *_: 0)

    result = invoke("capacity", write(tmp_path, signals=[{"at_km": 9}]), "--out", tmp_path / "out")

    assert re.match(r"warning: .*scenario.toml: Besides those listed, \d+ signals were added", result.stderr)
    assert (result.exit_code, result.stdout) == (0, "")
