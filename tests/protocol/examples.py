"""One example of everything on the wire. They make `protocol/golden.json`."""

from atcs.protocol import conditions as c
from atcs.protocol import frames, orders, panels, radio, setup, spin_offs, wires
from atcs.protocol import messages as m
from atcs.protocol.plant import Circuit, End, Plant, Position, Segment, Signal, Span, SpeedLimit, Switch
from atcs.protocol.rules import Rules
from atcs.protocol.signing import Seal
from atcs.protocol.subjects import Response
from atcs.protocol.traffic import Call, Consist, Service, SlowOrder
from tests.support.records import plain

SPANS = (Span(0, 1200, 5000), Span(2, 0, 2440))
CAR = Span(2, 1200, 1236)
KEY = bytes(range(32))
SEAL = Seal(
    run="c0ffee",
    session="5f1c9a0b7e33d241",
    sender="901%2F2",
    receiver="world",
    sequence=12,
    t_s=701,
    frame=plain(frames.Reply(number=9, wake_s=705)),
)
CONSIST = Consist(
    length_m=1500,
    mass_kg=6_000_000,
    power_w=9_900_000,
    cars=85,
    axles=358,
    locomotives=3,
    remote_locomotives=1,
    braking_permille=125,
    max_speed_mm_s=26_822,
    passenger=False,
    train_class="grain",
)
SEGMENT = Segment(
    id=0,
    track="main",
    kind="main",
    post_m=0,
    length_m=5000,
    survey=((0, 0, 0), (2000, 8000, 1500), (5000, 8000, 0)),
    limits=(SpeedLimit(from_m=0, to_m=5000, speed_mm_s=22_222, passenger=False),),
    transponders=((0, 200), (1, 1200)),
)
PLANT = Plant(
    segments=(SEGMENT,),
    switches=(
        Switch(
            id=0,
            toe=End(0, True),
            normal=End(1, False),
            reverse=End(2, False),
            fouling=(Span(1, 0, 60), Span(2, 0, 60)),
            circuit=0,
        ),
    ),
    signals=(Signal(id=0, at=Position(0, 5000), up=True, circuit=0, warning_m=3100),),
    circuits=(Circuit(id=0, unit="wayside-1", spans=(Span(1, 0, 60), Span(2, 0, 60))),),
)
SLOW_ORDER = SlowOrder(spans=(Span(0, 3000, 3400),), speed_mm_s=11_111, start_s=0, end_s=None)
SERVICE = Service(
    train="901",
    consist=CONSIST,
    priority=3,
    depart_s=600,
    up=True,
    entries=(End(0, False),),
    origin=None,
    exits=(End(3, True),),
    destination=None,
    entry_speed_mm_s=0,
    calls=(Call(places=(Position(0, 4000),), dwell_s=300, not_before_s=0, off_main=False),),
)
AUTHORITY = m.Authority(
    holder="901", train_epoch=1, version=4, start_m=1200, spans=SPANS, exits=False, slow_orders=(SLOW_ORDER,)
)
DEFECT = m.Defect("high_water", (Span(1, 10, 50),))
NOTICE = c.Notice(
    number=7, issuer="G1", what="slow_order", spans=SPANS[:1], speed_mm_s=8333, text="new ties", start_s=690
)
NOTICE_REQUEST = c.NoticeRequest(number=7, what="slow_order", spans=SPANS[:1], speed_mm_s=8333, text="new ties")
RESPONSE = Response(number=7, done=False, text="the track is held by 902", conflicts_with=("902",))
ADMISSIONS = (c.Admission(1, "901", 8940),)
HEALTH = spin_offs.HealthReport(
    measured_s=700, fuel_l=1400, coolant_c=88, oil_kpa=590, load_pct=85, alarms=("low_fuel",)
)
WORK_REQUEST = spin_offs.WorkRequest(number=7, spans=SPANS[:1], work_s=1800, text="weld a joint")


def envelope(sender, receiver, body):
    return m.Envelope(sender=sender, receiver=receiver, epoch=1, sequence=17, sent_s=700, body=body)


ENVELOPES = [
    envelope("901", "safety", m.Ack(epoch=1, sequences=(15, 17))),
    envelope("901", "management", m.TrainReady()),
    envelope(
        "management",
        "901",
        m.RouteDownload(train_epoch=1, consist=CONSIST, origin=None, segments=(SEGMENT,), yards=(End(0, False),)),
    ),
    envelope("management", "901", m.ReportRate(interval_s=6)),
    envelope(
        "901",
        "safety",
        m.LocationReport(
            measured_s=700,
            head=Position(0, 2900),
            safe_rear=Position(0, 1310),
            speed_mm_s=9800,
            version=3,
            can_stop=True,
            doubt_m=90,
            end_m=7440,
        ),
    ),
    envelope("management", "safety", m.AuthorityRequest(holder="901", start_m=1200, spans=SPANS)),
    envelope("management", "safety", m.RestrictRequest(holder="901", end_m=5000)),
    envelope("management", "safety", m.ReverseRequest(holder="901", at_m=7440, end_m=9820)),
    envelope("901", "management", m.SetOutRequest(span=CAR)),
    envelope("management", "901", m.SetOutConsent(span=CAR, until_s=880)),
    envelope("901", "safety", m.CarSetOut(span=CAR, left_s=699)),
    envelope(
        "safety",
        "management",
        m.Refusal(holder="901", reason="conflict", conflicts_with=("902",), text="the track is held by 902"),
    ),
    envelope("safety", "901", AUTHORITY),
    envelope(
        "safety",
        "management",
        m.HolderStatus(
            holder="901",
            released_m=1200,
            issued_m=7440,
            protected_m=7440,
            head_m=2900,
            speed_mm_s=9800,
            seen_s=699,
            closed=False,
        ),
    ),
    envelope("safety", "wayside-1", m.SwitchOrder(switch=0, lie="reverse", ordered_s=690, expires_s=720)),
    envelope(
        "wayside-1",
        "safety",
        m.FieldReport(
            measured_s=700,
            switches=(m.SwitchState(0, "reverse", 690),),
            circuits=(m.CircuitState(0, False, None),),
            defects=(DEFECT,),
            started_s=475,
        ),
    ),
    envelope("safety", "901", m.Poll(short_of_m=5000)),
    envelope("safety", "G1", m.Advice(what="emergency", about="901", text="901 is in emergency")),
    envelope("safety", "management", m.Closures(spans=SPANS[:1])),
    envelope("G1", "management", m.PermitRequest(holder="G1", number=1, spans=SPANS[:1])),
    envelope("safety", "G1", m.Permit(holder="G1", number=1, spans=SPANS[:1])),
    envelope("G1", "safety", m.PermitRelease(number=1)),
    envelope("management", "console", RESPONSE),
    *(
        envelope("console", "management", order)
        for order in (
            orders.SetMode(number=7, train="901", manual=True),
            orders.Grant(number=7, train="901", to=(Position(2, 2440),)),
            orders.Restrict(number=7, train="901", to=(Position(0, 4000),)),
            orders.Prefer(number=7, train="901", over="902"),
            orders.StartTrain(number=7, service=SERVICE),
            orders.CancelTrain(number=7, train="901"),
            orders.StartGang(number=7, gang="gang-1", vehicle="HR-4"),
            orders.CancelGang(number=7, gang="G1"),
            orders.ChangeWork(number=7, train="901", calls=SERVICE.calls),
        )
    ),
    envelope("G1", "safety", NOTICE_REQUEST),
    envelope("G1", "safety", c.LiftRequest(number=8, notice=7)),
    envelope("management", "901", c.Conditions(notices=(NOTICE,))),
    envelope("G1", "safety", c.Admissions(number=1, admissions=ADMISSIONS)),
    envelope("management", "G1", c.TrainsWaiting(trains=("901",))),
    envelope("G1", "safety", c.VehicleReport(measured_s=700, at=Position(0, 2900), speed_mm_s=8000)),
    envelope("901", "safety", c.SwitchRequest(number=7, switch=0, lie="reverse")),
    envelope("safety", "901", c.LineSwitch(switch=0, lie="reverse")),
    envelope("console", "wayside-Swing", c.BridgeRequest(number=7, open=True)),
    envelope("management", "901", spin_offs.WorkOrders(revision=1, calls=SERVICE.calls)),
    envelope("901", "console", spin_offs.WorkDone(changes_made=1, cars=92, done_s=700)),
    envelope("901", "console", HEALTH),
    envelope("console", "wayside-1", spin_offs.ControlCode(number=7, steps="01")),
    envelope("wayside-1", "console", spin_offs.IndicationCode(measured_s=700, steps="010")),
    envelope("console", "G1", WORK_REQUEST),
    envelope("G1", "console", spin_offs.WorkReport(number=8, request=7, spans=SPANS[:1], worked_s=1800)),
]
ASPECT = wires.SignalAspect(signal=0, aspect="approach", segment=0, offset_m=1200, authority=AUTHORITY)
READINGS = (
    wires.Gauges(odometer_m=2871, whole_odometer_m=2850, speed_mm_s=9800, brake_pct=0, air_pct=100),
    wires.TransponderRead(transponder=1, odometer_m=1188),
    ASPECT,
    wires.CircuitSensed(circuit=0, occupied=True),
    wires.SwitchSensed(switch=0, lie=None),
    wires.ForemanAsks(spans=SPANS[:1], priority=3),
    wires.ForemanClear(),
    wires.CrewFix(at=Position(0, 2900)),
    wires.CrewSetsOut(span=CAR, left=False),
    wires.DefectSensed(defect=DEFECT, present=True),
    wires.HardwareUpset(present=True),
    radio.AerialAt(node="901", post_m=2900, standing=False),
    radio.AerialGone(node="901"),
    radio.RadiosOut(nodes=("901",), everywhere=False),
    panels.Keyed(receiver="safety", request=NOTICE_REQUEST),
    panels.ForemanAdmits(number=1, admissions=ADMISSIONS),
    panels.VehicleAt(at=Position(0, 2900), speed_mm_s=8000),
    panels.EngineRead(health=HEALTH),
    panels.WayWanted(number=1, spans=(CAR,)),
    panels.WayClear(number=1),
)
OUTPUTS = (
    wires.CabRoute(start_m=1200, spans=SPANS, exits=False, slow_orders=(SLOW_ORDER,)),
    wires.Cab(
        stop_by_odometer_m=7110,
        warning=False,
        brake="none",
        deadline_s=760,
        wake_odometer_m=3900,
        wake_speed_mm_s=12_800,
        wake_brake_pct=0,
        wake_air_pct=95,
    ),
    ASPECT,
    wires.ThrowSwitch(switch=0, lie="reverse"),
    wires.PermitShown(spans=SPANS[:1]),
    wires.SwitchedOff(),
    wires.Undelivered(envelope=ENVELOPES[1], fate="lost"),
    wires.AdviceShown(what="obstruction", text="high water at km 5.0"),
    wires.ConsentShown(span=CAR, until_s=880),
    wires.VoiceCall(train="901", version=5, stop_at=Position(0, 4200)),
    wires.ShutDown(),
    panels.WayGiven(number=1),
    panels.WorkBridge(open=True),
    panels.ResponseShown(response=RESPONSE),
    panels.ConditionsShown(notices=(NOTICE,)),
    panels.TrainsShown(trains=("901",)),
    panels.SwitchPrompted(switch=0, lie="reverse"),
    panels.WorkOrdersShown(calls=SERVICE.calls),
    panels.WorkRequestShown(request=WORK_REQUEST),
    panels.NoticePosted(notice=NOTICE, lifted=False),
    panels.OrderFilled(number=7),
    panels.DeskShown(trains=(panels.TrainAtDesk("901", True, SPANS[1:], ()),)),
    panels.PlanShown(
        runs=(panels.PlannedRun("901", ((700, Position(0, 2900)), (960, Position(2, 2440)))),),
        meets=(panels.PlannedMeet("meet", "901", "902", "Baker", "901 takes Baker for 902"),),
    ),
)
SETUPS = (
    setup.SafetySetup(rules=Rules(), plant=PLANT, slow_orders=(SLOW_ORDER,)),
    setup.ManagementSetup(rules=Rules(), plant=PLANT, services=(SERVICE,)),
    setup.HandlerSetup(
        seed=1,
        land_lines=("safety", "management", "wayside-1"),
        loss_ppm=50_000,
        stations=(radio.BaseStation(name="Able", from_m=0, to_m=4000),),
        radio_units=(radio.RadioUnit(name="wayside-2", post_m=5000, relay_from_m=4000, relay_to_m=6000),),
        script=(radio.MessageRule(action="drop", sender="901", message_type="ack", nth=2),),
    ),
    setup.WaysideSetup(rules=Rules(), plant=PLANT),
    setup.OnboardSetup(rules=Rules()),
    setup.TrackForcesSetup(rules=Rules()),
)


def examples():
    """Each example's name, the schema that it follows, and the record."""
    for each in ENVELOPES:
        yield each.body.type, "envelope", each
    yield "invitation", "from_world", frames.Invitation()
    yield "hello", "to_world", frames.Hello(kind="onboard")
    for each in SETUPS:
        yield f"welcome {each.kind}", "from_world", frames.Welcome(epoch=1, setup=each)
    for each in READINGS:
        yield f"call {each.type}", "from_world", frames.Call(number=9, t_s=701, messages=(), readings=(each,))
    for each in OUTPUTS:
        yield f"reply {each.type}", "to_world", frames.Reply(number=9, outputs=(each,), wake_s=705)
    yield "dismissal", "from_world", frames.Dismissal(afresh=True)
    yield "goodbye", "to_world", frames.Goodbye()
    yield "enquiry", "to_world", frames.Enquiry(dropped={"forged": 2})
    yield "roster", "from_world", frames.Roster(nodes={"901": "onboard", "902": "onboard"})
    yield "inject", "to_world", frames.Inject(entry={"kind": "broken_rail", "at_km": "12.5", "minutes": "20"})
    yield "injected", "from_world", frames.Injected(start_s=702)
    yield "seal", "seal", SEAL
