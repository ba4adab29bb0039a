"""The foreman's terminal."""

from atcs.console.displays import Display
from atcs.console.film import Scene
from atcs.console.screens import Json, km_h
from atcs.console.screens.board import notices
from atcs.console.screens.wording import told
from atcs.protocol.codec import plain
from atcs.protocol.conditions import Admissions, VehicleReport
from atcs.protocol.messages import PermitRequest
from atcs.protocol.panels import ConditionsShown, TrainsShown
from atcs.protocol.wires import AdviceShown, PermitShown


def terminals(scene: Scene) -> list[Json]:
    return [{"name": plan.id, "start_s": plan.start_s} for plan, _ in scene.railroad.gangs]


def terminal(scene: Scene, name: str) -> Json | None:
    display = scene.picture.displays.get(name) or Display()
    job = next((spans for plan, spans in scene.railroad.gangs if plan.id == name), None)
    if name not in scene.truth.terminals or job is None:
        return None
    permit, request, admissions = display.last(PermitShown), display.last(PermitRequest), display.last(Admissions)
    waiting, conditions, vehicle = display.last(TrainsShown), display.last(ConditionsShown), display.last(VehicleReport)
    speeds = {admission.train: admission.speed_mm_s for admission in admissions.admissions} if admissions else {}
    admitted, advice = permit.trains if permit else (), display.last(AdviceShown)
    danger = advice.text if advice and permit and display.shown_s[AdviceShown] >= display.permit_s else None
    return {
        "name": name,
        "by_hand": scene.truth.terminals[name],
        "danger": danger and scene.reworded(danger),
        "state": "permit" if permit else "asking" if request else "clear",
        "spans": permit.spans if permit else request.spans if request else job,
        "admitted": [(train, km_h(speeds.get(train, 0) / 1000)) for train in admitted],
        "waiting": [train for train in waiting.trains if train not in admitted] if waiting and permit else [],
        "vehicle": vehicle and vehicle.at,
        "notices": notices(scene.t_s, conditions.notices if conditions else ()),
        "jobs": [plain(job.request) for job in display.jobs],
        "lines": told(display.lines, scene.reworded),
    }
