"""The on-board computer alone, with the test turning its gauges."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from atcs.nodes.onboard.computer import OnboardComputer
from atcs.nodes.onboard.enforcement import Enforcement, Motion
from atcs.nodes.onboard.location import Location
from atcs.physics.braking import Brakes
from atcs.protocol import messages as m
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import LineSwitch, SwitchRequest
from atcs.protocol.panels import Keyed, SwitchPrompted, WorkOrdersShown
from atcs.protocol.plant import End, Position, Span
from atcs.protocol.rules import Control
from atcs.protocol.spin_offs import WorkDone, WorkOrders
from atcs.protocol.subjects import ANSWER_S
from atcs.protocol.traffic import Call, SlowOrder
from atcs.protocol.wires import Cab, CabRoute, CrewFix, Gauges, TransponderRead
from atcs.track.road import Leg, Road
from tests.nodes.bench import Bench
from tests.support.running import railroad

LINE = railroad(limits=[{"from_km": 3, "to_km": 4, "speed_kmh": 36}])
CONSIST = LINE.services[0].consist
YARDS = (End(0, False),)


class Cabin(Bench):
    def __init__(self, end_m=18_000):
        super().__init__("901", OnboardComputer("901", 1, LINE.layout.rules))
        download = m.RouteDownload(
            train_epoch=1, consist=CONSIST, origin=None, segments=LINE.layout.segments, yards=YARDS
        )
        self.at(0, ("management", download)).at(0, authority(1, end_m))

    def at(self, odometer_m, *mail, speed_m_s=0, whole_m=None, air_pct=100, reads=(), after_s=1, **more):
        whole_m = odometer_m if whole_m is None else whole_m
        dials = {"speed_mm_s": round(speed_m_s * 1000), "brake_pct": 0, "air_pct": air_pct}
        gauges = Gauges(odometer_m=odometer_m, whole_odometer_m=whole_m, **dials | more)
        return self.step(*mail, readings=[gauges, *reads], after_s=after_s)

    @property
    def cab(self):
        return self.put_out(Cab)[0]


def authority(version, end_m, train_epoch=1, holder="901", orders=()):
    fields = {"start_m": 0, "spans": (Span(0, 0, end_m),), "exits": False, "slow_orders": orders}
    return "safety", m.Authority(holder=holder, train_epoch=train_epoch, version=version, **fields)


def test_a_first_authority_onto_track_that_was_not_downloaded_is_not_taken():
    bench = Bench("901", OnboardComputer("901", 1, LINE.layout.rules))
    download = m.RouteDownload(train_epoch=1, consist=CONSIST, origin=None, segments=(), yards=YARDS)
    gauges = Gauges(odometer_m=0, whole_odometer_m=0, speed_mm_s=0, brake_pct=0, air_pct=100)
    assert bench.step(("management", download), authority(1, 5000), readings=[gauges]).put_out(CabRoute) == []


def test_a_train_that_has_not_been_initialised_is_braked_if_it_moves():
    bench = Bench("901", OnboardComputer("901", 1, LINE.layout.rules))
    gauges = Gauges(odometer_m=1, whole_odometer_m=0, speed_mm_s=500, brake_pct=0, air_pct=100)
    assert bench.step(authority(1, 5000), readings=[gauges]).put_out(Cab)[0].brake == "penalty"


@pytest.mark.parametrize(
    "mail",
    [
        authority(3, 9000, train_epoch=0),
        authority(3, 9000, holder="902"),
        authority(1, 9000),
        ("management", authority(3, 9000)[1]),
    ],
    ids=["for an earlier start", "for another train", "an older version", "not from the safety system"],
)
def test_an_authority_that_is_not_its_latest_is_ignored(mail):
    cabin = Cabin().at(0, authority(2, 5000))
    assert cabin.put_out(CabRoute)
    assert not cabin.at(0, mail).put_out(CabRoute)
    assert cabin.cab.stop_by_odometer_m < 5000


@pytest.mark.parametrize(
    ("origin_m", "from_m", "taken"), [(None, 5, False), (9000, 7501, False), (9000, 7500, True), (900, 0, True)]
)
def test_a_first_authority_must_hold_the_whole_train(origin_m, from_m, taken):
    origin, at_rest = (
        origin_m and Position(0, origin_m),
        Gauges(odometer_m=0, whole_odometer_m=0, speed_mm_s=0, brake_pct=0, air_pct=100),
    )
    download = m.RouteDownload(
        train_epoch=1, consist=CONSIST, origin=origin, segments=LINE.layout.segments, yards=YARDS
    )
    first = replace(authority(1, 1)[1], spans=(Span(0, from_m, 12_000),))
    bench = Bench("901", OnboardComputer("901", 1, LINE.layout.rules))
    assert bool(bench.step(("management", download), ("safety", first), readings=[at_rest]).put_out(CabRoute)) == taken


def test_a_train_that_has_not_moved_confirms_the_cancelling_of_its_authority():
    assert Cabin().at(0, authority(2, 1)).sent(m.LocationReport)[0].can_stop


def test_it_warns_first_then_brakes_and_holds_the_brake_until_the_train_stands():
    cabin, shown = Cabin(end_m=2500), []
    for odometer_m in range(0, 2400, 10):
        shown.append((cabin.at(odometer_m, speed_m_s=10).cab.warning, cabin.cab.brake))
    assert shown.index((True, "penalty")) - shown.index((True, "none")) >= Control().warning_s
    assert cabin.at(2400, authority(2, 9000), speed_m_s=1).cab.brake != "none"
    assert cabin.at(2401).cab.brake == "none"


def test_depleted_air_brings_the_warning_forward():
    assert not Cabin(2500).at(1000, speed_m_s=15).cab.warning
    assert Cabin(2500).at(1000, speed_m_s=15, air_pct=30).cab.warning


def test_a_limit_holds_until_the_rear_is_surely_clear():
    assert Cabin().at(4000 + CONSIST.length_m, speed_m_s=13).cab.brake == "penalty"
    assert Cabin().at(4400 + CONSIST.length_m, speed_m_s=13).cab.brake == "none"


def test_the_safe_rear_is_behind_where_the_train_was_last_known_to_be_whole():
    (report,) = Cabin().at(2900, speed_m_s=5, whole_m=2000, after_s=60).sent(m.LocationReport)
    assert report.head.offset_m == 2900
    assert 2000 - 1500 - 120 < report.safe_rear.offset_m < 2000 - 1500 - 100


@pytest.mark.parametrize(
    ("odometer_m", "reads"),
    [
        (900, [TransponderRead(transponder=0, odometer_m=900)]),
        (120, [TransponderRead(transponder=9999, odometer_m=120)]),
        (12_000, []),
    ],
    ids=["a misplaced transponder", "one that is not on its route", "none for too long"],
)
def test_a_location_that_cannot_be_trusted_stops_the_train_and_releases_nothing(odometer_m, reads):
    cabin = Cabin().at(odometer_m, speed_m_s=5, reads=reads, after_s=60)
    assert (cabin.cab.brake, cabin.sent(m.LocationReport)[0].safe_rear) == ("penalty", None)


def test_a_train_that_rolls_back_is_braked():
    assert Cabin().at(500).at(490, speed_m_s=0.5).cab.brake == "penalty"


def test_a_cut_is_confirmed_at_once_but_only_when_the_train_can_stop():
    (report,) = Cabin().at(100, authority(2, 2500), speed_m_s=10).sent(m.LocationReport)
    assert (report.version, report.can_stop) == (2, True)
    (report,) = Cabin().at(100, authority(2, 200), speed_m_s=10, after_s=60).sent(m.LocationReport)
    assert (report.version, report.can_stop) == (2, False)


def slow(from_m, to_m, **flags):
    return SlowOrder(spans=(Span(0, from_m, to_m),), speed_mm_s=5000, start_s=LONG_AGO_S, end_s=None, **flags)


def binding(cabin):
    return cabin.put_out(CabRoute)[0].slow_orders


@pytest.mark.parametrize("revocable", [False, True])
def test_only_a_revocable_order_ends_when_an_authority_comes_without_it(revocable):
    order = slow(500, 2500, revocable=revocable)
    cabin = Cabin().at(0, authority(2, 9000, orders=(order,)))
    assert binding(cabin) == (order,)
    assert binding(cabin.at(0, authority(3, 9000))) == (order,) * (not revocable)


def test_a_train_that_is_a_little_too_fast_in_a_permit_keeps_its_limit_when_the_permit_is_narrowed():
    cabin = Cabin().at(0, authority(2, 9000, orders=(slow(500, 2500, revocable=True),))).at(1000, speed_m_s=5.2)
    narrowed = slow(800, 2500, revocable=True)
    assert binding(cabin.at(1005, authority(3, 9000, orders=(narrowed,)), speed_m_s=5.2)) == (narrowed,)
    assert cabin.at(1100, speed_m_s=8).cab.brake == "penalty"


def test_an_order_that_comes_without_warning_holds_from_where_the_train_can_slow_for_it():
    order = slow(600, 2900, revocable=True, at_once=True)
    cabin = Cabin().at(500, authority(2, 9000, orders=(order,)), speed_m_s=9)
    ((span,),) = (each.spans for each in binding(cabin))
    assert (600 < span.from_m < 2000, span.to_m, cabin.cab.brake) == (True, 2900, "none")
    assert cabin.at(span.from_m, speed_m_s=9).cab.brake == "penalty"


def test_the_power_is_cut_off_while_a_train_stands_at_its_end_or_has_no_authority():
    cabin = Cabin(end_m=1000)
    assert not cabin.at(800).cab.no_start
    assert cabin.at(945).cab.no_start
    assert not cabin.at(945, authority(2, 2000)).cab.no_start
    gauges = Gauges(odometer_m=0, whole_odometer_m=0, speed_mm_s=0, brake_pct=0, air_pct=100)
    assert Bench("901", OnboardComputer("901", 1, LINE.layout.rules)).step(readings=[gauges]).put_out(Cab)[0].no_start


def work_orders(revision, *cars):
    consists = (replace(CONSIST, cars=count, length_m=20 * count) for count in cars)
    stop = {"places": (Position(0, 2500),), "dwell_s": 0, "not_before_s": 0, "off_main": False}
    return "management", WorkOrders(revision=revision, calls=tuple(Call(consist=each, **stop) for each in consists))


def test_the_crew_is_shown_the_work_orders_that_the_computer_takes_and_no_older_ones():
    cabin = Cabin().at(0, work_orders(2, 90))
    assert cabin.put_out(WorkOrdersShown) == [WorkOrdersShown(calls=work_orders(2, 90)[1].calls)]
    assert not cabin.at(0, work_orders(1, 50)).put_out(WorkOrdersShown)
    assert [done.cars for done in cabin.at(2500, changes_made=1).sent(WorkDone, to="console")] == [90]


def test_work_orders_that_overtake_the_download_are_kept_for_it():
    cabin = Cabin()
    cabin.node = OnboardComputer("901", 1, LINE.layout.rules)
    assert not cabin.at(0, work_orders(2, 90)).put_out(WorkOrdersShown)
    older = work_orders(1, 50)[1]
    known = {"consist": CONSIST, "origin": None, "segments": LINE.layout.segments, "yards": YARDS}
    cabin.at(0, ("management", m.RouteDownload(train_epoch=1, changes=older.calls, work_orders=older, **known)))
    assert cabin.put_out(WorkOrdersShown) == [WorkOrdersShown(calls=work_orders(2, 90)[1].calls)]


def test_work_orders_that_come_too_late_do_not_shorten_a_train_that_has_picked_up_its_cars():
    """It is 1,800 m long, and would be taken for 1,000 m when it next changed ends."""
    cabin = Cabin().at(0, work_orders(1, 90)).at(2500, changes_made=1).at(2500, work_orders(2, 50), changes_made=1)
    cabin.at(2500, changes_made=1, reversals=1, reads=[CrewFix(at=Position(0, 700))])
    for from_m, taken in ((1700, False), (2500, True)):
        backing = replace(authority(from_m, 1)[1], spans=(Span(0, from_m, 100),), reversals=1)
        assert bool(cabin.at(2500, ("safety", backing), changes_made=1, reversals=1).put_out(CabRoute)) == taken


def test_only_the_safety_system_sends_a_crew_to_a_hand_switch():
    prompt = LineSwitch(switch=0, lie="reverse")
    assert Cabin().at(0, ("safety", prompt)).put_out(SwitchPrompted) == [SwitchPrompted(switch=0, lie="reverse")]
    assert not Cabin().at(0, ("management", prompt)).put_out(SwitchPrompted)


def test_a_crews_request_that_cannot_be_delivered_in_a_minute_is_dropped():
    cabin = Cabin()
    cabin.deaf = {"safety"}
    keyed = Keyed(receiver="safety", request=SwitchRequest(number=1, switch=0, lie="reverse"))
    assert cabin.at(0, reads=[keyed]).at(0, after_s=ANSWER_S).sent(SwitchRequest)
    assert not cabin.at(0, after_s=10).sent(SwitchRequest)


@settings(derandomize=True, max_examples=100, database=None, deadline=None)
@given(st.floats(-0.05, 0.05), st.integers(0, 12_000))
def test_the_interval_holds_the_truth_for_any_odometer_within_tolerance(error, run_m):
    location, odometer_m = Location(Control(), 1000, 0), int(run_m * (1 + error))
    assert location.nearest_m(odometer_m) <= 1000 + run_m <= location.furthest_m(odometer_m)


HILLS = railroad(
    profile=[
        {"from_km": km, "to_km": km + 1, "speed_kmh": (80, 80, 40)[km % 3], "grade_pct": (km * 7 % 9 - 5) / 4}
        for km in range(40)
    ]
)
ENFORCEMENT = Enforcement(
    Road([Leg(0, True, 0, 18_000)], HILLS.layout.segments, CONSIST), Brakes.of(CONSIST, Control()), 40
)
SHARE = st.floats(0, 1)


@settings(derandomize=True, max_examples=500, database=None, deadline=None)
@given(st.integers(0, 14_000), st.floats(0, 23), SHARE, st.floats(0.5, 1), st.integers(100, 4000), SHARE, SHARE)
def test_no_warning_can_fall_due_while_the_computer_sleeps(front_m, speed_m_s, brake, air, to_go_m, further, faster):
    calm = ENFORCEMENT.calm(Motion(front_m, front_m - 1600, speed_m_s, brake * air, air), front_m + to_go_m)
    if calm.front_m > front_m:
        later_m = front_m + further * (calm.front_m - front_m) * 0.999
        later = Motion(later_m, later_m - 1600, faster * calm.speed_m_s * 0.999, calm.brake, calm.air)
        assert ENFORCEMENT.warning_for(later, front_m + to_go_m) is None
