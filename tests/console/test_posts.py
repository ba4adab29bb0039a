"""The consoles of a line whose posts are labels."""

import re

from playwright.sync_api import expect

from tests.scenario.reading import GANG, TRAIN
from tests.support.mileposts import MILE_M, RISING


def test_every_screen_shows_posts_and_a_form_takes_them(staged, visit):
    stage = staged(
        posts=RISING,
        trains=[TRAIN, TRAIN | {"id": "902", "direction": "west"}],
        gangs=[GANG | {"from_km": 12.001, "to_km": 13.002, "start": "00:01", "minutes": 60, "priority": 1}],
        faults=[{"kind": "broken_rail", "start": "00:11", "at_km": 26}],
    )
    stage.run_to("00:13")
    you = visit(stage.url)
    expect(you.page.locator(".ruler")).to_contain_text(re.compile("MP 100.*109.5 = 108X"))
    for screen in ("Dispatcher", "Cab", "Instructor", "Messages", "Foreman"):
        you.go(screen)
        expect(you.page.locator("main")).to_contain_text(re.compile(r"MP 1\d\d"))
        assert not re.search(r"\bkm \d+\.", you.page.locator("main").text_content()), screen

    you.press("Slow order…")
    expect(you.page.get_by_label("From MP")).to_have_value("106.96")
    you.send(to_post="120")
    expect(you.page.get_by_role("dialog").get_by_role("alert")).to_contain_text("there is no post 120")
    you.send(to_post="108.5x")
    you.is_told("Done")
    (notice,) = stage.site.run.film.picture.belief.notices[-1:]
    layout = stage.clock.railroad.layout
    ends_m = [layout.segments[span.segment].post_m + offset_m for span in notice.spans for offset_m in span[1:]]
    assert (min(ends_m), max(ends_m)) == (12_001, round(10.5 * MILE_M))

    you.press("More")
    you.pick("Line a switch…")
    you.send(at_post="109.2X", lie="normal")
    you.is_told("Refused", "no track near the switch at MP 109.2X")
