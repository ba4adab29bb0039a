from collections import Counter
from typing import get_args

from atcs.network import sizes
from atcs.protocol import messages as m
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.rules import Control
from tests.network.air import ROUTINE, Air, at
from tests.support.running import railroad

TRAINS = [str(number) for number in range(900, 940)]
ADVICE = m.Advice(what="emergency", about="1", text="")


def crowded(post_m=1000, **setup):
    air = Air(*(at(train, post_m) for train in TRAINS), at("far", 19_000), **setup)
    return air, [air.send("management", train) for train in TRAINS]


def test_every_type_of_message_has_a_size():
    assert set(sizes._BODY_BYTES) == {body.type for body in get_args(m.Body)}


def test_a_channel_carries_4800_bits_a_second_in_order_and_wastes_none():
    air, sent = crowded(latency_s=2)
    air.wait(9)
    assert [air.delays_s(envelope) for envelope in sent] == [[2]] * 18 + [[3]] * 19 + [[4]] * 3


def test_a_queue_delays_neither_another_station_nor_a_land_line():
    air, _ = crowded()
    others = air.send("management", "far"), air.send("management", "safety")
    air.wait(9)
    assert [air.delays_s(envelope) for envelope in others] == [[1], [1]]


def test_an_emergency_goes_to_the_head_of_the_queue():
    air, sent = crowded()
    advice = air.send("safety", "939", ADVICE)
    air.wait(9)
    assert (air.delays_s(advice), air.delays_s(sent[-1])) == ([1], [3])


def test_a_later_message_takes_the_place_of_a_queued_one_on_its_subject():
    air, sent = crowded()
    air.tick()
    later = air.send("management", "920", m.ReportRate(interval_s=60))
    air.wait(9)
    assert (air.delays_s(sent[20]), air.delays_s(later), air.fates) == ([], [1], ["expired"])


def test_what_is_too_old_to_be_accepted_is_not_sent():
    air, _ = crowded(channel_bit_s=300)
    air.wait(60)
    assert max(t_s - envelope.sent_s for t_s, envelope in air.delivered) == 30
    assert Counter(air.fates) == {"expired": 40 - 30 * 300 // 256}


def test_a_channel_that_is_offered_far_too_much_still_gets_everything_acknowledged():
    air = Air(*(at(train, 1000) for train in TRAINS), channel_bit_s=300)
    links = {name: Link(name, 1, Control()) for name in ("management", *TRAINS)}
    for train in TRAINS:
        links["management"].send(train, ROUTINE)
    needed_s = len(TRAINS) * (256 + 264) / 300
    while air.t_s < 1.5 * needed_s:
        for name, link in links.items():
            link.receive(air.t_s, [e for t_s, e in air.delivered if t_s == air.t_s and e.receiver == name])
            air.sent += link.flush(air.t_s, Answer()).messages
        air.tick()
    assert links["management"].settled


def test_a_long_download_gets_through_its_own_repeats_and_lets_short_messages_by():
    built = railroad()
    segments, consist = built.layout.plant.segments[:1] * 1500, built.services[0].consist
    download = m.RouteDownload(train_epoch=1, consist=consist, origin=None, segments=segments, yards=())
    air, short = Air(at("901", 0), at("902", 0)), []
    for _ in range(3):
        air.send("management", "901", download, sequence=1)
        short.append(air.send("management", "902"))
        air.wait(4)
    assert [air.delays_s(envelope) for envelope in short[:2]] == [[2], [2]]
    assert [t_s for t_s, envelope in air.delivered if envelope.body is download] == [12]


def test_what_is_queued_for_a_train_follows_it_to_its_next_station():
    air, sent = crowded(post_m=10_500)
    air.tick()
    air.tick(at("939", 12_001))
    air.wait(9)
    assert (air.delays_s(sent[-2]), air.delays_s(sent[-1])) == ([3], [2])
