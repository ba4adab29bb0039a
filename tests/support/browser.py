"""Real Chromium. `tests/conftest.py` makes these fixtures known to every test."""

import shutil

import pytest

from tests.support.machine import need


def launched():
    from playwright.sync_api import expect, sync_playwright

    chromium = need(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def browser():
    yield from launched()


@pytest.fixture
def page(browser):
    """For a report, which must run without an error or a dialog, and fetch nothing."""
    with browser.new_page() as page:
        problems = []
        for event in ("pageerror", "dialog", "request"):
            page.on(event, problems.append)
        yield page
    assert problems == []
