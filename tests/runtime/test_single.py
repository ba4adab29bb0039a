import pytest

from atcs.scenario.reader import load
from tests.support.machine import long
from tests.support.running import run


class Sleepless:
    def __init__(self, node):
        self.node = node

    def step(self, t_s, inbox, readings):
        answer = self.node.step(t_s, inbox, readings)
        answer.wake_s = t_s + 1
        return answer


@pytest.mark.parametrize("signalling", ["fixed", long("virtual"), "moving"])
@pytest.mark.parametrize("name", ["demo", "one-meet"])
def test_sleeping_changes_no_result(name, signalling):
    scenario = load(name, signalling=signalling)
    asleep = run(scenario, trace=True)
    names = [
        "handler",
        "safety",
        "management",
        "G1",
        *(f"wayside-{i}" for i in range(9)),
        *(t.id for t in scenario.trains),
    ]

    awake = run(scenario, trace=True, stand_ins=dict.fromkeys(names, Sleepless))

    assert (awake.events, awake.trace) == (asleep.events, asleep.trace)


def test_one_seed_gives_one_history_and_another_gives_another():
    one, again, other = (run(load("demo", seed=seed), messages=True).messages for seed in (1, 1, 2))
    assert one == again
    assert one != other
    assert {message["fate"] for message in one} >= {"delivered", "lost"}
