"""Management on the bench, with the test as its console: repeats, strangers, and orders that make no sense."""

import pytest
from msgspec.structs import replace

from atcs.protocol.messages import Closures
from atcs.protocol.orders import CancelGang, CancelTrain, ChangeWork, Grant, Prefer, Restrict, StartGang, StartTrain
from atcs.protocol.panels import OrderFilled
from atcs.protocol.plant import End, Position
from atcs.protocol.subjects import Response
from atcs.protocol.traffic import Call
from atcs.runtime.factory import build_node
from tests.nodes.bench import Bench
from tests.support.running import railroad

LINE = railroad()
EXTRA = replace(LINE.services[0], train="X")


def management(epoch=1, journal=()):
    return Bench("management", build_node("management", epoch, LINE.fixed_nodes()["management"], dict(journal)))


def extra(**changes):
    return StartTrain(number=1, service=replace(EXTRA, **changes))


def stop(*places, **changes):
    return Call(places=places, **{"dwell_s": 60, "not_before_s": 0, "off_main": False} | changes)


def work(*calls):
    return ChangeWork(number=1, train="901", calls=calls)


def test_an_order_that_is_repeated_after_a_crash_waits_for_safety_and_gets_the_same_answer():
    before = management().step(("console", extra()))
    after = management(2, {key: text for key, text in before.answer.records.items() if text is not None})

    assert after.step(("console", extra())).sent(Response) == []
    after.step(("safety", Closures(spans=()))).step(("console", extra()))
    assert after.sent(Response) == before.sent(Response) == [Response(number=1, done=True, text="X is to run")]
    assert after.put_out(OrderFilled) == [OrderFilled(number=1)]
    assert after.step(("console", replace(extra(), number=2))).sent(Response)[0].text == "the name X is taken"


def test_only_the_console_gives_orders():
    bench = management().step(("901", CancelTrain(number=1, train="901")))
    assert (bench.sent(Response), bench.answer.outputs, bench.answer.records) == ([], [], {})


@pytest.mark.parametrize(
    ("order", "why"),
    [
        (Grant(number=1, train="nobody", to=(Position(0, 5000),)), "there is no train nobody"),
        (Grant(number=1, train="901", to=()), "must say where"),
        (Grant(number=1, train="901", to=(Position(-1, 5),), stack=True), "no such place"),
        (Grant(number=1, train="901", to=(Position(0, 5000),)), "901 has not started up"),
        (Restrict(number=1, train="901", to=(Position(0, 10**12),)), "no such place"),
        (Prefer(number=1, train="901", over="901"), "to itself"),
        (StartGang(number=1, gang="safety", vehicle=None), "the name safety is taken"),
        (CancelGang(number=1, gang="901"), "there is no gang 901"),
        (extra(train="901"), "the name 901 is taken"),
        (extra(entries=(End(99, False),)), "from one yard to another"),
        (extra(destination=Position(0, 5000)), "from one yard to another"),
        (extra(up=False), "cannot leave that yard"),
        (extra(exits=EXTRA.entries), "has no route"),
        (extra(priority=0), "no priority 0"),
        (extra(consist=replace(EXTRA.consist, mass_kg=10**9)), "too little power"),
        (work(), "those are the work orders that 901 has"),
        (work(stop()), "needs a place"),
        (work(stop(Position(0, 9000)), stop(Position(0, 3000))), "not in the order"),
        (work(stop(Position(0, 9000), consist=replace(EXTRA.consist, power_w=0))), "needs a locomotive"),
    ],
)
def test_an_order_that_makes_no_sense_is_refused_and_says_why(order, why):
    bench = management().step(("console", order))

    (response,) = bench.sent(Response, to="console")
    assert not response.done
    assert why in response.text
    assert bench.put_out(OrderFilled) == []
