"""What people do at the consoles, in Chromium. The line is 40 km, with the siding Baker from km 18 to 22."""

import re

from playwright.sync_api import expect

from tests.console.visitor import PHONE
from tests.scenario.reading import BAKER, GANG, TRAIN

OPPOSING = [TRAIN, TRAIN | {"id": "902", "direction": "west"}]
BY_HAND = [{"start": "00:00", "do": "manual"}]
IN_BAKER, ON_THE_MAIN = "Baker, in the siding", "Baker, on main"


def authority_m(stage, train):
    return stage.logged("authority", holder=train)[-1]["to_m"]


def head_m(stage, name):
    train = stage.clock.world.trains[name]
    return train.way.post_m(train.head_m(stage.pace.now_s))[0]


def assert_all_home_safely(stage):
    results = stage.run_out()
    assert (results.outcome.findings, results.unfinished) == ([], {})
    return results


def test_a_meet_is_dispatched_by_hand(staged, visit):
    stage = staged(trains=OPPOSING)
    stage.run_to("00:09")
    you = visit(stage.url)
    you.press("All by hand")
    you.is_told("Done")
    stage.run_to("00:15")
    assert not stage.logged("authority")

    you.grant("901", IN_BAKER)
    you.is_told("Done", "901 may proceed")
    you.grant("902", ON_THE_MAIN)
    you.is_told("Done", "902 may proceed")
    stage.run_to("00:50")
    expect(you.train("901")).to_contain_text(re.compile(r"km 21\.\d · 0 km/h.*By hand.*km 21\.9 on Baker.*dispatcher"))
    expect(you.train("902")).to_contain_text(re.compile(r"km 18\.\d · 0 km/h.*km 18\.1 on main"))

    you.point(0)
    you.pick("Grant 902 into the yard")
    you.is_told("Done")
    you.grant("901", "the yard at km 40.0")
    you.is_told("Done")
    (meet,) = assert_all_home_safely(stage).meets
    assert 18_000 < meet.at_m < 22_000
    expect(you.page.get_by_text("This run is over")).to_be_visible()
    expect(you.page.locator(".banners")).to_contain_text("Arrived: 2 of 2")


def test_an_unsafe_authority_is_refused_with_the_reason_and_can_then_be_stacked(staged, visit):
    stage = staged(trains=OPPOSING, commands=BY_HAND)
    stage.run_to("00:10")
    you = visit(stage.url)
    you.grant("902", IN_BAKER)
    you.is_told("Done")

    you.grant("901", "the yard at km 40.0")
    expect(you.answers).to_contain_text(re.compile("Refused.*held by 902.*In the way: 902"))
    stage.run_for(60)
    assert not stage.logged("authority", holder="901")
    expect(you.train("901")).to_contain_text("No authority")

    you.press("Stack it")
    you.is_told("Done", "Stacked")
    stage.run_for(60)
    assert authority_m(stage, "901") < 22_000
    expect(you.train("901")).to_contain_text(re.compile("Booked to km 40.0.*Waits for 902"))
    stage.run_until(lambda: authority_m(stage, "901") == 40_000, 60)
    assert head_m(stage, "902") < 22_000


def test_a_conflict_is_decided_by_cutting_the_other_train_back(staged, visit):
    stage = staged(trains=OPPOSING, commands=BY_HAND)
    stage.run_to("00:10")
    assert stage.command(do="grant", train="902", to_km=0).done
    you = visit(stage.url)
    you.grant("901", IN_BAKER)
    you.press("Cut 902 back")
    expect(you.answers).to_contain_text("Done · Grant: 901")
    stage.run_to("00:20")
    assert authority_m(stage, "902") > 22_000 > authority_m(stage, "901") > 21_000


def test_a_person_who_drives_at_the_end_of_an_authority_is_stopped_short_of_it(staged, visit):
    stage = staged(commands=[*BY_HAND, {"start": "00:09", "do": "grant", "train": "901", "to_km": 4}])
    stage.run_to("00:11")
    you = visit(stage.url)
    you.go("Cab")
    prompt = you.page.locator(".prompt")
    expect(prompt).to_contain_text("Proceed to km 4.0 on main")
    you.press("Take the controls")
    you.page.get_by_role("slider", name="Throttle").press("End")
    expect(you.page.locator("output").first).to_have_text("Notch 8")
    stage.run_until(lambda: stage.logged("command", text="throttle 8, brake 0 %"), 0)

    stage.run_until(lambda: stage.logged("warning"), 1)
    expect(prompt).to_contain_text("Warning: brake now, for the end of the authority")
    stage.run_until(lambda: stage.logged("enforcement", cause="authority"), 1)
    expect(prompt).to_contain_text("Penalty brake, for the end of the authority")
    stage.run_for(180)
    expect(you.page.get_by_role("img", name="Speed 0 km/h")).to_be_visible()
    assert 3500 < head_m(stage, "901") < 4000

    you.press("Hand back")
    you.is_told("Done")
    assert stage.command(do="automatic").done
    assert assert_all_home_safely(stage).summary()["enforcements"] == 1


def test_a_foreman_with_a_phone_admits_a_train_issues_a_slow_order_and_releases(staged, visit):
    stage = staged(gangs=[GANG | {"from_km": 8, "to_km": 9, "start": "00:01", "minutes": 120, "priority": 1}])
    stage.run_to("00:30")
    you = visit(f"{stage.url}/#foreman", size=PHONE)
    expect(you.page.get_by_text("You have the track")).to_be_visible()
    expect(you.train("901")).to_contain_text("Waits for your permission")
    assert head_m(stage, "901") < 8000
    assert you.fits()

    you.page.get_by_label("Speed for 901").fill("15")
    you.press("Admit 901")
    you.is_told("Done", "15 km/h")
    stage.run_until(lambda: head_m(stage, "901") > 8900)
    expect(you.page.locator("div.permit")).to_contain_text("Stay clear")
    assert 10 < 3.6 * stage.clock.world.trains["901"].speed_m_s(stage.pace.now_s) <= 15
    stage.run_for(600)
    expect(you.page.get_by_text("You have the track")).to_be_visible()

    you.press("Slow order…")
    you.send(speed_kmh=25, text="Fresh ballast")
    you.is_told("Done")
    expect(you.panel("Notices")).to_contain_text(re.compile("Slow order 25 km/h.*km 8.0 to 9.0.*Fresh ballast"))
    you.press("Release the track")
    you.is_told("Done")
    expect(you.page.locator("div.permit")).to_contain_text("No permit")
    you.press("Hand back")
    you.is_told("Done")
    assert_all_home_safely(stage)


def test_a_broken_rail_raises_an_alarm_and_the_authority_is_cut_back(staged, visit):
    stage = staged(commands=[*BY_HAND, {"start": "00:09", "do": "grant", "train": "901", "to_km": 40}])
    stage.run_to("00:14")
    you = visit(stage.url)
    expect(you.train("901")).to_contain_text("Authority into the yard")
    you.go("Instructor")
    you.point(12)
    you.pick("Broken rail")
    you.send(minutes=20)
    you.is_told("Done")
    expect(you.page.locator(".diagram")).to_contain_text("a broken rail")
    stage.run_for(30)

    you.go("Dispatcher")
    alarms = you.page.get_by_role("alert", name="Alarms")
    expect(alarms).to_contain_text(re.compile("occupancy that no train explains.*Told: 901"))
    expect(you.page.locator(".diagram path.closed")).to_have_count(1)
    expect(you.page.locator("main")).not_to_contain_text("broken rail")  # Dispatch cannot know that.
    assert 11_000 < authority_m(stage, "901") < 12_000
    expect(you.train("901")).to_contain_text(re.compile(r"Authority to km 11\.\d on main"))
    expect(you.panel("Log")).to_contain_text("901: authority cut back for a danger")

    stage.run_to("00:36")
    expect(alarms).to_be_hidden()
    assert_all_home_safely(stage)


def test_a_page_that_loses_its_connection_says_so_and_catches_up(staged, visit):
    stage = staged()
    stage.run_to("00:12")
    you = visit(stage.url)
    you.choose("901")
    clock = you.page.get_by_label("Railroad time")

    stage.hang_up()
    expect(you.page.get_by_text("Connection lost")).to_be_visible()
    expect(you.page.get_by_role("button", name="Take by hand")).to_be_disabled()
    stage.run_to("00:20")
    expect(clock).to_have_text("00:12:00")

    stage.serve()
    expect(clock).to_have_text("00:20:00")
    expect(you.page.get_by_text("Connection lost")).to_be_hidden()
    you.press("Take by hand")
    you.is_told("Done", "901 is dispatched by hand")


def test_names_that_look_like_markup_are_shown_as_text_on_every_screen_of_a_phone(staged, visit):
    name, picture = "<script>alert(1)</script>", "<img src=x onerror=alert(2)>"
    stage = staged(
        name=f"</pre></noscript>{picture}",
        trains=[TRAIN | {"id": name}],
        tracks=[BAKER | {"name": picture}],
        gangs=[GANG | {"id": "<b>G</b>", "from_km": 3, "to_km": 4, "start": "00:01", "minutes": 60, "priority": 1}],
    )
    stage.run_to("00:20")
    assert stage.command(do="advisory", text=picture).done
    you = visit(stage.url, size=PHONE)
    you.choose(name)
    for screen in ("Dispatcher", "Cab", "Foreman", "Instructor", "Messages"):
        you.go(screen)
        expect(you.page.locator("main")).to_contain_text(name)
        assert you.page.locator("body script, body img").count() == 0
        assert you.fits(), screen
    expect(you.page.get_by_role("heading", level=1)).to_have_text(f"</pre></noscript>{picture}")


def test_a_train_is_dispatched_with_the_keyboard_alone(staged, visit):
    stage = staged(commands=BY_HAND)
    stage.run_to("00:10")
    you = visit(stage.url)
    keys = you.page.keyboard

    def tab_to(target, key):
        expect(target).to_be_visible()
        for _ in range(30):
            keys.press(key)
            if target.evaluate("target => target === document.activeElement"):
                return
        raise AssertionError(f"{target} cannot be reached")

    tab_to(you.train("901").locator(".summary"), "Tab")
    keys.press("Enter")
    tab_to(you.page.get_by_role("application"), "Shift+Tab")
    for key in ["Shift+ArrowRight"] * 21 + ["ArrowUp", "Enter"]:
        keys.press(key)
    expect(you.page.get_by_role("menuitem", name="Grant 901 to here")).to_be_focused()
    keys.press("ArrowDown")
    keys.press("Enter")
    you.is_told("Done", "restricted speed to km 21")
    expect(you.page.get_by_role("application")).to_be_focused()
    stage.run_for(30)
    expect(you.train("901")).to_contain_text("Authority to km 21.0 on Baker")


def test_the_messages_of_one_node_are_shown_and_decoded_and_the_past_can_be_looked_at(staged, visit):
    stage = staged(
        trains=OPPOSING, message_faults=[{"action": "drop", "type": "authority", "receiver": "902", "nth": 1}]
    )
    stage.run_to("00:11")
    you = visit(f"{stage.url}/#messages")
    you.page.get_by_label("Node").select_option("902")
    expect(you.page.locator(".heads span")).to_have_text(["management", "safety", "902"])
    you.page.get_by_role("button", name="authority from safety to 902, dropped").click()
    expect(you.panel("Decoded")).to_contain_text('"holder": "902"')

    you.go("Dispatcher")
    stage.run_to("00:20")
    expect(you.page.get_by_label("Railroad time")).to_have_text("00:20:00")
    then = you.train("901").inner_text()
    stage.run_to("00:30")
    expect(you.page.get_by_label("Railroad time")).to_have_text("00:30:00")
    assert you.train("901").inner_text() != then
    you.page.get_by_role("slider", name="Time", exact=True).fill(str(20 * 60))
    expect(you.train("901")).to_have_text(then, use_inner_text=True)
    expect(you.page.get_by_role("button", name="All by hand")).to_be_disabled()
    you.press("Back to live")
    expect(you.page.get_by_role("button", name="All by hand")).to_be_enabled()
