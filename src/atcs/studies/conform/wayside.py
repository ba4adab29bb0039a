"""What a wayside unit must do. It has the switch at km 5."""

from atcs.protocol import messages as m
from atcs.protocol import wires as w
from atcs.protocol.addresses import SAFETY
from atcs.protocol.plant import Signal
from atcs.studies.conform import ground
from atcs.studies.conform.bench import Bench, Heard, Input, Part
from atcs.studies.conform.rules import Section, expect

DUTIES = Section("wayside", "What each node must do")
_SWITCH = 0
_REPORT, _THROW = ("wayside.report",), ("wayside.throw",)


def _devices(bench: Bench) -> tuple[list[int], list[int]]:
    """Its circuits and its switches."""
    layout = bench.railroad.layout
    circuits = [number for number, unit in enumerate(layout.circuit_units) if unit == bench.name]
    return circuits, [number for number, unit in enumerate(layout.switch_units) if unit == bench.name]


def _first(bench: Bench) -> list[Input]:
    circuits, switches = _devices(bench)
    sensed: list[Input] = [w.CircuitSensed(circuit=circuit, occupied=False) for circuit in circuits]
    return sensed + [w.SwitchSensed(switch=switch, lie="normal") for switch in switches]


def _reports(heard: Heard) -> list[m.FieldReport]:
    return heard.sent(m.FieldReport, SAFETY)


def _on_switch(bench: Bench, occupied: bool) -> w.CircuitSensed:
    return w.CircuitSensed(circuit=bench.railroad.layout.plant.switches[_SWITCH].circuit, occupied=occupied)


def _order(bench: Bench, lasts_s: int = 30) -> m.Envelope:
    order = m.SwitchOrder(switch=_SWITCH, lie="reverse", ordered_s=bench.t_s - 5, expires_s=bench.t_s + lasts_s)
    return bench.mail(SAFETY, order)


def _expect_no_throw(heard: Heard, why: str) -> None:
    expect(not heard.put_out(w.ThrowSwitch), f"no `throw_switch`, since {why}", heard.put_out(w.ThrowSwitch))


PART = Part("wayside", _first, Bench.begin, (SAFETY, m.Poll()), _reports)


@DUTIES.rule("report", "Reports all its devices at the start, and on a change")
def _report(bench: Bench) -> None:
    circuits, switches = _devices(bench)
    reports = _reports(bench.begin())
    told = [(sorted(c.circuit for c in each.circuits), sorted(s.switch for s in each.switches)) for each in reports]
    expect((circuits, switches) in told, f"a report of the circuits {circuits} and the switches {switches}", reports)
    sensed, t_s = _on_switch(bench, True), bench.t_s + 1
    reports = _reports(bench.tell(sensed))
    state = m.CircuitState(sensed.circuit, True, t_s)
    expect(any(state in each.circuits for each in reports), f"a report with [{state.circuit}, true, {t_s}]", reports)


@DUTIES.rule("poll", "Reports when it is polled", needs=_REPORT)
def _poll(bench: Bench) -> None:
    bench.begin()
    expect(_reports(bench.tell(bench.mail(SAFETY, m.Poll()))), "a `field_report`", None)


@DUTIES.rule("heartbeat", "Reports every `field_report_s` though nothing changes", needs=_REPORT)
def _heartbeat(bench: Bench) -> None:
    bench.begin()
    every_s = bench.control.field_report_s
    expect(_reports(bench.wait(every_s)), f"an alarm, and a further `field_report` within {every_s} s", None)


@DUTIES.rule("defect", "Reports what a detector has found, while it is there", needs=_REPORT)
def _defect(bench: Bench) -> None:
    bench.begin()
    defect = m.Defect("high_water", bench.line.between(ground.SWITCH_M - 50, ground.SWITCH_M - 10).spans)
    for present in (True, False):
        reports = _reports(bench.tell(w.DefectSensed(defect=defect, present=present)))
        told = reports and (defect in reports[-1].defects) == present
        expect(told, f"a report {'with' if present else 'without'} that defect", reports)


@DUTIES.rule("throw", "Throws a switch as ordered, and then reports it with the order's time", needs=_REPORT)
def _throw(bench: Bench) -> None:
    bench.begin()
    order = _order(bench)
    assert type(order.body) is m.SwitchOrder
    thrown = bench.tell(order).put_out(w.ThrowSwitch)
    expect(thrown[:1] == [w.ThrowSwitch(switch=_SWITCH, lie="reverse")], "`throw_switch`", thrown)
    bench.tell(w.SwitchSensed(switch=_SWITCH, lie=None))
    reports = _reports(bench.tell(w.SwitchSensed(switch=_SWITCH, lie="reverse")))
    state = m.SwitchState(_SWITCH, "reverse", order.body.ordered_s)
    expected = f'a report with [{_SWITCH}, "reverse", {state.ordered_s}]'
    expect(any(state in each.switches for each in reports), expected, reports)


@DUTIES.rule("not-locked", "Reports no lie before it is sensed, and a switch that does not lock", needs=_THROW)
def _not_locked(bench: Bench) -> None:
    bench.begin()
    heard = bench.call(_order(bench)) + bench.call(w.SwitchSensed(switch=_SWITCH, lie=None))
    reports = _reports(heard + bench.wait(bench.control.reserve_timeout_s))
    early = [each for each in reports if any(state[:2] == (_SWITCH, "reverse") for state in each.switches)]
    expect(not early, "no report that it lies reverse", early[:1])
    found = any(defect.kind == "switch" for each in reports for defect in each.defects)
    expect(found, "a defect of the kind `switch`", reports[-1:])


@DUTIES.rule("under-a-train", "Never throws a switch whose circuit is occupied", needs=_THROW)
def _under_a_train(bench: Bench) -> None:
    bench.begin()
    bench.tell(_on_switch(bench, True))
    _expect_no_throw(bench.tell(_order(bench)) + bench.wait(40), "its circuit is occupied")


@DUTIES.rule("expired", "Never throws a switch after its order has expired", needs=("wayside.under-a-train",))
def _expired(bench: Bench) -> None:
    bench.begin()
    _expect_no_throw(bench.tell(_order(bench, lasts_s=0)), "the order has expired")
    bench.tell(_on_switch(bench, True))
    bench.tell(_order(bench, lasts_s=10))
    bench.wait(10)
    _expect_no_throw(bench.tell(_on_switch(bench, False)), "the order expired while a train was on the switch")


def _authority(bench: Bench, version: int, end_m: int) -> m.Envelope:
    spans = bench.line.between(0, end_m).spans
    authority = m.Authority(
        holder=ground.EAST, train_epoch=1, version=version, start_m=0, spans=spans, exits=False, slow_orders=()
    )
    return bench.mail(SAFETY, authority)


def _home_signal(bench: Bench) -> tuple[int, int, Signal]:
    """Starts it under fixed block. Returns where the signal before its switch is, where the next is, and the first."""
    bench.signal_by("fixed")
    bench.begin()
    signals = bench.railroad.layout.signals_along(bench.line)
    i = next(i for i, (_, signal) in enumerate(signals) if signal.circuit == _on_switch(bench, True).circuit)
    return signals[i][0], signals[i + 1][0], signals[i][1]


def _cleared(heard: Heard, signal: Signal) -> list[w.SignalAspect]:
    return [each for each in heard.put_out(w.SignalAspect) if each.signal == signal.id and each.aspect != "stop"]


def _expect_dropped(heard: Heard, signal: Signal) -> None:
    shown = [each for each in heard.put_out(w.SignalAspect) if each.signal == signal.id]
    expect(shown and shown[-1].aspect == "stop" and not shown[-1].authority, f"signal {signal.id} at stop", shown)


@DUTIES.rule("clear", "Clears a signal only for an authority that runs past it, and no further", needs=_REPORT)
def _clear(bench: Bench) -> None:
    at_m, next_m, signal = _home_signal(bench)
    early = _cleared(bench.tell(_authority(bench, 1, at_m)), signal)
    expect(not early, f"signal {signal.id} to stay at stop, since the authority ends there", early)
    shown = _cleared(bench.tell(_authority(bench, 2, next_m)), signal)
    told = shown[-1].authority if shown else None
    vouched = told and (told.start_m, told.spans) == (at_m, bench.line.between(at_m, next_m).spans)
    expect(vouched, f"signal {signal.id} to clear, with the authority from {at_m} m to {next_m} m", shown)


@DUTIES.rule(
    "drop", "Drops a signal behind a train, and does not clear it for that train again", needs=("wayside.clear",)
)
def _drop(bench: Bench) -> None:
    _, next_m, signal = _home_signal(bench)
    bench.tell(_authority(bench, 1, next_m))
    _expect_dropped(bench.tell(_on_switch(bench, True)), signal)
    again = _cleared(bench.tell(_on_switch(bench, False)) + bench.tell(_authority(bench, 2, next_m)), signal)
    expect(not again, f"signal {signal.id} to stay at stop, since that train has passed it", again)


@DUTIES.rule("cut", "Drops a signal when the authority is cut short of it", needs=("wayside.clear",))
def _cut(bench: Bench) -> None:
    at_m, next_m, signal = _home_signal(bench)
    bench.tell(_authority(bench, 1, next_m))
    _expect_dropped(bench.tell(_authority(bench, 2, at_m)), signal)
