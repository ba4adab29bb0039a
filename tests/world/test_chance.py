"""Random lateness and dwell."""

from statistics import fmean, stdev

import pytest

from atcs.scenario.model import Chance
from atcs.world.chance import lateness_s, with_real_dwells
from tests.scenario.reading import STOP, TRAIN
from tests.support.running import railroad, run

RANDOM = {"late_minutes": 20, "dwell_spread": 0.5}
STOPS = [STOP | {"at_km": 10, "minutes": 10}]


def test_the_draws_have_the_share_the_mean_and_the_spread_that_were_asked_for():
    chance, service = Chance(late_s=600, late_share=0.3, dwell_spread=0.25), railroad(stops=STOPS).services[0]
    late_s = [s for train in range(4000) if (s := lateness_s(str(train), chance, 1))]
    dwells_s = [with_real_dwells(service, chance, seed).calls[0].dwell_s for seed in range(2000)]
    assert (len(late_s), fmean(late_s)) == pytest.approx((1200, 600), rel=0.08)
    assert (fmean(dwells_s), stdev(dwells_s)) == pytest.approx((600, 150), rel=0.05)


def test_a_train_has_the_same_luck_whatever_the_signalling_and_the_other_trains():
    def luck(**changes):
        journey = run(random=RANDOM, stops=STOPS, **changes)["901"]
        return journey.late_s, journey.stop_s, journey.unimpeded_s

    alone = luck()
    assert luck(signalling="fixed") == alone
    assert luck(signalling="virtual", trains=[TRAIN | {"id": "1", "depart": "00:00"}, TRAIN]) == alone
    assert luck(seed=2) != alone


def test_lateness_is_delay_and_a_longer_dwell_is_not():
    plain, ran = run(stops=STOPS)["901"], run(random=RANDOM, stops=STOPS, messages=True)
    journey, (stop,) = ran["901"], ran["901"].stops
    assert ran.clean
    assert journey.late_s > 300
    assert abs(journey.stop_s - 600) > 30
    assert journey.departed_s == pytest.approx(journey.scheduled_s + journey.late_s, abs=2)
    assert journey.unimpeded_s - plain.unimpeded_s == pytest.approx(journey.stop_s - 600, abs=3)
    assert journey.delay_s == pytest.approx(journey.late_s, abs=30)
    assert (stop.at_m, stop.track, stop.to_s - stop.from_s) == (pytest.approx(10_000, abs=5), "main", journey.stop_s)
    assert min(m["sent_s"] for m in ran.messages if m["sender"] == "901") > journey.departed_s - 125
