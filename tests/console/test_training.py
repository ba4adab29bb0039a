"""A person's dispatching, scored against the planner's."""

import re

from playwright.sync_api import expect

from tests.scenario.reading import BAKER, PROFILE, TRAIN
from tests.support.running import run

LINE = {
    "profile": [PROFILE | {"to_km": 14}],
    "tracks": [BAKER | {"from_km": 6, "to_km": 9}],
    "trains": [TRAIN | {"priority": 1}, TRAIN | {"id": "902", "direction": "west", "priority": 4}],
}


def dispatch_the_meet(stage):
    assert stage.command(do="grant", train="902", to_km=6.06, track="Baker").done
    assert stage.command(do="grant", train="901", to_km=14, track="main", stack="yes").done
    assert stage.command(do="grant", train="902", to_km=0, stack="yes").done


def final_score(stage):
    stage.run_out()
    return stage.wait(stage.site.training.final_score())


def test_a_good_meet_scores_as_the_planner_does(staged):
    stage = staged(training=True, **LINE)
    stage.run_to("00:09")
    dispatch_the_meet(stage)
    score = final_score(stage)
    assert score["planners_s"] == round(run(**LINE).results.weighted_delay_s)
    assert score["yours_s"] == round(stage.results.weighted_delay_s)
    assert 90 <= score["points"] <= 110


def test_dithering_and_a_refusal_cost_points_which_show_as_the_run_goes(staged, visit):
    stage = staged(training=True, **LINE)
    you = visit(stage.url)
    expect(you.page.get_by_label("Railroad time")).to_have_text("00:09:30")
    expect(you.panel("Training")).to_contain_text("Score so far100")
    assert "In training" in stage.http.post("/console/command", json={"do": "automatic"}).json()["error"]

    stage.run_to("00:20")
    assert not stage.logged("authority")
    expect(you.panel("Training")).to_contain_text(re.compile(r"Score so far[34]\d"))
    assert not stage.command(do="grant", train="902", to_km=14).done
    dispatch_the_meet(stage)

    score = final_score(stage)
    assert score["yours_s"] > score["planners_s"] + 540
    assert score["points"] == round(100 * (score["planners_s"] + 300) / (score["yours_s"] + 300)) - 2
    expect(you.panel("Training")).to_contain_text(re.compile(f"Final score{score['points']}.*Refusals1"))


def test_the_planner_suffers_the_instructors_faults_too(staged):
    stage, fault = staged(training=True, **LINE), {"kind": "broken_rail", "at_km": 12, "minutes": 20}
    stage.run_to("00:09")
    dispatch_the_meet(stage)
    start_s = stage.inject(**fault).start_s
    planned = run(**LINE, faults=[fault | {"start": f"00:09:{start_s - 540:02}"}]).results
    assert final_score(stage)["planners_s"] == round(planned.weighted_delay_s) > 600


def test_to_leave_the_trains_standing_scores_nothing(staged):
    score = final_score(staged(training=True, control={"patience_s": 600}, **LINE))
    assert (score["points"], score["unfinished"]) == (0, 2)
