"""`report.html`, in a real browser."""

import pytest

from atcs.reports.html import render
from atcs.reports.notes import MOST_DECISIONS, Notes
from atcs.reports.sheet import read_sheet
from atcs.reports.tables import Results
from atcs.scenario.reader import load
from tests.scenario.reading import BAKER, GANG, TRAIN
from tests.support.running import run

HOSTILE = '</script><img src=x onerror="alert(1)"><b>%{x}$a'


def show(page, **changes):
    open_report(page, run(**changes).results)


def open_report(page, results):
    page.goto("about:blank")
    page.set_content(b"".join(render(results)).decode())
    page.wait_for_selector(".legendtext")


def legend(page):
    return page.locator(".legendtext").all_text_contents()


def test_the_chart_shows_sidings_meets_gangs_and_the_chosen_trains_authority_and_zooms(page):
    show(page, trains=[TRAIN, TRAIN | {"id": "902", "direction": "west"}], gangs=[GANG])
    assert {"east", "west", "meet", "gang at work", "authority of 901"} <= set(legend(page))
    assert page.locator(".y2tick").all_text_contents() == ["Baker"]
    assert "Work stops (min)" in page.locator("#trains th").all_text_contents()

    page.select_option("#train", label="902")
    assert "authority of 902" in legend(page)

    box = page.locator("#chart").bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 300, steps=5)
    page.mouse.up()
    page.wait_for_function("chart.layout.yaxis.range[1] - chart.layout.yaxis.range[0] < 20")
    page.select_option("#train", label="901")
    assert page.evaluate("chart.layout.yaxis.range[1] - chart.layout.yaxis.range[0]") < 20


def test_names_stay_text(page):
    show(
        page,
        name=HOSTILE,
        trains=[TRAIN | {"id": HOSTILE, "class": HOSTILE}],
        tracks=[BAKER | {"name": HOSTILE}],
    )
    assert [page.locator(part).first.text_content() for part in ("h1", "#trains td", ".y2tick")] == [HOSTILE] * 3
    for name in ("classes", "places", "blocks"):
        assert HOSTILE in page.locator(f"#{name} td").all_text_contents()
    assert f"authority of {HOSTILE}" in legend(page)
    assert page.locator("img, b").count() == 0


def test_a_railroad_with_only_a_gang_has_a_report(page):
    show(page, trains=[], gangs=[GANG])
    assert legend(page) == ["gang at work"]


def test_the_chart_marks_faults_alarms_and_enforcements_and_tables_list_them(page):
    faults = [
        {"kind": "rogue", "start": "00:15", "at_km": 12, "value": 2, "minutes": 20},
        {"kind": "engineman_asleep", "start": "00:15", "train": HOSTILE, "minutes": 10},
        {"kind": "crash", "start": "00:40", "node": "safety", "minutes": 1},
        {"kind": "high_water", "start": "09:00", "at_km": 30},
    ]
    show(page, trains=[TRAIN | {"id": HOSTILE}], faults=faults)

    assert {"fault", "rogue", "alarm", "penalty brake"} <= set(legend(page))
    names = [f"engineman asleep ({HOSTILE})", "rogue", "crash (safety)"]
    assert set(names) <= set(page.locator(".annotation-text").all_text_contents())
    assert page.locator(".y2tick").all_text_contents() == ["Baker", "system"]
    assert page.locator("#faults td:nth-child(4)").all_text_contents() == [*names, "high water"]
    assert page.locator("#faults td:nth-child(1)").last.text_content() == "never"
    assert "an occupancy that no train explains" in page.locator("#alarms").text_content()
    assert page.locator("#enforcements td").last.text_content() == HOSTILE
    assert page.locator("img, b").count() == 0


def test_the_chart_tells_a_violation_from_an_unavoidable_event(page):
    show(page, source=load("asleep-unequipped"))
    assert {"violation", "unavoidable"} & set(legend(page)) == {"violation"}
    assert page.evaluate("data.trains[1].samples.at(-1)")[1:3] == [pytest.approx(10_760, abs=30), 0]
    too_near = {"kind": "high_water", "start": "06:05", "at_km": 4.9, "minutes": 5}
    show(page, **load("broken-rail").document | {"faults": [too_near]})
    assert {"violation", "unavoidable"} & set(legend(page)) == {"unavoidable"}


def test_the_page_draws_a_train_sheet_and_lists_decisions_by_train_whatever_fields_they_lack(page, tmp_path):
    done = run(trains=[TRAIN, TRAIN | {"id": "902", "direction": "west"}, TRAIN | {"id": "903", "depart": "02:00"}])
    scenario, notes = done.results.scenario, Notes()
    ways = {"alternatives": ["901 waits on Baker for 902", HOSTILE], "scores": ["0.97", "0.91"], "looked_further": True}
    notes.event(600, {"kind": "decision", "action": "meet", "train": "901", "for": "902", "why": "new", **ways})
    notes.event(660, {"kind": "replan", "why": "901 is 4 min late"})
    notes.event(700, {"kind": "decision", "action": "take_siding", "train": "903", "track": "Baker", "scores": 3})
    notes.event(800, {"kind": "decision"})
    (tmp_path / "sheet.csv").write_text("train,time,at_km\n901,00:05,0\n<b>x</b>,00:20,3\n")
    sheet = read_sheet(tmp_path / "sheet.csv", scenario)
    open_report(page, Results(scenario, done.results.outcome, notes=notes, sheet=sheet))

    assert {"observed", "901, observed"} <= set(legend(page))
    assert page.locator("#errors tfoot td").all_text_contents() == ["All", "1", "1", "+5.0", "5.0", "+5.0"]
    assert page.locator("#unmatched td").all_text_contents()[:2] == ["3", "<b>x</b>"]
    assert "lookahead dispatcher" in page.locator("header").text_content()

    decided = page.locator("#decisions td:nth-child(2)")
    assert not decided.first.is_visible()
    page.click("nav >> text=Dispatching decisions")
    texts = ["901 waits on Baker for 902", "The plan is made again", "903: take siding at Baker", ""]
    assert decided.all_text_contents() == texts
    page.select_option("#decided", "902")
    page.click("text=1 other way, looked further")
    assert decided.all_text_contents() == texts[:1]
    assert page.locator("#decisions li").inner_text() == f"{HOSTILE} (0.91)"
    assert page.locator("img, b").count() == 0


def test_of_too_many_decisions_each_train_keeps_its_last():
    notes = Notes()
    notes.event(0, {"kind": "decision", "train": "quiet"})
    for t_s in range(1, MOST_DECISIONS + 10):
        notes.event(t_s, {"kind": "decision", "train": "busy"})
    assert [decision.t_s for decision in notes.decisions] == [0, *range(11, MOST_DECISIONS + 10)]
