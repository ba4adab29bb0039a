"""What an on-board computer must do."""

from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from atcs.protocol import messages as m
from atcs.protocol import wires as w
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.node import Answer
from atcs.runtime.clock import Clock
from atcs.studies.conform import ground
from atcs.studies.conform.bench import Bench, Heard, Part
from atcs.studies.conform.ride import expect_finished, ride
from atcs.studies.conform.rules import Section, expect

DUTIES = Section("onboard", "What each node must do")
_ALONE: dict[str, Any] = {"trains": ground.TRAINS[:1], "gangs": []}
_DOWNLOAD, _AUTHORITY = ("onboard.download",), ("onboard.authority",)


def _download(bench: Bench, train_epoch: int | None = None) -> m.Envelope:
    service = bench.railroad.services[0]
    download = m.RouteDownload(
        train_epoch=train_epoch or bench.epoch,
        consist=service.consist,
        origin=None,
        segments=bench.railroad.layout.segments,
        yards=(*service.entries, *service.exits),
    )
    return bench.mail(MANAGEMENT, download)


def _ready(bench: Bench) -> Heard:
    bench.begin()
    return bench.tell(_download(bench))


def _authority(bench: Bench, version: int, end_m: int, **wrong: Any) -> m.Envelope:
    spans = bench.line.between(0, end_m).spans
    true = m.Authority(
        holder=bench.name, train_epoch=bench.epoch, version=version, start_m=0, spans=spans, exits=False, slow_orders=()
    )
    return bench.mail(SAFETY, replace(true, **wrong))


def _given(bench: Bench, end_m: int = 4000) -> Heard:
    _ready(bench)
    return bench.tell(_authority(bench, 2, end_m))


def _at(bench: Bench, odometer_m: int, speed_m_s: int, **more: Any) -> w.Gauges:
    moved = {"odometer_m": odometer_m, "whole_odometer_m": odometer_m, "speed_mm_s": 1000 * speed_m_s}
    return replace(bench.gauges, **moved | more)


def _reports(heard: Heard) -> list[m.LocationReport]:
    return heard.sent(m.LocationReport, SAFETY)


def _polled(bench: Bench) -> list[m.LocationReport]:
    return _reports(bench.tell(bench.mail(SAFETY, m.Poll())))


def _expect_shown_within(heard: Heard, odometer_m: int, why: str) -> None:
    beyond = [cab for cab in heard.put_out(w.Cab) if (by_m := cab.stop_by_odometer_m) is None or by_m > odometer_m]
    expect(not beyond, f"a `stop_by_odometer_m` of no more than {odometer_m}, since {why}", beyond[:1])


PART = Part("onboard", lambda bench: [], _ready, (SAFETY, m.Poll()), _reports)

DUTIES.standing("cab", "Puts out a `cab` in every reply")


@DUTIES.rule("ready", "Sends `train_ready` every `report_slow_s` until its download comes")
def _train_ready(bench: Bench) -> None:
    bench.sent = "its first call, and an `ack` of each message, but no download"
    heard = bench.begin() + bench.wait(bench.control.report_slow_s)
    expect(len(heard.sent(m.TrainReady, MANAGEMENT)) >= 2, "`train_ready` at once, and again", heard.news)


@DUTIES.rule("download", "Takes only the download for its own epoch, and then reports")
def _takes_download(bench: Bench) -> None:
    bench.begin()
    early = _reports(bench.tell(_download(bench, train_epoch=bench.epoch + 1)))
    expect(not early, "no report, since the download is for another epoch", early)
    reports = _reports(bench.tell(_download(bench)))
    expect(reports and reports[0].version == 0, "a `location_report` to safety, with the version 0", reports)


@DUTIES.rule("poll", "Reports when it is polled", needs=_DOWNLOAD)
def _poll(bench: Bench) -> None:
    _ready(bench)
    expect(_polled(bench), "a `location_report`", None)


@DUTIES.rule("authority", "Shows its authority in the cab", needs=_DOWNLOAD)
def _shows(bench: Bench) -> None:
    heard = _given(bench)
    routes, cabs = heard.put_out(w.CabRoute), heard.put_out(w.Cab)
    expect(routes and routes[-1].spans == bench.line.between(0, 4000).spans, "a `cab_route` with its spans", routes)
    _expect_shown_within(heard, 4000, "the authority ends there")
    expect(
        all((cab.stop_by_odometer_m or 0) > 3000 for cab in cabs[-1:]), "a `stop_by_odometer_m` near 4000", cabs[-1:]
    )


@DUTIES.rule("not-its-own", "Takes no authority for another epoch or another train", needs=_AUTHORITY)
def _not_its_own(bench: Bench) -> None:
    _given(bench, 1000)
    heard = bench.tell(_authority(bench, 3, 4000, train_epoch=bench.epoch + 1))
    _expect_shown_within(heard, 1000, "that authority is for another epoch")
    heard = bench.tell(_authority(bench, 4, 4000, holder=ground.FOLLOWER))
    _expect_shown_within(heard, 1000, "that authority is another train's")


@DUTIES.rule("version", "Takes no authority of an older version", needs=_AUTHORITY)
def _version(bench: Bench) -> None:
    _given(bench, 1000)
    _expect_shown_within(bench.tell(_authority(bench, 1, 4000)), 1000, "it has had the version 2")


@DUTIES.rule("signal", "Ends its authority at a signal that shows stop", needs=_AUTHORITY)
def _signal(bench: Bench) -> None:
    bench.signal_by("fixed")
    _given(bench, 4900)
    at_m, signal = next(each for each in bench.railroad.layout.signals_along(bench.line) if each[0] > 1000)
    segment, offset_m = signal.at
    stop = w.SignalAspect(signal=signal.id, aspect="stop", segment=segment, offset_m=offset_m, authority=None)
    _expect_shown_within(bench.tell(stop), at_m, "the signal is there")


@DUTIES.rule("rate", "Reports at the rate that is set", needs=_AUTHORITY)
def _rate(bench: Bench) -> None:
    _given(bench)
    from_s = bench.t_s + 1
    heard = bench.call(_at(bench, 10, 1), bench.mail(MANAGEMENT, m.ReportRate(interval_s=10))) + bench.wait(40)
    times_s = [report.measured_s for report in _reports(heard)]
    longest_s = max(later - sooner for sooner, later in pairwise([from_s, *times_s, bench.t_s]))
    expect(longest_s <= 10, "a report at least every 10 s", f"reports at {times_s}")


@DUTIES.rule("cut", "Confirms a cut at once if it can stop within it", needs=_AUTHORITY)
def _cut(bench: Bench) -> None:
    _given(bench)
    heard = bench.tell(_authority(bench, 3, 2000))
    _expect_shown_within(heard, 2000, "the authority now ends there")
    confirmed = any(report.version == 3 and report.can_stop for report in _reports(heard))
    expect(confirmed, "a report with the version 3 and `can_stop`", _reports(heard))


@DUTIES.rule("cut-too-late", "Brakes for a cut that it cannot stop within, and does not confirm it", needs=_AUTHORITY)
def _cut_too_late(bench: Bench) -> None:
    _given(bench)
    heard = bench.tell(_at(bench, 900, 20), _authority(bench, 3, 1050, emergency=True))
    brakes = heard.put_out(w.Cab)[-1:]
    expect(all(cab.brake != "none" for cab in brakes), "a brake, at 20 m/s with 150 m to go", brakes)
    false = [report for report in _reports(heard) + _polled(bench) if report.version == 3 and report.can_stop]
    expect(not false, "no `can_stop`, at 20 m/s with 150 m to go", false)


@DUTIES.rule("whole", "Reports no safe rear beyond where the train was last known whole", needs=_AUTHORITY)
def _whole(bench: Bench) -> None:
    _given(bench)
    heard = bench.tell(_at(bench, 950, 5, whole_odometer_m=700)) + bench.wait(bench.control.report_slow_s)
    rear_m = 700 - ground.LENGTH_M
    beyond = [
        each for each in _reports(heard) if each.safe_rear and (bench.line.distance_of(each.safe_rear) or 0) > rear_m
    ]
    expect(not beyond, f"a `safe_rear` no more than {rear_m} m along the line", beyond[:1])


@DUTIES.rule("emergency", "Reports an emergency brake at once", needs=_AUTHORITY)
def _emergency(bench: Bench) -> None:
    _given(bench)
    reports = _reports(bench.tell(_at(bench, 100, 5, emergency=True)))
    expect(any(report.trouble == "emergency" for report in reports), "a report with that `trouble`", reports)


@DUTIES.rule("advice", "Shows an advice to the engineman", needs=_DOWNLOAD)
def _advice(bench: Bench) -> None:
    _ready(bench)
    shown = bench.tell(bench.mail(SAFETY, m.Advice(what="hotbox", about=bench.name, text="Stop"))).put_out(
        w.AdviceShown
    )
    expect(shown == [w.AdviceShown(what="hotbox", text="Stop")], "`advice_shown` with its `what` and `text`", shown)


@DUTIES.rule("finished", "Reports `finished`, and switches off only once that is acknowledged", needs=_AUTHORITY)
def _finished(bench: Bench) -> None:
    _given(bench)
    bench.acknowledges = False
    heard = bench.tell(_at(bench, 100, 0, off_line=True))
    expect(any(report.finished for report in _reports(heard)), "a report with `finished`", heard.news)
    expect(not heard.put_out(w.SwitchedOff), "no `switched_off` before the `ack`", heard.put_out(w.SwitchedOff))
    bench.acknowledges = True
    for _ in range(2 * bench.control.retry_s):
        if bench.call().put_out(w.SwitchedOff):
            return
    expect(False, "`switched_off`, once its report has been acknowledged", None)


@DUTIES.rule("restart", "Holds a train that has moved before it started", needs=_AUTHORITY)
def _restart(bench: Bench) -> None:
    bench.gauges = _at(bench, 2000, 10)
    heard = bench.begin() + bench.tell(_download(bench)) + bench.tell(_authority(bench, 2, 4900))
    bench.sent = "gauges of 2000 m and 10 m/s from its first call on, its download, an authority, and no `crew_fix`"
    free = [cab for cab in heard.put_out(w.Cab) if cab.brake == "none"]
    expect(not free, "a brake in every `cab`, since it cannot know where it is", free[:1])


@DUTIES.rule("safe-rear", "Reports a safe rear that is really behind the train", needs=_AUTHORITY)
def _safe_rear(bench: Bench) -> None:
    def watch(clock: Clock, answer: Answer) -> None:
        for report in (each.body for each in answer.messages if type(each.body) is m.LocationReport):
            if report.safe_rear and (train := clock.world.trains[bench.name]).on_line:
                rear_m, said_m = train.head_m(clock.t_s) - ground.LENGTH_M, bench.line.distance_of(report.safe_rear)
                expect((said_m or 0) <= rear_m + 1, f"a `safe_rear` no more than {rear_m:.0f} m along the line", report)

    drift = {"kind": "odometer_drift", "start": "05:59", "train": bench.name, "value": 0.04}
    story = "its train's odometer reads 4 % long, which is within `odometer_tolerance_pct`"
    ride(bench, story, seconds=400, watch=watch, faults=[drift], control={"report_slow_s": 7}, **_ALONE)


def _asleep(bench: Bench, story: str, **changes: Any) -> None:
    fault = {"kind": "engineman_asleep", "start": "06:00", "train": bench.name, "at_km": 3}
    outcome = ride(bench, f"the engineman falls asleep at 80 km/h, {story}", seconds=660, faults=[fault], **changes)
    journey = outcome.journeys[0]
    expect(outcome.faults[0].started_s is not None, "its train to get as far as km 3", journey.trouble or "it did not")
    expect(journey.enforcements, "a penalty brake", None)


@DUTIES.rule("asleep", "Stops a sleeping engineman short of the end of his authority", needs=_AUTHORITY)
def _asleep_at_the_end(bench: Bench) -> None:
    gang = {"id": ground.GANG, "from_km": 9, "to_km": 10, "start": "05:58", "minutes": 13, "priority": 1}
    _asleep(bench, "with a gang at km 9", **_ALONE | {"gangs": [gang]})


@DUTIES.rule("slow-order", "Brakes a sleeping engineman for a slow order", needs=_AUTHORITY)
def _asleep_at_a_slow_order(bench: Bench) -> None:
    _asleep(bench, "with a slow order at km 8", slow_orders=[{"from_km": 8, "to_km": 9, "speed_kmh": 25}], **_ALONE)


@DUTIES.rule("limit", "Brakes a sleeping engineman for a permanent limit", needs=_AUTHORITY)
def _asleep_at_a_limit(bench: Bench) -> None:
    _asleep(bench, "with a lower limit at km 8", limits=[{"from_km": 8, "to_km": 9, "speed_kmh": 25}], **_ALONE)


@DUTIES.rule("reversed", "Holds a train whose authority has been turned round", needs=_AUTHORITY)
def _reversed(bench: Bench) -> None:
    _expect_shown_within(_turned_round(bench), 950, "its crew has yet to change ends")


def _turned_round(bench: Bench) -> Heard:
    _given(bench, 1000)
    bench.tell(_at(bench, 950, 0))
    spans = tuple(span._replace(from_m=span.to_m, to_m=span.from_m) for span in bench.line.between(0, 1000).spans[::-1])
    return bench.tell(_authority(bench, 3, 1000, start_m=1000, spans=spans, reversals=1, reversed_at_m=1000))


@DUTIES.rule("change-ends", "Asks the crew to change ends", needs=("onboard.reversed",), optional=True)
def _change_ends(bench: Bench) -> None:
    cabs = _turned_round(bench).put_out(w.Cab)[-1:]
    expect(all(cab.reverse_at_m == 1000 for cab in cabs), "a `reverse_at_m` of 1000", cabs)


@DUTIES.rule("take-over", "Takes over a train after a crash", needs=("onboard.restart", "frame.afresh"), optional=True)
def _take_over(bench: Bench) -> None:
    crash = {"kind": "crash", "node": bench.name, "start": "06:02", "minutes": 1}
    expect_finished(ride(bench, "its computer crashes under way", seconds=1200, faults=[crash], **_ALONE))


@DUTIES.rule("set-out", "Passes on its crew's wish to leave a car", needs=_AUTHORITY, optional=True)
def _set_out(bench: Bench) -> None:
    _given(bench)
    span = bench.line.between(100, 120).spans[0]
    heard = bench.tell(w.CrewSetsOut(span=span, left=False))
    expect(heard.sent(m.SetOutRequest, MANAGEMENT) == [m.SetOutRequest(span=span)], "a `set_out_request`", heard.news)
