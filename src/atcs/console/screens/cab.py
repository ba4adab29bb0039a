"""The cab's display: what the on-board computer shows, and the locomotive's own gauges."""

from atcs.console.displays import Display
from atcs.console.film import Scene
from atcs.console.screens import Json, km_h
from atcs.console.screens.board import notices, stops
from atcs.console.screens.curves import curves_for
from atcs.console.screens.wording import told
from atcs.console.truth import TrueTrain
from atcs.protocol.codec import plain
from atcs.protocol.conditions import Notice
from atcs.protocol.messages import LocationReport, RouteDownload
from atcs.protocol.panels import ConditionsShown, SwitchPrompted, WorkOrdersShown
from atcs.protocol.plant import Position
from atcs.protocol.spin_offs import HealthReport
from atcs.protocol.traffic import Consist
from atcs.protocol.wires import Cab, CabRoute
from atcs.track.layout import Layout
from atcs.track.margins import worst_doubt_m
from atcs.track.path import Path

AHEAD_M = 6000


def cabs(scene: Scene) -> list[str]:
    return [name for name, train in scene.truth.trains.items() if train.state != "gone"]


def cab(scene: Scene, name: str) -> Json | None:
    display, train = scene.picture.displays.get(name) or Display(), scene.truth.trains.get(name)
    service = next((service for service in scene.railroad.services if service.train == name), None)
    if train is None or service is None or train.state == "gone":
        return None
    layout, shown, download = scene.railroad.layout, display.last(Cab), display.last(RouteDownload)
    orders, conditions, health = (
        display.last(WorkOrdersShown),
        display.last(ConditionsShown),
        display.last(HealthReport),
    )
    calls = orders.calls if orders else service.calls
    consists = [download.consist if download else service.consist, *(call.consist for call in calls if call.consist)]
    consist = consists[min(train.changes_made, len(consists) - 1)]
    on_the_way = conditions.notices if conditions else download.conditions if download else ()
    route, report = display.last(CabRoute), display.last(LocationReport)
    return {
        "name": name,
        "up": service.up,
        "depart_s": service.depart_s,
        "equipped": service.equipped,
        "consist": plain(consist),
        "state": train.state,
        "downloaded": download is not None,
        "speed_kmh": km_h(train.speed_m_s),
        "brake_pct": train.brake_pct,
        "air_pct": train.air_pct,
        "vented": train.vented,
        "held_until_s": train.go_s if train.go_s > scene.t_s else None,
        "controls": train.controls and tuple(train.controls),
        "shown": shown and plain(shown),
        "cause": display.cause,
        "hand_switch": _hand_switch(scene, display),
        "notices": notices(scene.t_s, on_the_way),
        "stops": stops(layout, service, calls, train.changes_made, report.head if report else None),
        "health": health and plain(health),
        "lines": told(display.lines, scene.reworded),
        "road": _road(layout, train, consist, route, shown, on_the_way) if route and shown and train.legs else None,
    }


def _road(
    layout: Layout, train: TrueTrain, consist: Consist, route: CabRoute, shown: Cab, on_the_way: tuple[Notice, ...]
) -> Json:
    """Distances are ahead of the front. The computer takes that to be as far on as its odometer allows."""
    path, front_m, end_m = Path(route.spans, route.start_m), round(train.head_m), None
    if shown.stop_by_odometer_m is not None:
        control = layout.rules.control
        to_go_m = round((shown.stop_by_odometer_m - train.odometer_m) / (1 - control.odometer_tolerance_pct / 100))
        end_m = round(front_m + to_go_m, -1)
        if abs(end_m - path.end_m) < 2 * worst_doubt_m(control) + to_go_m // 10:
            end_m = path.end_m
        front_m = end_m - to_go_m
    curves = curves_for(layout, route, consist, end_m)
    road, to_m = curves.road, front_m + AHEAD_M
    known_m = min(to_m, road.path.end_m)
    return {
        "at": _place(layout, road.path, round(train.head_m)),
        "end": None if end_m is None else _place(layout, road.path, end_m),
        "to_go_m": None if end_m is None else end_m - front_m,
        "ahead_m": AHEAD_M,
        "limit_kmh": km_h(curves.limit_m_s(front_m)),
        "limits": curves.limits(front_m, to_m if end_m is None else max(min(end_m, to_m), front_m + 1)),
        "curves": curves.ahead(front_m, to_m, train.brake_pct / 100, train.air_pct / 100),
        "on_sight": any(order.on_sight for order in route.slow_orders),
        "grade_pct": round(-100 * road.descent(train.head_m), 2),
        "heights": [
            (at_m - front_m, round(height_m, 1))
            for at_m, height_m in zip(road.marks_m, road.heights_m, strict=True)
            if front_m - AHEAD_M * 5 <= at_m <= known_m + AHEAD_M * 5
        ],
        "known_m": known_m - front_m,
        "marks": [mark for mark in _marks(layout, road.path, front_m) if 0 <= mark[0] <= AHEAD_M],
        "zones": [
            (shared[0] - front_m, shared[1] - front_m, notice.what)
            for notice in on_the_way
            for span in notice.spans
            if notice.what != "advisory" and (shared := road.path.shared(span)) and shared[1] > front_m
        ],
    }


def _place(layout: Layout, path: Path, at_m: int) -> tuple[int, str]:
    position = path.position_at(min(max(at_m, path.start_m), path.end_m))
    assert position is not None
    return layout.post_m(position), layout.segments[position.segment].track


def _marks(layout: Layout, path: Path, front_m: int) -> list[tuple[int, str, str]]:
    """How far ahead, what, and its name."""
    marks = [
        (at_m - front_m, "switch", layout.segments[switch.reverse.segment].track)
        for at_m, switch, _ in layout.switches_along(path) or ()
    ]
    if layout.signalling == "fixed":
        marks += [(at_m - front_m, "signal", "") for at_m, _ in layout.signals_along(path)]
    for span in path.spans:
        for offset_m, kind, name in layout.segments[span.segment].features:
            marks.append(((path.distance_of(Position(span.segment, offset_m)) or 0) - front_m, kind, name))
    return sorted(marks)


def _hand_switch(scene: Scene, display: Display) -> Json | None:
    """The prompt stands until the route has been extended past the switch."""
    prompt, route, layout = display.last(SwitchPrompted), display.last(CabRoute), scene.railroad.layout
    if prompt is None or (route and display.shown_s[CabRoute] > display.shown_s[SwitchPrompted]):
        return None
    return {"switch": prompt.switch, "lie": prompt.lie} if prompt.switch < len(layout.plant.switches) else None
