"""The dispatcher's board, from what dispatch believes and from the timetable. Nothing here reads the truth."""

from collections.abc import Iterable

from atcs.console.belief import HISTORY_S, Belief, Holder
from atcs.console.film import Scene
from atcs.console.screens import Json, km_h
from atcs.console.screens.wording import log
from atcs.protocol.addresses import WAYSIDE_PREFIX
from atcs.protocol.codec import plain
from atcs.protocol.conditions import Notice
from atcs.protocol.plant import Position, Span
from atcs.protocol.traffic import Call, Service
from atcs.scenario.model import Gang
from atcs.track.layout import Layout

_MOST_DUE = 12
_PAST_A_STOP_M = 100


def board(scene: Scene) -> Json:
    belief, railroad = scene.picture.belief, scene.railroad
    closures, services = belief.closures, [s for s in railroad.services if s.train not in belief.done]
    due = sorted((s for s in services if s.train not in belief.holders), key=lambda service: service.depart_s)
    return {
        "trains": [
            *(_train(scene, s, belief.holders[s.train]) for s in services if s.train in belief.holders),
            *(_train(scene, service, Holder()) for service in due[:_MOST_DUE]),
        ],
        "gangs": [_gang(belief, plan, spans) for plan, spans in railroad.gangs],
        "crossings": [
            {"name": name.removeprefix(WAYSIDE_PREFIX), "spans": holder.permit.spans}
            for name, holder in belief.holders.items()
            if holder.permit and name.startswith(WAYSIDE_PREFIX)
        ],
        "lies": {state.switch: state.lie for report in belief.units.values() for state in report.switches},
        "occupied": [state.circuit for report in belief.units.values() for state in report.circuits if state.occupied],
        "closed": (*closures.spans, *closures.facing) if closures else (),
        "notices": notices(scene.t_s, (*_scheduled(scene), *belief.notices)),
        "alarms": [_said(scene, alarm.event) | {"t_s": alarm.t_s} for alarm in belief.alarms_at(scene.t_s)],
        "codes": {unit: code.steps for unit, code in belief.codes.items()},
        "log": log(scene.picture.office_log, scene.reworded),
    }


def chart(scene: Scene) -> Json:
    """Times and posts: as reported, and as planned."""
    belief, post_m = scene.picture.belief, scene.railroad.layout.post_m
    segments, plan = scene.railroad.layout.segments, belief.plan
    return {
        "history": [
            (name, [(t_s, post_m(at), segments[at.segment].kind in ("siding", "spur")) for t_s, at in points])
            for name, points in belief.history.items()
            if points[-1][0] > scene.t_s - HISTORY_S
        ],
        "plan": [
            (run.train, [(t_s, post_m(at)) for t_s, at in run.points])
            for run in (plan.runs if plan else ())
            if run.train not in belief.done
        ],
        "meets": [
            _said(scene, m._asdict()) for m in (plan.meets if plan else ()) if not belief.done & {m.train, m.other}
        ],
    }


def notices(t_s: int, given: Iterable[Notice]) -> list[Json]:
    return [
        plain(notice) | {"speed_kmh": km_h(notice.speed_mm_s / 1000)}
        for notice in dict.fromkeys(given)
        if notice.until_s is None or t_s < notice.until_s
    ]


def stops(
    layout: Layout, service: Service, calls: Iterable[Call], changes_made: int, head: Position | None
) -> list[Json]:
    found, cars, changes = [], service.consist.cars, 0
    for call in calls:
        added = call.consist.cars - cars if call.consist else 0
        cars, changes = cars + added, changes + (call.consist is not None)
        if call.places and not call.passing:
            at_m = layout.post_m(call.places[0])
            passed = head is not None and (layout.post_m(head) - at_m) * (1 if service.up else -1) > _PAST_A_STOP_M
            done = passed or (call.consist is not None and changes <= changes_made)
            found.append({"at_m": at_m, "dwell_s": call.dwell_s, "cars": added, "done": done})
    return found


def _said(scene: Scene, record: Json) -> Json:
    text = record.get("text")
    return record | {"text": scene.reworded(text)} if isinstance(text, str) else record


def _scheduled(scene: Scene) -> list[Notice]:
    """The scenario's slow orders, unless the safety system has listed them."""
    listed = {notice.spans for notice in scene.picture.belief.notices if not notice.number}
    return [
        Notice(
            number=0,
            issuer="",
            what="slow_order",
            spans=order.spans,
            speed_mm_s=order.speed_mm_s,
            start_s=order.start_s,
            until_s=order.end_s,
        )
        for order in scene.railroad.slow_orders
        if order.spans not in listed
    ]


def _train(scene: Scene, service: Service, holder: Holder) -> Json:
    layout, desk = scene.railroad.layout, scene.picture.belief.desk.get(service.train)
    changes_made = holder.work_done.changes_made if holder.work_done else 0
    calls = holder.work_orders.calls if holder.work_orders else service.calls
    consists = [service.consist, *(call.consist for call in calls if call.consist)]
    consist, status, report = consists[min(changes_made, len(consists) - 1)], holder.status, holder.report
    return {
        "name": service.train,
        "class": consist.train_class,
        "up": service.up,
        "priority": service.priority,
        "depart_s": service.depart_s,
        "length_m": consist.length_m,
        "tonnes": consist.mass_kg // 1000,
        "equipped": service.equipped,
        "origin_m": service.origin and layout.post_m(service.origin),
        "destination_m": service.destination and layout.post_m(service.destination),
        "stops": stops(layout, service, calls, changes_made, report.head if report else None),
        "ready": report is not None,
        "manual": desk.manual if desk else None,
        "booked": desk.booked if desk else (),
        "stacked": desk.stacked if desk else (),
        "waiting_for": scene.reworded(holder.waiting_for or (status.barred_by if status else None) or ""),
        "trouble": report and (report.trouble or ("lost" if report.doubt_m is None else None)),
        "speed_kmh": km_h(report.speed_mm_s / 1000) if report else 0,
        "reported_s": report and report.measured_s,
        "silent": report is not None and scene.t_s > report.measured_s + layout.rules.control.takeover_s,
        "health": holder.health and plain(holder.health),
        **_on_track(scene, holder, consist.length_m),
    }


def _on_track(scene: Scene, holder: Holder, length_m: int) -> Json:
    """Between reports a train is drawn going on at its last speed, but not beyond its authority."""
    status, report, route, layout = holder.status, holder.report, holder.route, scene.railroad.layout
    if status is None or not status.version:
        reserved = route.between(status.issued_m, status.protected_m).spans if status else ()
        return {"body": (), "issued": (), "reserved": reserved}
    head_m, seen_s, speed_mm_s = status.head_m, status.seen_s, status.speed_mm_s
    if report and report.head and report.measured_s >= seen_s and (at_m := route.distance_of(report.head)) is not None:
        head_m, seen_s, speed_mm_s = at_m, report.measured_s, report.speed_mm_s
    issued = route.between(status.released_m, status.issued_m)
    exits = bool(issued.spans) and layout.leads_to_yard(issued.spans[-1])
    run_m = speed_mm_s * min(scene.t_s - seen_s, layout.rules.control.takeover_s) // 1000
    head_m = max(head_m, min(head_m + run_m, status.issued_m + exits * (length_m - 1)), route.start_m + 1)
    orders = holder.authority.slow_orders if holder.authority else ()
    return {
        "body": route.between(head_m - length_m, head_m).spans,
        "issued": issued.spans,
        "exits": exits,
        "restricted": [span for order in orders if order.on_sight for span in order.spans],
        "cut" if holder.cut else "reserved": route.between(status.issued_m, status.protected_m).spans,
    }


def _gang(belief: Belief, plan: Gang, spans: tuple[Span, ...]) -> Json:
    holder = belief.holders.get(plan.id) or Holder()
    permit, request = holder.permit, holder.request
    return {
        "name": plan.id,
        "start_s": plan.start_s,
        "state": "permit" if permit else "asking" if request else "clear" if plan.id in belief.holders else "due",
        "spans": permit.spans if permit else request.spans if request else spans,
        "admitted": permit.admitted if permit else (),
        "vehicle": holder.vehicle and holder.vehicle.at,
        "reports": [(t_s, r.worked_s, r.text) for t_s, gang, r in belief.work_reports if gang == plan.id],
    }
