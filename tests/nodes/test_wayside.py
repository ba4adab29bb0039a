import pytest

from atcs.nodes.wayside.unit import WaysideUnit
from atcs.protocol import messages as m
from atcs.protocol.conditions import SwitchRequest
from atcs.protocol.plant import Span
from atcs.protocol.spin_offs import ControlCode, IndicationCode
from atcs.protocol.subjects import Response
from atcs.protocol.wires import CircuitSensed, SignalAspect, SwitchSensed, ThrowSwitch
from tests.nodes.bench import Bench
from tests.support.running import railroad


def unit(name, **changes):
    layout = railroad(**changes).layout
    readings = [CircuitSensed(circuit=c.id, occupied=False) for c in layout.plant.circuits if c.unit == name]
    readings += [SwitchSensed(switch=s.id, lie="normal") for s in layout.plant.switches if layout.unit_of(s) == name]
    bench = Bench(name, WaysideUnit(name, 1, layout))
    bench.plant = layout.plant
    return bench.step(readings=readings)


def order(expires_s=30):
    return m.SwitchOrder(switch=0, lie="reverse", ordered_s=0, expires_s=expires_s)


def points(bench, occupied):
    return [CircuitSensed(circuit=bench.plant.switches[0].circuit, occupied=occupied)]


def test_a_switch_is_reported_unlocked_until_it_has_moved():
    bench = unit("wayside-2").step(("safety", order()))
    assert bench.put_out(ThrowSwitch) == [ThrowSwitch(switch=0, lie="reverse")]
    assert bench.sent(m.FieldReport)[0].switches[0] == (0, None, 0)
    bench.step(readings=[SwitchSensed(switch=0, lie="reverse")], after_s=8)
    assert bench.sent(m.FieldReport)[0].switches[0] == (0, "reverse", 0)


@pytest.mark.parametrize(("clears_after_s", "thrown"), [(10, True), (40, False)])
def test_a_switch_is_locked_under_a_train_and_the_order_expires(clears_after_s, thrown):
    bench = unit("wayside-2")
    assert not bench.step(("safety", order()), readings=points(bench, True)).put_out(ThrowSwitch)
    assert bool(bench.step(readings=points(bench, False), after_s=clears_after_s).put_out(ThrowSwitch)) == thrown


def test_only_the_safety_system_gives_orders():
    assert not unit("wayside-2").step(("management", order())).put_out(ThrowSwitch)


def test_a_unit_reports_even_when_nothing_changes():
    bench = unit("wayside-1").step()
    assert bench.step(after_s=bench.answer.wake_s - bench.t_s).sent(m.FieldReport)


def test_a_repeated_reading_is_not_reported_as_a_change():
    bench = unit("wayside-2")
    assert {state.changed_s for state in bench.step(readings=points(bench, False)).sent(m.FieldReport)[0].circuits} == {
        None
    }


def coded(steps, sender="console"):
    return unit("wayside-2").step((sender, ControlCode(number=7, steps=steps)))


def answer(done=True, number=7):
    return "safety", Response(number=number, done=done, text="said safety")


def test_a_control_code_throws_nothing_itself_but_asks_for_each_switch_in_turn():
    bench = coded("0110")
    assert not bench.put_out(ThrowSwitch)
    assert bench.sent(SwitchRequest, to="safety") == [SwitchRequest(number=7, switch=0, lie="reverse")]
    assert not bench.step(answer(number=6)).sent(SwitchRequest)
    assert bench.step(answer()).sent(SwitchRequest) == [SwitchRequest(number=7, switch=1, lie="normal")]
    assert [response.done for response in bench.step(answer()).sent(Response, to="console")] == [True]


def test_a_control_code_ends_at_the_first_switch_that_is_refused():
    bench = coded("0110").step(answer(done=False))
    assert (bench.sent(Response, to="console"), bench.sent(SwitchRequest)) == ([answer(done=False)[1]], [])


@pytest.mark.parametrize("steps", ["01", "1100", "01x0", "011010"])
def test_a_control_code_of_the_wrong_shape_is_refused(steps):
    bench = coded(steps)
    assert ([response.done for response in bench.sent(Response)], bench.sent(SwitchRequest)) == ([False], [])


def test_only_the_console_sends_codes_and_it_is_then_told_of_each_change():
    assert not coded("0110", "management").sent(SwitchRequest)
    bench = coded("")
    (before,) = bench.sent(IndicationCode, to="console")
    assert before.steps == "1010" + "0" * (len(before.steps) - 4)
    assert not bench.step(("safety", m.Poll())).sent(IndicationCode)
    assert bench.step(readings=points(bench, True)).sent(IndicationCode)[0].steps.startswith("10101")


def cleared_to(end_m, block_km, aspects=3):
    bench = unit("wayside-1", signalling="fixed", fixed_block={"block_km": block_km, "aspects": aspects})
    spans = (Span(0, 0, end_m),)
    authority = m.Authority(holder="901", train_epoch=1, version=1, start_m=0, spans=spans, exits=False, slow_orders=())
    return bench.step(("safety", authority)), authority


@pytest.mark.parametrize(
    ("end_m", "block_km", "aspects", "expected"),
    [
        (9000, 3, 3, ["clear", "clear", "approach"]),
        (9000, 3, 4, ["clear", "advance_approach", "approach"]),
        (6000, 1, 3, ["clear", "clear", "clear", "approach", "approach", "approach"]),
    ],
)
def test_a_restrictive_aspect_is_repeated_back_over_a_braking_distance(end_m, block_km, aspects, expected):
    bench, _ = cleared_to(end_m, block_km, aspects)
    assert [shown.aspect for shown in bench.put_out(SignalAspect)] == expected


@pytest.mark.parametrize(
    ("aspects", "expected_m"), [(3, [None] * 3 + [4000, 5000, None]), (4, [None] * 3 + [5000, None, None])]
)
def test_a_repeated_aspect_promises_no_more_blocks_than_it_means(aspects, expected_m):
    bench, _ = cleared_to(6000, 1, aspects)
    assert [shown.warns_of_m for shown in bench.put_out(SignalAspect)] == expected_m


def test_a_signal_drops_behind_its_train_and_a_late_repeat_does_not_clear_it():
    bench, authority = cleared_to(9000, 3)
    circuit = bench.plant.signals[bench.put_out(SignalAspect)[0].signal].circuit
    bench.step(readings=[CircuitSensed(circuit=circuit, occupied=True)])
    assert [(shown.offset_m, shown.aspect) for shown in bench.put_out(SignalAspect)] == [(0, "stop")]
    bench.step(("safety", authority), readings=[CircuitSensed(circuit=circuit, occupied=False)])
    assert [shown.offset_m for shown in bench.put_out(SignalAspect)] == [3000, 6000]
