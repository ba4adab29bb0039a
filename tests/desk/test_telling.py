"""What management tells trains, foremen and a console, and how it shares the track with bridges."""

from itertools import pairwise

from atcs.protocol.conditions import Conditions, TrainsWaiting
from atcs.protocol.messages import RouteDownload
from atcs.protocol.panels import DeskShown, PlanShown
from atcs.runtime.tap import Tap
from atcs.scenario.reader import load
from tests.scenario.reading import GANG, TRAIN
from tests.support.running import railroad, run
from tests.working_day.day import EVERY_SIGNALLING, WESTWARD, at, day, inside, standing, top_kmh

LONG_JOB = GANG | {"start": "00:05", "minutes": 90}


class Eye(Tap):
    def __init__(self):
        self.seen = []

    def __call__(self, clock):
        clock.watch(self)

    def message(self, t_s, envelope, fate):
        if envelope.sender == "management" and fate == "delivered":
            self.seen.append((envelope.receiver, envelope.body))

    def outputs(self, t_s, node, outputs):
        self.seen += [(None, output) for output in outputs if node == "management"]

    def of(self, kind, receiver=None):
        return [body for to, body in self.seen if type(body) is kind and to == receiver]


@EVERY_SIGNALLING
def test_a_foreman_hears_of_a_train_in_time_to_spare_it_a_stop(signalling):
    eye = Eye()
    result = day(gangs=[LONG_JOB | {"admit": "restricted"}], signalling=signalling, prepare=eye)

    assert result.clean
    assert [each.trains for each in eye.of(TrainsWaiting, "G1")] == [("901",), ()]
    assert not standing(result, "901", 1, 40)
    assert top_kmh(inside(result, "901", 30, 32)) < 34


def test_a_foreman_is_not_told_of_a_train_that_goes_round_him():
    eye = Eye()
    result = day(gangs=[LONG_JOB | {"from_km": 19, "to_km": 21, "admit": "restricted"}], prepare=eye)

    assert result.tracks("901") == {"main", "Baker"}
    assert eye.of(TrainsWaiting, "G1") == []


def test_a_train_has_the_track_that_a_gang_gives_up():
    result = day(gangs=[LONG_JOB | {"set_on_km": 24, "minutes": 50}])

    assert result.clean
    assert standing(result, "901", 29.5, 30)


def test_a_train_is_told_of_what_lies_ahead_and_of_nothing_else():
    eye = Eye()
    result = day(
        at("00:02", "advisory", text="Cattle", from_km=25, to_km=26, minutes=30),
        at("00:25", "slow_order", from_km=2, to_km=3, speed_kmh=30),
        at("00:26", "slow_order", from_km=35, to_km=36, speed_kmh=30),
        slow_orders=[{"from_km": 37, "to_km": 38, "speed_kmh": 50}],
        gangs=[GANG | {"from_km": 20, "to_km": 21, "track": "Baker", "start": "00:12", "minutes": 3}],
        trains=[TRAIN | {"lead_locomotive": "4401"}],
        prepare=eye,
    )

    (download,) = eye.of(RouteDownload, "901")
    told = [
        [(n.what, n.number) for n in each]
        for each in [download.conditions, *(c.notices for c in eye.of(Conditions, "901"))]
    ]
    listed, cattle, permit, ahead = ("slow_order", 0), ("advisory", 1), ("permit", 1), ("slow_order", 3)
    assert told == [
        [listed, cattle],
        [listed, cattle, permit],
        [listed, cattle],
        [listed, cattle, ahead],
        [listed, ahead],
    ]
    assert [[n.text for n in each.notices] for each in eye.of(Conditions, "G1")] == [["Cattle"]]
    assert result.logged("start_up", train="901", conditions=2)


def test_a_train_hears_that_a_notice_lapsed_while_management_was_down():
    eye = Eye()
    crash = {"kind": "crash", "node": "management", "start": "00:14", "minutes": 3}
    day(at("00:12", "advisory", text="Cattle", minutes=3), faults=[crash], prepare=eye)

    assert [len(each.notices) for each in eye.of(Conditions, "901")] == [1, 0]


def test_neither_boats_nor_trains_starve_at_a_busy_bridge():
    bridge = {"name": "Swing", "kind": "bridge", "at_km": 30, "per_hour": 12, "minutes": 5}
    trains = [TRAIN | {"id": f"{i}", "depart": f"00:{10 + 5 * i}", "priority": 1 + i % 4} for i in range(8)]
    eye = Eye()
    result = run(devices=[bridge], trains=trains, prepare=eye)

    assert result.clean
    openings_s = [event["t_s"] for event in result.logged("permit", action="issued")]
    assert max(later - earlier for earlier, later in pairwise(openings_s)) < 40 * 60
    assert max(journey.delay_s for journey in result.results.outcome.journeys) < 60 * 60
    assert not [e for e in result.logged("replan") if "wayside" in e["why"]]
    assert not [body for to, body in eye.seen if to == "wayside-Swing" and type(body) in (TrainsWaiting, Conditions)]


def test_being_watched_changes_nothing():
    commands = [
        at("00:01", "manual", train="901"),
        at("00:11", "grant", train="901", to_km=40, stack=True),
        at("00:14", "prefer", train="902", over="903"),
    ]
    keys = {"trains": [TRAIN, WESTWARD, TRAIN | {"id": "903", "depart": "00:20"}], "gangs": [GANG], "messages": True}
    watched, unwatched = (run(commands=commands, prepare=eye, **keys) for eye in (Eye(), None))

    assert (watched.events, watched.messages) == (unwatched.events, unwatched.messages)


def test_the_plan_that_is_shown_is_what_the_trains_then_do():
    eye, keys = Eye(), {"trains": [TRAIN, WESTWARD], "stops": [{"train": "901", "at_km": 8, "minutes": 5}]}
    result, layout = day(prepare=eye, **keys), railroad(**keys).layout

    plans = eye.of(PlanShown)
    assert len(plans) == len(result.logged("replan"))
    assert [(meet.action, meet.track) for meet in plans[0].meets] == [("meet", "Baker")]
    for plan in plans:
        for planned in plan.runs:
            heads_m = {
                row["t_s"]: row["to_m" if planned.train == "901" else "from_m"] for row in result.rows(planned.train)
            }
            errors_m = [abs(heads_m[t_s] - layout.post_m(place)) for t_s, place in planned.points if t_s in heads_m]
            assert errors_m
            assert max(errors_m) < 2500
    stop = [t_s for t_s, place in plans[0].runs[0].points if layout.post_m(place) == 8000]
    assert stop[1] - stop[0] == 300


def test_a_gang_delays_no_train_in_the_plan_that_is_past_it_or_has_authority_over_its_track():
    eye = Eye()
    result = run(load("demo"), prepare=eye)

    asked = [event["why"] for event in result.logged("replan")].index("G1 asks for time")
    ends_s = {planned.train: planned.points[-1][0] for planned in eye.of(PlanShown)[asked].runs}
    assert [abs(ends_s[train] - result[train].arrived_s) < 180 for train in ("11", "13")] == [True, True]


def test_the_desk_and_the_plan_are_shown_while_all_trains_are_held():
    eye = Eye()
    day(
        at("00:01", "manual"),
        at("00:10", "grant", train="901", to_km=26),
        at("00:11", "grant", train="902", to_km=30, stack=True),
        at("00:30", "automatic"),
        trains=[TRAIN, WESTWARD],
        prepare=eye,
    )

    desks = eye.of(DeskShown)
    assert all(one != other for one, other in pairwise(desks))
    (stacked,) = {row.stacked for desk in desks for row in desk.trains if row.manual and row.stacked}
    assert sum(abs(span.to_m - span.from_m) for span in stacked) == 10_000
    shown = [body for to, body in eye.seen if to is None]
    held = [
        i
        for i, body in enumerate(shown)
        if type(body) is DeskShown and [row.manual for row in body.trains] == [True] * 2
    ]
    assert any(type(body) is PlanShown and len(body.runs) == 2 for body in shown[held[0] : held[-1]])
