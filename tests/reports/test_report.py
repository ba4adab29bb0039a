"""`report.html`, in a real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from atcs.reports.html import render
from tests.scenario.reading import BAKER, GANG, TRAIN
from tests.support.machine import need
from tests.support.running import run

HOSTILE = '</script><img src=x onerror="alert(1)"><b>%{x}$a'


@pytest.fixture
def page():
    chromium = need(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    with sync_playwright() as playwright:
        page, problems = playwright.chromium.launch(executable_path=chromium).new_page(), []
        for event in ("pageerror", "dialog", "request"):
            page.on(event, problems.append)
        yield page
        assert problems == []


def show(page, **changes):
    page.set_content(render(run(**changes).results))
    page.wait_for_selector(".legendtext")


def legend(page):
    return page.locator(".legendtext").all_text_contents()


def test_the_chart_shows_sidings_meets_gangs_and_the_chosen_trains_authority_and_zooms(page):
    show(page, trains=[TRAIN, TRAIN | {"id": "902", "direction": "west"}], gangs=[GANG])
    assert {"east", "west", "meet", "gang at work", "authority of 901"} <= set(legend(page))
    assert page.locator(".y2tick").all_text_contents() == ["Baker"]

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
    assert f"authority of {HOSTILE}" in legend(page)
    assert page.locator("img, b").count() == 0


def test_a_railroad_with_only_a_gang_has_a_report(page):
    show(page, trains=[], gangs=[GANG])
    assert legend(page) == ["gang at work"]
