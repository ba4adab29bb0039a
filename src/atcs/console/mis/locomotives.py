"""Motive power: the roster, who has what, and how each engine is."""

from msgspec import structs

from atcs.console.mis import forms, shapes
from atcs.console.mis.clerk import Clerk, page
from atcs.console.mis.errors import find
from atcs.console.mis.ledger import Health
from atcs.console.mis.routing import Routes
from atcs.protocol.traffic import Vehicle

route = Routes("Locomotives")


@route("GET /v1/locomotives")
def list_locomotives(clerk: Clerk, asked: forms.WhichVehicles) -> shapes.Locomotives:
    """List the locomotives"""
    found = _wanted(clerk, _locomotives(clerk), asked)
    return shapes.Locomotives(**page(found, asked, lambda vehicle: _locomotive(clerk, vehicle)))


@route("GET /v1/locomotives/{locomotive}")
def get_locomotive(clerk: Clerk, asked: forms.OneLocomotive) -> shapes.Locomotive:
    """Get a locomotive"""
    return _locomotive(clerk, find(_locomotives(clerk), asked.locomotive, "locomotive"))


@route("GET /v1/health-reports")
def list_health_reports(clerk: Clerk, asked: forms.WhichHealth) -> shapes.HealthReports:
    """List the health reports, in the order in which they came"""
    if asked.train is not None:
        find(clerk.ledger.trains, asked.train, "train")
    if asked.locomotive is not None:
        find(_locomotives(clerk), asked.locomotive, "locomotive")
    lines = clerk.lines(
        clerk.ledger.health,
        asked,
        lambda each: asked.train in (None, each.train) and asked.locomotive in (None, each.locomotive),
        lambda number, each: shapes.HealthLine(number=number, **dict(health_report(each))),
    )
    return shapes.HealthReports(**lines)


@route("GET /v1/locomotive-alarms")
def list_locomotive_alarms(clerk: Clerk, asked: forms.Paged) -> shapes.Alarms:
    """List the alarms that stand

    They are those of every train that has yet to arrive, whether or not its locomotive is on the roster.
    """
    alarms = [
        shapes.Alarm(what=what, train=name, locomotive=folder.service.locomotive, since_s=since_s)
        for name, folder in clerk.ledger.trains.items()
        if folder.arrived_s is None and folder.cancelled_s is None
        for what, since_s in folder.alarms.items()
    ]
    return shapes.Alarms(**page(sorted(alarms, key=lambda alarm: alarm.since_s), asked, lambda alarm: alarm))


@route("GET /v1/work-vehicles")
def list_work_vehicles(clerk: Clerk, asked: forms.WhichVehicles) -> shapes.WorkVehicles:
    """List the work vehicles"""
    found = _wanted(clerk, _work_vehicles(clerk), asked)
    return shapes.WorkVehicles(**page(found, asked, lambda vehicle: _work_vehicle(clerk, vehicle)))


@route("GET /v1/work-vehicles/{vehicle}")
def get_work_vehicle(clerk: Clerk, asked: forms.OneVehicle) -> shapes.WorkVehicle:
    """Get a work vehicle"""
    return _work_vehicle(clerk, find(_work_vehicles(clerk), asked.vehicle, "work vehicle"))


def health_report(health: Health) -> shapes.HealthReport:
    return shapes.HealthReport(train=health.train, locomotive=health.locomotive, **structs.asdict(health.report))


def _locomotives(clerk: Clerk) -> dict[str, Vehicle]:
    named = (folder.service.locomotive for folder in clerk.ledger.trains.values())
    roster = clerk.ledger.railroad.scenario.roster or [Vehicle(id=name) for name in named if name]
    return {vehicle.id: vehicle for vehicle in roster if vehicle.kind == "locomotive"}


def _work_vehicles(clerk: Clerk) -> dict[str, Vehicle]:
    named = (gang.vehicle for gang in clerk.ledger.gangs.values())
    roster = clerk.ledger.railroad.scenario.roster or [Vehicle(id=name, kind="work_vehicle") for name in named if name]
    return {vehicle.id: vehicle for vehicle in roster if vehicle.kind == "work_vehicle"}


def _wanted(clerk: Clerk, vehicles: dict[str, Vehicle], asked: forms.WhichVehicles) -> list[Vehicle]:
    return [vehicle for vehicle in vehicles.values() if asked.availability in (None, _availability(clerk, vehicle))]


def _availability(clerk: Clerk, vehicle: Vehicle) -> shapes.Availability:
    if not vehicle.in_service:
        return "out_of_service"
    return "assigned" if (vehicle.kind, vehicle.id) in clerk.ledger.users else "available"


def _locomotive(clerk: Clerk, vehicle: Vehicle) -> shapes.Locomotive:
    ledger = clerk.ledger
    on_roster, health = bool(ledger.railroad.scenario.roster), ledger.latest_health.get(vehicle.id)
    train = ledger.users.get((vehicle.kind, vehicle.id))
    to_come = [
        (folder.train.depart_s, name)
        for name, folder in ledger.trains.items()
        if folder.service.locomotive == vehicle.id and name != train
        if folder.departed_s is None and folder.arrived_s is None and folder.cancelled_s is None
    ]
    fuel_l = health.report.fuel_l if health else vehicle.fuel_l if on_roster else None
    return shapes.Locomotive(
        id=vehicle.id,
        on_roster=on_roster,
        availability=_availability(clerk, vehicle),
        train=train,
        next_train=min(to_come)[1] if to_come else None,
        fuel_l=None if health and health.report.electric else fuel_l,
        health=health_report(health) if health else None,
    )


def _work_vehicle(clerk: Clerk, vehicle: Vehicle) -> shapes.WorkVehicle:
    gang = clerk.ledger.users.get((vehicle.kind, vehicle.id))
    report = clerk.holder(gang).vehicle if gang else None
    return shapes.WorkVehicle(
        id=vehicle.id,
        on_roster=bool(clerk.ledger.railroad.scenario.roster),
        availability=_availability(clerk, vehicle),
        gang=gang,
        location=clerk.location(report.measured_s, report.at, report.speed_mm_s) if report else None,
    )
