"""What a person reads gives positions as the line's own posts."""

import csv
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from atcs.cli.app import app
from atcs.reports.gazetteer import Gazetteer
from atcs.reports.html import render
from atcs.reports.wording import troubles
from atcs.scenario.reader import load
from atcs.scenario.rewording import Rewording
from atcs.tables.posts import PostLabel, Posts
from tests.scenario.reading import BAKER, GANG, STOP, TRAIN, write
from tests.support.machine import long
from tests.support.mileposts import FALLING, MILE_M, RISING, TWICE
from tests.support.running import run, scenario

MEET = [TRAIN, TRAIN | {"id": "902", "direction": "west"}]
A_KM_POST = re.compile(r"\bkm \d")


def atcs(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def rows(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_back_m(posts, written):
    return posts.distance_m(PostLabel().parse(written))


def test_a_position_is_named_by_its_post_through_long_miles_suffixes_and_falling_counts():
    rising, falling = scenario(posts=RISING).posts, scenario(posts=FALLING).posts
    names = [rising.name(miles * MILE_M) for miles in (0, 4.75, 9, 11, 15, 19)]
    assert names == ["MP 100", "MP 104.5", "MP 108.5", "MP 109X", "MP 113", "MP 131"]
    names = [falling.name(km * 1000) for km in (1, 9.5, 10.5, 20, 31, 35)]
    assert names == ["KP 239", "KP 230.5", "KP 230.5A", "KP 221", "KP 2", "KP -2"]


@pytest.mark.parametrize("table", [RISING, FALLING])
def test_no_post_is_rounded_past_an_equation(table):
    posts = scenario(posts=table).posts
    for equation_m in (series.at_m[0] for series in posts.series[1:]):
        for at_m in range(equation_m - 100, equation_m + 100):
            assert abs(read_back_m(posts, posts.number(at_m)) - at_m) <= 0.06 * posts.unit_m


def test_a_stretch_that_ends_at_an_equation_ends_at_the_post_on_its_own_side():
    posts, equation_m = scenario(posts=RISING).posts, round(10 * MILE_M)
    assert [posts.span(0, equation_m), posts.span(equation_m, 11 * MILE_M)] == ["100 to 109.5", "108X to 109X"]


def test_what_a_node_says_is_put_into_posts_but_a_name_is_left_alone():
    reworded = Rewording(scenario(posts=FALLING, tracks=[BAKER | {"name": "km 20"}]))
    said = "at 40 km/h near km 20.5 on km 20, at km 10.25. It has km 2 to 3.5"
    assert reworded(said) == "at 40 km/h near KP 220.5 on km 20, at KP 230.75A. It has KP 238.0 to 236.5"
    assert Rewording(scenario())(said) == said


def test_places_close_together_have_names_of_their_own():
    crossovers = [{"at_km": at_km, "from_track": "main", "to_track": "Two"} for at_km in (19.9, 20.05)]
    line = scenario(tracks=[{"name": "Two", "kind": "main", "from_km": 0, "to_km": 40}], crossovers=crossovers)
    assert "km 19.96 to 19.99" in [place.name for place in Gazetteer(line).places]
    in_miles = [place.name for place in Gazetteer(replace(line, posts=Posts("mile"))).places]
    assert len(set(in_miles)) == len(in_miles)
    assert "yard at mile 24.9" in in_miles


def test_a_stuck_train_and_its_alarm_are_placed_by_posts():
    results = run(posts=FALLING, faults=[{"kind": "broken_rail", "start": "00:01", "at_km": 26}]).results
    said = [*troubles(results), *(alarm.text for alarm in results.outcome.alarms)]
    assert len(said) == 2
    assert all(re.search(r"KP 21\d\.\d", line) and not A_KM_POST.search(line) for line in said), said


def test_tables_end_with_posts_that_name_the_same_places_and_os_csv_is_still_a_train_sheet(tmp_path):
    line = write(
        tmp_path, posts=FALLING, trains=MEET, tracks=[BAKER, BAKER | {"name": "Far", "from_km": 34, "to_km": 37}]
    )
    atcs("run", line, "--out", tmp_path / "one")
    posts = load(line).posts
    for name, stems in {"os": ["at"], "sidings": ["from", "to"], "blocks": ["from", "to"]}.items():
        table = rows(tmp_path / "one" / f"{name}.csv")
        assert list(table[0])[-len(stems) :] == [f"{stem}_post" for stem in stems]
        assert all(read_back_m(posts, row[f"{stem}_post"]) == int(row[f"{stem}_m"]) for row in table for stem in stems)
    again = atcs("run", line, "--observed", tmp_path / "one" / "os.csv", "--out", tmp_path / "two", "--json")
    observed = json.loads(again)["observed"]
    assert (observed["matched"], observed["worst_s"]) == (8, 0)


@pytest.mark.parametrize(("table", "heading"), [(RISING, "at_post"), (TWICE, "at_km")])
def test_a_timetables_stops_are_posts_unless_a_post_comes_twice(tmp_path, table, heading):
    line = write(tmp_path, posts=table, trains=MEET, stops=[STOP | {"at_km": 5, "minutes": 1}])
    atcs("timetable", line, "--out", tmp_path / "made")
    assert {key for key in rows(tmp_path / "made" / "stops.csv")[0] if key.startswith("at_")} == {heading}
    timings, made = rows(tmp_path / "made" / "timetable.csv"), load(tmp_path / "made")
    assert 5000 in [stop.at_m for stop in made.trains[0].stops]
    assert all(row["at_post"] == made.posts.number(int(row["at_m"]), 3) for row in timings)
    assert timings[0]["place"] == made.posts.name(0, padded=True)


def test_running_times_over_a_line_in_miles_are_given_in_miles_or_its_posts(tmp_path):
    profile = [{"from_mi": 0, "to_mi": 25, "speed_mph": 50}]
    assert "mile 0 to Baker" in atcs("runtime", write(tmp_path, profile=profile), "--out", tmp_path / "plain")
    assert "at_post" not in rows(tmp_path / "plain" / "runtime.csv")[0]
    assert "Baker to MP 137" in atcs(
        "runtime", write(tmp_path, profile=profile, posts=RISING), "--out", tmp_path / "mp"
    )
    assert rows(tmp_path / "mp" / "runtime_times.csv")[-1]["to_post"] == "137"


def show(page, html):
    page.set_content(html)
    page.wait_for_selector(".annotation-text:has-text('=')")


def ticks(page, chart, axis):
    return dict(zip(*page.evaluate(f"[{chart}.layout.{axis}.ticktext, {chart}.layout.{axis}.tickvals]"), strict=True))


def test_the_report_has_round_posts_at_true_distances_and_its_script_agrees_with_python(page):
    faults = [{"kind": "broken_rail", "start": "00:01", "at_km": 26, "minutes": 30}]
    show(page, b"".join(render(run(posts=RISING, trains=MEET, gangs=[GANG], faults=faults).results)).decode())
    assert {"109.5 = 108X", "112X = 112", "115.97 = 130.04"} <= set(
        page.locator(".annotation-text").all_text_contents()
    )
    whole = ticks(page, "chart", "yaxis")
    assert [whole[post] for post in ("100", "106", "110X", "114")] == pytest.approx([0, 6.5, 12, 16.015], abs=1e-3)
    words = page.evaluate("JSON.stringify([document.body.innerText, chart.data.map((trace) => trace.text), data.log])")
    assert "broken rail, at MP 114.14" in words
    assert not A_KM_POST.search(words)

    page.evaluate("Plotly.relayout(chart, { 'yaxis.range': [4, 5.5] })")
    page.wait_for_selector(".ytick:has-text('104.4')")
    assert ticks(page, "chart", "yaxis")["104.4"] == pytest.approx(4.6, abs=1e-3)

    for posts in (Posts(), Posts("mile"), *(scenario(posts=table).posts for table in (RISING, FALLING, TWICE))):
        near_m = [series.at_m[0] + by_m for series in posts.series for by_m in (-70, -20, -1, -0.2, 0, 1, 20, 70)]
        cases = [(at_m, decimals) for at_m in (*range(-250, 41_000, 125), *near_m) for decimals in (1, 2)]
        script = (
            "([plain, cases]) => cases.map((it) => [new Posts(plain).name(...it), new Posts(plain).span(0, ...it)])"
        )
        in_python = [[posts.name(*case, padded=True), posts.span(0, *case, padded=True)] for case in cases]
        assert page.evaluate(script, json.loads(json.dumps([posts.plain(), cases]))) == in_python


@long
def test_a_capacity_studys_stairway_has_the_posts_of_a_train_that_runs_against_the_distance(tmp_path, page):
    trains = [TRAIN | {"id": f"T{n}", "direction": "west", "depart": f"{n:02}:00"} for n in range(24)]
    slow = [{"from_km": 27, "to_km": 28, "speed_kmh": 15}]
    line = write(tmp_path, posts=FALLING, trains=trains, limits=slow)
    atcs("capacity", line, "--trains-per-day", 24, "--replications", 1, "--hours", 3, "--out", tmp_path / "out")
    show(page, (tmp_path / "out" / "report.html").read_text("utf-8"))
    critical = [float(cell) for cell in page.locator("#blocking td:nth-child(2)").all_text_contents()]
    assert len(critical) == 3
    assert all(211 <= post <= 216 for post in critical)
    assert ticks(page, "document.getElementById('stairway-chart')", "xaxis2")["220"] == pytest.approx(21)
    assert not A_KM_POST.search(page.locator("body").inner_text())
