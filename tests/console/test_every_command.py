"""Every command and every fault can be given from a screen, in Chromium."""

import pytest
from playwright.sync_api import expect

from atcs.scenario.schema import COMMANDS, FAULT_KINDS
from tests.scenario.reading import GANG, TRAIN

LINE = {
    "trains": [TRAIN | {"length_m": None, "cars": 60}, TRAIN | {"id": "902", "direction": "west", "depart": "00:40"}],
    "gangs": [GANG],
    "devices": [{"name": "Draw", "kind": "bridge", "at_km": 35}],
}


def test_every_command_is_carried_out_from_some_screen(staged, visit):
    stage = staged(**LINE)
    stage.run_to("00:11")
    you = visit(stage.url)

    def by_menu(opener, item, **cells):
        you.point(opener) if isinstance(opener, int) else you.press(opener)
        you.pick(item)
        if item.endswith("…"):
            you.send(**cells)
        you.is_told("Done")

    def by_button(name):
        you.press(name)
        you.is_told("Done")

    you.choose("901")
    by_menu("More for 901", "Decide a conflict…", over="902")
    by_button("Take by hand")
    by_menu(12, "Grant 901 to here")
    by_menu(9, "Cut 901 back to here")
    by_button("Cancel authority")
    by_menu(15, "Work order…", add_cars=5)
    by_button("Cancel stop")
    you.train("901").locator(".summary").click()

    by_menu("Commands", "Run an extra train…", direction="west", depart="03:00")
    you.choose("extra-1")
    by_menu("More for extra-1", "Strike off")
    by_menu(22, "Line it reverse")
    by_menu(22, "Code line…")
    by_menu(35, "Open the bridge")
    by_menu(35, "Close the bridge")
    by_menu(25, "Out of service…")
    by_button("Lift Out of service")
    by_menu(25, "Stop and inspect…")
    by_menu(25, "Slow order…")
    by_menu(25, "Advisory…", text="Cattle about")
    by_menu("More for gang G1", "Strike off")

    by_menu(28, "Send out a gang…", from_km=28, to_km=29, priority=1, set_on_km=28)
    by_menu(30, "Work request…", gang="gang-1")
    you.go("Foreman")
    by_button("Take over")
    by_button("Release the track")
    you.press("Ask for a permit…")
    you.send()
    you.is_told("Done")
    stage.run_for(60)
    by_menu("More", "Move the work vehicle…", to_km=28.2)
    stage.run_for(120)
    you.page.get_by_text("Admit another train").click()
    by_button("Admit 901")
    stage.run_for(90)
    by_button("Withdraw 901")
    by_menu("More", "Report work done…", text="Tamped")
    by_menu("More", "Sign off for the day")

    you.go("Cab")
    you.press("Take the controls")
    by_button("Hand back")
    you.go("Dispatcher")
    by_button("All automatic")
    expect(you.panel("Gangs and notices")).to_contain_text("Tamped")
    assert {event["do"] for event in stage.logged("command", done=True)} == set(COMMANDS)


@pytest.mark.long
def test_every_fault_has_a_form_that_the_railroad_accepts(staged, visit):
    stage = staged(**LINE)
    stage.run_to("00:11")
    you = visit(f"{stage.url}/#instructor")
    buttons = you.panel("Inject a fault").get_by_role("button")
    expect(buttons).to_have_count(len(FAULT_KINDS.words))
    for button in buttons.all():
        button.click()
        you.send(**{"at_km": 30} if you.page.locator("[name=at_km][required]").count() else {})
        you.is_told("Done")
    assert {row["kind"] for _, row in stage.site.run.faults} == set(FAULT_KINDS.words)


def test_a_mistake_in_a_form_is_explained_there_and_can_be_mended(staged, visit):
    you = visit(staged().url)
    you.press("Commands")
    you.pick("Slow order")
    you.send(from_km=30, to_km=99)
    expect(you.page.get_by_role("dialog").get_by_role("alert")).to_contain_text("to_km")
    you.send(to_km=31)
    you.is_told("Done")
