"""What a management system must do."""

from typing import Any

from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.studies.conform import ground
from atcs.studies.conform.bench import Bench, Heard, Part
from atcs.studies.conform.ground import EAST, GANG
from atcs.studies.conform.ride import expect_finished, ride
from atcs.studies.conform.rules import ALL, Section, expect

DUTIES = Section("management", "What each node must do")
_PATIENCE_S = 300
"""How long it may think."""
_REQUEST = ("management.request",)

PART = Part(
    "management",
    lambda bench: [bench.mail(EAST, m.TrainReady())],
    Bench.begin,
    (EAST, m.TrainReady()),
    lambda heard: heard.sent(m.RouteDownload, EAST),
)


def _status(bench: Bench) -> m.Envelope:
    nothing: dict[str, Any] = {"released_m": 0, "issued_m": 0, "protected_m": 0, "head_m": 0, "speed_mm_s": 0}
    return bench.mail(SAFETY, m.HolderStatus(holder=EAST, seen_s=bench.t_s, closed=False, **nothing))


def _expect_request(bench: Bench, prompt: m.Envelope, why: str) -> None:
    heard, until_s = bench.call(prompt), bench.t_s + _PATIENCE_S
    while not _requests(heard) and bench.t_s < until_s:
        heard += bench.wait(1)
    spans = [request.spans[0] for request in _requests(heard)[:1]]
    from_yard = [span[:2] for span in spans] == [bench.line.spans[0][:2]]
    expect(from_yard, f"an `authority_request` from the train's yard within {_PATIENCE_S} s, since {why}", heard.news)


def _requests(heard: Heard) -> list[m.AuthorityRequest]:
    return [request for request in heard.sent(m.AuthorityRequest, SAFETY) if request.holder == EAST]


def _asking(bench: Bench) -> None:
    bench.use(ground.lay(trains=ground.TRAINS[:1], gangs=[]))
    bench.begin()
    _expect_request(bench, _status(bench), "it is due to leave")
    bench.wait(30)


@DUTIES.rule("download", "Answers `train_ready` with the train's consist and route")
def _download(bench: Bench) -> None:
    bench.epochs[EAST] = 3
    downloads, service = bench.begin().sent(m.RouteDownload, EAST), bench.railroad.services[0]
    expect(downloads, "a `route_download` to the train", None)
    download, segments = downloads[0], bench.railroad.layout.segments
    expect(download.train_epoch == 3, "the `train_epoch` 3", download.train_epoch)
    expect(download.consist == service.consist, "the consist of its service", download.consist)
    altered = [each.id for each in download.segments if each not in segments]
    expect(not altered, "segments just as they are in the plant", f"these differ: {altered}")
    ids, needed = sorted(each.id for each in download.segments), [span.segment for span in bench.line.spans]
    expect({needed[0], needed[-1]} <= set(ids) and len(ids) >= len(needed), "the segments from yard to yard", ids)
    expect(set(service.entries) <= set(download.yards), "its yard among `yards`", download.yards)


@DUTIES.rule("request", "Asks for a train's authority once it has its status")
def _request(bench: Bench) -> None:
    _asking(bench)


@DUTIES.rule("refused", "Asks again after a `refusal`", needs=_REQUEST)
def _refused(bench: Bench) -> None:
    _asking(bench)
    refusal = m.Refusal(holder=EAST, reason="switch", conflicts_with=(), text="a switch did not lock")
    _expect_request(bench, bench.mail(SAFETY, refusal), "nothing of the last is reserved")


@DUTIES.rule("safety-restarts", "Asks again when the safety system's epoch rises", needs=_REQUEST)
def _safety_restarts(bench: Bench) -> None:
    _asking(bench)
    bench.epochs[SAFETY] = 2
    _expect_request(bench, _status(bench), "a reservation does not outlast the safety system")


@DUTIES.rule("permit", "Passes on a gang's request for track that is clear")
def _permit(bench: Bench) -> None:
    bench.use(ground.lay(trains=[ground.TRAINS[0] | {"depart": "12:00"}]))
    bench.join()
    request = m.PermitRequest(holder=GANG, number=1, spans=bench.railroad.gangs[0][1])
    heard = bench.call(bench.mail(GANG, request)) + bench.wait(_PATIENCE_S)
    expect(request in heard.sent(m.PermitRequest, SAFETY), f"the same to safety within {_PATIENCE_S} s", heard.news)


@DUTIES.rule("restart", "Brings its trains through a meet after a crash", needs=ALL)
def _restart(bench: Bench) -> None:
    crash = {"kind": "crash", "node": MANAGEMENT, "start": "06:02", "minutes": 1}
    expect_finished(ride(bench, "management crashes as two trains are on their way to meet", faults=[crash]))
