"""Whatever management asks for, and whatever the radio does, the railroad stays safe."""

from random import Random

import pytest

from atcs.protocol import messages as m
from atcs.protocol.plant import Span
from atcs.track.path import Path
from tests.scenario.reading import TRAIN
from tests.support.machine import long
from tests.support.running import railroad, run
from tests.support.stand_ins import meddling

EAST = [Path([Span(0, 0, 18_000), Span(middle, 0, 4000), Span(2, 0, 18_000)]) for middle in (1, 3)]
WEST = [Path([Span(2, 18_000, 0), Span(middle, 4000, 0), Span(0, 18_000, 0)]) for middle in (1, 3)]
TRAINS = [TRAIN, TRAIN | {"id": "903", "length_m": 200, "tonnes": 800}, TRAIN | {"id": "902", "direction": "west"}]


def asking(requests):
    """A management system that asks for nothing but these, each at its time."""

    def meddle(t_s, answer):
        answer.messages = [sent for sent in answer.messages if type(sent.body) is not m.AuthorityRequest]
        if t_s in requests:
            order = {"epoch": 1, "sequence": 10**6 + t_s, "sent_s": t_s}
            answer.messages.append(m.Envelope(sender="management", receiver="safety", body=requests[t_s], **order))

    return {"management": meddling(meddle, *requests)}


def at_random(seed):
    chance = Random(seed)
    settings = {
        "seed": seed,
        "signalling": chance.choice(["fixed", "virtual", "moving"]),
        "fixed_block": {"block_km": 2, "cab_updates": chance.random() < 0.5},
        "radio": {"loss": 0.3, "duplicate": 0.2, "jitter_s": chance.choice([0, 20])},
        "slow_orders": [{"from_km": 19, "to_km": 20, "speed_kmh": 20, "start": "00:40"}],
        "control": {"patience_s": 900},
        "trains": TRAINS,
    }
    layout, requests = railroad(**settings).layout, {}
    for t_s in chance.sample(range(520, 4000), 150):
        train, end_m = chance.choice(["901", "902", "903"]), chance.randrange(4000, 46_000)
        way = chance.choice(WEST if train == "902" else EAST)
        if chance.random() < 0.2:
            requests[t_s] = m.RestrictRequest(holder=train, end_m=end_m - 3000)
        elif spans := way.between(0, layout.last_end_by(way, end_m)).spans:
            requests[t_s] = m.AuthorityRequest(holder=train, start_m=0, spans=spans)
    return run(stand_ins=asking(requests), **settings)


@pytest.mark.parametrize("seed", [*range(6), *map(long, range(6, 12)), 18, 86])
def test_random_requests_and_cuts_cause_no_violation(seed):
    ran = at_random(seed)
    assert [finding for finding in ran.results.outcome.findings if not finding.unavoidable] == []
    assert ran.logged("refusal", reason="conflict")
    assert ran.logged("authority", action="issued")


@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_a_train_that_runs_past_a_late_cut_goes_on_when_its_authority_is_restored(signalling):
    whole = m.AuthorityRequest(holder="901", start_m=0, spans=EAST[0].spans)
    requests = {560: whole, 1480: m.RestrictRequest(holder="901", end_m=18_000), 1800: whole}
    ran = run(signalling=signalling, stand_ins=asking(requests))
    assert [finding.unavoidable for finding in ran.results.outcome.findings] == [True]
    assert ran["901"].arrived_s
