"""The railroad, and its trains as they were scheduled and as they are running."""

from atcs.console.mis import forms, shapes
from atcs.console.mis.clerk import Clerk, page
from atcs.console.mis.errors import Failure, find
from atcs.console.mis.files import Folder
from atcs.console.mis.ledger import Health
from atcs.console.mis.locomotives import health_report
from atcs.console.mis.routing import Created, Routes
from atcs.scenario.model import MAIN, Stop, Track
from atcs.units import KM_M, KW_W, TONNE_KG

route = Routes("Schedules")


@route("GET /v1/railroad")
def get_railroad(clerk: Clerk) -> shapes.Railroad:
    """Get the railroad's time, directions and tracks"""
    run, scenario = clerk.run, clerk.ledger.railroad.scenario
    main = Track(MAIN, "main", scenario.from_m, scenario.to_m, None, None)
    return shapes.Railroad(
        name=scenario.name,
        run=run.id,
        clock="over" if run.over else "paused" if run.pace and run.pace.paused else "running",
        now_s=run.now_s,
        directions=list(scenario.directions),
        tracks=[
            shapes.Track(name=track.name, kind=track.kind, from_km=track.from_m / KM_M, to_km=track.to_m / KM_M)
            for track in (main, *scenario.tracks)
        ],
    )


@route("GET /v1/trains")
def list_trains(clerk: Clerk, asked: forms.WhichTrains) -> shapes.Trains:
    """List the trains

    The timetable's come in order of departure, and then the extras.
    """
    found = [folder for folder in clerk.ledger.trains.values() if asked.state in (None, _state(folder))]
    return shapes.Trains(**page(found, asked, lambda folder: _train(clerk, folder)))


@route("POST /v1/trains", creates=shapes.Train)
async def start_train(clerk: Clerk, body: forms.NewTrain) -> Created:
    """Run an extra from yard to yard

    Its locomotive and its crew must be valid and available. The railroad names it.
    """
    name = str((await clerk.command("start_train", body.cells()))["train"])
    return Created(_train(clerk, clerk.ledger.trains[name]), ("v1", "trains", name))


@route("GET /v1/trains/{train}")
def get_train(clerk: Clerk, asked: forms.OneTrain) -> shapes.Train:
    """Get a train"""
    return _train(clerk, find(clerk.ledger.trains, asked.train, "train"))


@route("DELETE /v1/trains/{train}")
async def cancel_train(clerk: Clerk, asked: forms.OneTrain) -> shapes.Train:
    """Cancel a train that has had no authority

    It stays in the list, as `cancelled`.
    """
    folder = open_folder(clerk, asked.train)
    await clerk.command("cancel_train", {"train": asked.train})
    return _train(clerk, folder)


def open_folder(clerk: Clerk, name: str) -> Folder:
    """Of a train that a command is to name."""
    folder = find(clerk.ledger.trains, name, "train")
    if folder.cancelled_s is not None:
        raise Failure("refused", f"{name} has been cancelled")
    return folder


def stop_of(stop: Stop) -> shapes.Stop:
    return shapes.Stop(
        at_km=stop.at_m / KM_M,
        kind="pass" if stop.passing else "clear" if stop.clear_of_main else "crew" if stop.crew_change else "stop",
        track=stop.track,
        minutes=stop.dwell_s / 60,
        not_before_s=stop.not_before_s or None,
    )


def _state(folder: Folder) -> shapes.TrainState:
    if folder.cancelled_s is not None:
        return "cancelled"
    if folder.arrived_s is not None:
        return "arrived"
    return "running" if folder.departed_s is not None else "scheduled" if folder.made_up_s is None else "made_up"


def _train(clerk: Clerk, folder: Folder) -> shapes.Train:
    train, consist, report, state = folder.train, folder.consist, folder.report, _state(folder)
    scenario, holder = clerk.ledger.railroad.scenario, clerk.holder(train.id)
    near_m, far_m = (scenario.from_m, scenario.to_m) if train.up else (scenario.to_m, scenario.from_m)
    waiting_for = holder.waiting_for or (holder.status.barred_by if holder.status else None)
    return shapes.Train(
        id=train.id,
        state=state,
        extra=folder.extra,
        direction=clerk.direction(train.id),
        train_class=train.train_class,
        priority=train.priority,
        from_km=(near_m if train.from_m is None else train.from_m) / KM_M,
        to_km=(far_m if train.to_m is None else train.to_m) / KM_M,
        lead_locomotive=train.lead_locomotive,
        crew=train.crew,
        consist=shapes.Consist(
            cars=consist.cars,
            locomotives=consist.locomotives,
            length_m=consist.length_m,
            tonnes=consist.mass_kg / TONNE_KG,
            kw=consist.power_w / KW_W,
            locomotive=consist.unit.name if consist.unit else None,
        ),
        stops=[stop_of(stop) for stop in train.stops],
        depart_s=train.depart_s,
        due_s=clerk.timetable.due_s(folder.service),
        made_up_s=folder.made_up_s,
        departed_s=folder.departed_s,
        arrived_s=folder.arrived_s,
        cancelled_s=folder.cancelled_s,
        late_s=_late_s(clerk, folder),
        location=clerk.location(report.measured_s, report.head, report.speed_mm_s) if report else None,
        waiting_for=waiting_for if state in ("made_up", "running") else None,
        health=health_report(Health(train.id, train.lead_locomotive, folder.health)) if folder.health else None,
    )


def _late_s(clerk: Clerk, folder: Folder) -> int | None:
    service, report = folder.service, folder.report
    if folder.cancelled_s is not None:
        return None
    if folder.arrived_s is not None:
        due_s = clerk.timetable.due_s(service)
        return None if due_s is None else folder.arrived_s - due_s
    if folder.departed_s is None:
        return max(clerk.run.now_s - service.depart_s, 0)
    if report is None or report.head is None:
        return None
    post_m = clerk.layout.post_m(report.head)
    return clerk.timetable.late_s(service, report.measured_s, post_m, standing=not report.speed_mm_s)
