"""A user's own dispatcher class: it decides the meets, and can do no harm."""

import json
from pathlib import Path
from random import Random

import pytest

from atcs.dispatching import Conflict
from atcs.testing import InputError, Railroad
from tests.scenario.reading import BAKER, PROFILE, TRAIN, write
from tests.support.crowded import crowded_line
from tests.support.processes import atcs
from tests.working_day.day import WESTWARD

EXAMPLE = f"{Path(__file__).parents[2] / 'examples/dispatcher.py'}:KeepTonnageMoving"
MEET = {"profile": [PROFILE], "tracks": [BAKER], "trains": [TRAIN | {"priority": 1}, WESTWARD | {"priority": 4}]}
LIGHT_BUT_URGENT = [TRAIN | {"priority": 1, "tonnes": 1500, "kw": 3000}, WESTWARD | {"priority": 4, "tonnes": 9000}]


def events(folder, kind):
    lines = map(json.loads, (folder / "events.jsonl").read_text().splitlines())
    return [event for event in lines if event["kind"] == kind]


@pytest.mark.parametrize(("favoured", "other"), [("901", "902"), ("902", "901")])
def test_the_class_decides_the_meet(favoured, other):
    asked = []

    class Favours:
        def choose(self, conflict):
            asked.append(conflict)
            return min(conflict.options, key=lambda option: option.delay_s[favoured])

    result = Railroad(MEET, dispatcher=Favours).run()

    result.assert_safe()
    assert result.train(favoured).delay_s < 30 < result.train(other).delay_s
    assert result.events("decision", dispatcher="Favours", train=other)
    assert type(asked[0]) is Conflict
    assert [(train.id, train.priority, train.up) for train in asked[0].trains] == [("901", 1, True), ("902", 4, False)]
    assert {wait.train for option in asked[0].options for wait in option.waits} == {"901", "902"}


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda conflict: 1 / 0, "raised ZeroDivisionError: division by zero (test_own_dispatcher.py, line"),
        (lambda conflict: exit(3), "raised SystemExit"),
        (lambda conflict: None, "returned NoneType, which is not one of conflict.options"),
        (lambda conflict: 0, "returned int"),
    ],
)
def test_a_class_that_fails_raises_one_alarm_and_the_trains_run_on(answer, said):
    class Faulty:
        def choose(self, conflict):
            return answer(conflict)

    result = Railroad(MEET, dispatcher=Faulty).run()

    result.assert_safe()
    (alarm,) = result.events("alarm", what="dispatcher")
    assert alarm["text"].startswith(f"Faulty.choose {said}")


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 12))])
def test_no_choice_can_deadlock_a_crowded_line(seed):
    class Perverse:
        chance = Random(seed)

        def choose(self, conflict):
            worst = min(conflict.options, key=lambda option: option.score)
            return worst if seed % 2 else self.chance.choice(conflict.options)

    keys = crowded_line(seed)[0]
    Railroad(keys | {"trains": keys["trains"][:6], "stops": []}, dispatcher=Perverse).run().assert_safe()


def test_what_is_no_dispatcher_is_refused_at_once():
    class NeedsArguments:
        def __init__(self, weights): ...

        def choose(self, conflict): ...

    with pytest.raises(InputError, match="dict is no dispatcher; expected a class with a method choose"):
        Railroad(MEET, dispatcher=dict)
    with pytest.raises(InputError, match=r"NeedsArguments\(\) raised TypeError"):
        Railroad(MEET, dispatcher=NeedsArguments)
    with pytest.raises(InputError, match="no scenario or recording may import"):
        Railroad(MEET, dispatcher="own").run()


def test_the_example_stops_the_lighter_train_and_its_replay_needs_the_class(tmp_path):
    line, out = write(tmp_path, trains=LIGHT_BUT_URGENT), tmp_path / "out"

    done = atcs("run", line, "--dispatcher", EXAMPLE, "--out", out, "--json")

    assert (done.returncode, json.loads(done.stdout)["dispatcher"]) == (0, "own")
    assert {(e["dispatcher"], e["train"]) for e in events(out, "decision")} == {("KeepTonnageMoving", "901")}
    refused = atcs("replay", out)
    assert refused.returncode == 2
    assert "FILE.py:CLASS" in refused.stderr
    assert json.loads(atcs("replay", out, "--dispatcher", EXAMPLE, "--json").stdout)["same"]


def test_the_class_reaches_management_in_its_own_process(tmp_path):
    (tmp_path / "mine.py").write_text(
        "class Last:\n    def choose(self, conflict):\n        return conflict.options[-1]\n"
    )
    short = {"profile": [PROFILE | {"to_km": 4}], "tracks": [], "fixed_block": {"block_km": 0}}
    line = write(tmp_path, trains=[TRAIN, WESTWARD], **short)

    done = atcs("up", line, "--dispatcher", "mine:Last", "--speed", "max", "--exit-when-done", cwd=tmp_path)

    assert done.returncode == 0, done.stderr
    assert {event["dispatcher"] for event in events(tmp_path / "out", "decision")} == {"Last"}


@pytest.mark.parametrize(
    ("source", "name", "said"),
    [
        (None, "mine.py:Mine", "there is no file mine.py"),
        ("", "mine.py:Mine", "mine.py has no class Mine"),
        ("\n1 / 0", "mine.py:Mine", "importing mine.py raised ZeroDivisionError: division by zero (mine.py, line 2)"),
        (None, "nowhere:Mine", "importing nowhere raised ModuleNotFoundError"),
    ],
)
def test_a_class_that_cannot_be_had_is_a_clear_error(tmp_path, source, name, said):
    if source is not None:
        (tmp_path / "mine.py").write_text(source)

    done = atcs("run", "--dispatcher", name, cwd=tmp_path)

    assert done.returncode == 2
    assert done.stderr.startswith(f"--dispatcher: {said}")
