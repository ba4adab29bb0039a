import pytest

from atcs.network.handler import Handler
from atcs.protocol.messages import Envelope, TrainReady
from atcs.protocol.setup import HandlerSetup


def carry(senders=("901",), receiver="safety", seed=1, **radio):
    """Sends 2,000 messages from each. Returns the delay of each delivery, by sender and sequence."""
    handler = Handler(HandlerSetup(seed=seed, land_lines=("safety", "wayside-1"), **radio))
    delays, undelivered = [], 0
    for t_s in range(2020):
        order = {"epoch": 1, "sequence": t_s, "sent_s": t_s - 1}
        inbox = [Envelope(sender=s, receiver=receiver, body=TrainReady(), **order) for s in senders if t_s < 2000]
        answer = handler.step(t_s, inbox, ())
        delays += [(e.sender, e.sequence, t_s - e.sent_s) for e in answer.messages]
        undelivered += len(answer.outputs)
    assert len({delay[:2] for delay in delays}) + undelivered == 2000 * len(senders)
    return delays


def test_land_lines_take_one_tick_and_lose_nothing():
    assert carry(["wayside-1"], loss_ppm=500_000, latency_s=5) == [("wayside-1", i, 1) for i in range(2000)]


@pytest.mark.parametrize(("chance", "expected"), [("loss_ppm", 1800), ("corrupt_ppm", 1800), ("duplicate_ppm", 2200)])
def test_the_radio_errs_at_the_rate_given(chance, expected):
    assert len(carry(**{chance: 100_000})) == pytest.approx(expected, abs=45)


def test_jitter_adds_to_latency():
    assert {delay_s for _, _, delay_s in carry(latency_s=3, jitter_s=2)} == {3, 4, 5}


def test_the_seed_decides_the_losses_and_other_traffic_does_not():
    alone = carry(loss_ppm=100_000)
    assert alone == [delay for delay in carry(["902", "901"], loss_ppm=100_000) if delay[0] == "901"]
    assert alone != carry(seed=2, loss_ppm=100_000)
