"""The reference railroads, cut to their first trains. `make scenarios` runs them whole, under every setting."""

from dataclasses import replace

import pytest

from atcs.scenario.reader import load
from tests.support.machine import shared
from tests.support.running import run

SMALL = [("demo", 3, 2, 10), ("one-meet", 3, 2, 10), ("plain-line", 5, 0, 15)]


@pytest.mark.parametrize(
    ("name", "trains", "least_meets", "most_delay_min", "signalling"),
    [
        *((*case, signalling) for case in SMALL for signalling in ("fixed", "virtual", "moving")),
        ("single-track", 12, 12, 15, "virtual"),
        ("cp-rail-1971", 18, 35, 45, "fixed"),
        ("taconite", 16, 12, 45, "moving"),
    ],
)
def test_every_train_arrives_unwarned_sharing_the_line(name, trains, least_meets, most_delay_min, signalling):
    scenario = load(shared("scenarios", name) if name == "taconite" else name, signalling=signalling)
    ran = run(replace(scenario, trains=scenario.trains[:trains]))
    assert ran.clean
    assert ran.logged("warning") == ran.logged("refusal") == []
    assert len(ran.results.meets) >= least_meets
    assert ran.results.mean_delay_s < 60 * most_delay_min


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
def test_the_operations_example_shows_each_thing_that_it_says(signalling):
    ran = run(load("operations", signalling=signalling))
    assert ran.clean
    done = {(e["kind"], e["train"]) for e in ran.events if e["kind"] in ("consist", "relief", "crew_change")}
    assert done == {("consist", "Local"), ("relief", "Coal"), ("crew_change", "Grain")}
