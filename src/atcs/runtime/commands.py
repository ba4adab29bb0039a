"""Turns each command into a message from the console, a request keyed in by a crew, or a person's own doing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from atcs.nodes.dispatch.console import Console
from atcs.protocol import orders
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.base import InputError
from atcs.protocol.conditions import PERMIT_SPEED_MM_S, BridgeRequest, LiftRequest, NoticeRequest, SwitchRequest
from atcs.protocol.messages import Body
from atcs.protocol.node import Event
from atcs.protocol.panels import Keyed
from atcs.protocol.plant import Position
from atcs.protocol.spin_offs import ControlCode, WorkRequest
from atcs.scenario import amendments, model
from atcs.scenario.corridor import Corridor
from atcs.scenario.railroad import Railroad
from atcs.scenario.restrictions import gang_of
from atcs.scenario.services import service_of
from atcs.world.gangs.gang import Gang
from atcs.world.gangs.job import Job
from atcs.world.places import nearest_switch
from atcs.world.trains.motion import Controls
from atcs.world.trains.train import Train
from atcs.world.world import World

Cells = Mapping[str, Any]
_Request = NoticeRequest | LiftRequest | SwitchRequest | BridgeRequest
"""What a crew or a foreman may ask for, as well as the dispatcher."""
_NOTICES = ("slow_order", "stop_and_inspect", "out_of_service", "advisory")
_FOREMANS = ("take_over", "request", "admit", "withdraw", "move", "release", "report", "sign_off")
_A_PERSONS_JOB_S = 3600
"""If the gang is handed back, its foreman works until it has had the track for this long."""


@dataclass
class Sent:
    """A command that waits for its response."""

    to: str
    fill: Callable[[int], None] | None = None
    """What the yard does if management fills the order."""
    about: Event | None = None
    """The name that was picked for an extra."""


class Commands:
    def __init__(self, railroad: Railroad, world: World, console: Console) -> None:
        self.railroad = railroad
        """As commands have left it."""
        self._world = world
        self._console = console
        self._spare = {
            "train": railroad.scenario.spare_names(model.EXTRA_TRAINS),
            "gang": railroad.scenario.spare_names(model.EXTRA_GANGS),
        }
        self._t_s = 0

    @cached_property
    def _corridor(self) -> Corridor:
        return Corridor(self.railroad.scenario)

    def give(self, t_s: int, number: int, command: model.Command) -> Sent | str:
        """Returns what was done, if that is known at once. Raises `InputError` with the reason why it cannot be."""
        self._t_s, do, cells = t_s, command.do, command.cells
        if do in ("drive", "hand_back"):
            return self._take_controls(cells, by_hand=do == "drive")
        if do in _FOREMANS:
            return self._as_foreman(number, do, cells)
        if do in (*_NOTICES, "lift", "line_switch", "open_bridge", "close_bridge"):
            return self._ask(cells, *self._request(number, command))
        if do == "code":
            return self._send(cells["node"], ControlCode(number=number, steps=cells.get("steps", "")))
        if do == "work_request":
            spans = self._corridor.spans(cells["from_m"], cells["to_m"], cells.get("track", model.MAIN))
            request = WorkRequest(number=number, spans=spans, work_s=cells["lasting_s"], text=cells.get("text", ""))
            return self._send(self._gang_at_work(cells["gang"]).plan.id, request)
        if do in ("work_order", "cancel_work"):
            return self._change_work(number, cells, cancel=do == "cancel_work")
        if do in ("start_train", "start_gang"):
            return self._start_train(number, cells) if do == "start_train" else self._start_gang(number, cells)
        if do in ("cancel_train", "cancel_gang"):
            return self._cancel(number, cells)
        return self._send(MANAGEMENT, self._order(number, do, cells))

    def refused(self, sent: Sent) -> None:
        """An extra's name is free again."""
        for kind, name in (sent.about or {}).items():
            self._spare[kind].insert(0, str(name))

    def _send(
        self, receiver: str, body: Body, fill: Callable[[int], None] | None = None, about: Event | None = None
    ) -> Sent:
        self._console.send(self._t_s, receiver, body)
        return Sent(receiver, fill, about)

    def _order(self, number: int, do: str, cells: Cells) -> Body:
        if do in ("manual", "automatic"):
            return orders.SetMode(number=number, train=cells.get("train"), manual=do == "manual")
        train = self._scheduled(cells["train"])
        if do == "prefer":
            return orders.Prefer(number=number, train=train.id, over=self._scheduled(cells["over"]).id)
        places = self._places(cells["to_m"], cells.get("track"), up=train.up) if "to_m" in cells else ()
        if do != "grant":
            return orders.Restrict(number=number, train=train.id, to=places)
        restricted = cells.get("authority") == "restricted"
        return orders.Grant(
            number=number, train=train.id, to=places, restricted=restricted, stack=cells.get("stack", False)
        )

    def _places(self, post_m: int, track: str | None, *, up: bool) -> tuple[Position, ...]:
        return tuple(line.nearest(post_m, arriving_up=up) for line in self._corridor.tracks_at(post_m, track))

    def _request(self, number: int, command: model.Command) -> tuple[str, _Request]:
        do, cells, scenario = command.do, command.cells, self.railroad.scenario
        if do == "lift":
            return SAFETY, LiftRequest(number=number, notice=cells["notice"])
        if do == "line_switch":
            switch = nearest_switch(self.railroad.layout, cells["at_m"], cells.get("track"))
            return SAFETY, SwitchRequest(number=number, switch=switch.id, lie=cells["lie"])
        if do not in _NOTICES:
            unit = next(device.unit for device in scenario.devices if device.name == cells["device"])
            return str(unit), BridgeRequest(number=number, open=do == "open_bridge")
        spans = self._corridor.spans(
            cells.get("from_m", scenario.from_m), cells.get("to_m", scenario.to_m), cells.get("track")
        )
        if not spans:
            raise InputError("there is no track between those posts")
        what: Any = do
        return SAFETY, NoticeRequest(
            number=number,
            what=what,
            spans=spans,
            speed_mm_s=int(cells.get("speed_m_s", 0) * 1000),
            text=cells.get("text", ""),
            until_s=command.start_s + cells["lasting_s"] if "lasting_s" in cells else None,
        )

    def _ask(self, cells: Cells, receiver: str, request: _Request) -> Sent:
        if "gang" in cells:
            node = self._gang_at_work(cells["gang"]).plan.id
        elif "train" in cells:
            node = self._made_up(cells["train"]).name
        else:
            return self._send(receiver, request)
        self._world.wiring.call(node, Keyed(receiver=receiver, request=request))
        return Sent(receiver)

    def _take_controls(self, cells: Cells, *, by_hand: bool) -> str:
        if "gang" in cells:
            self._gang_at_work(cells["gang"]).take_over(self._t_s, by_hand=False)
            return f"{cells['gang']} is left to its foreman"
        train = self._made_up(cells["train"])
        train.catch_up(self._t_s)
        wished = Controls(cells.get("throttle", 0), cells.get("brake", 0), cells.get("emergency", False))
        train.motion.drive(wished if by_hand else None)
        if (now := train.motion.controls) is None:
            return f"{train.name} is left to its engineman"
        return f"throttle {now.throttle}, brake {'in emergency' if now.emergency else f'{now.brake_pct} %'}"

    def _as_foreman(self, number: int, do: str, cells: Cells) -> Sent | str:
        gang, t_s, name = self._gang(cells["gang"]), self._t_s, cells["gang"]
        gang.take_over(t_s)
        if do == "request":
            gang.request(Job(cells.get("track", model.MAIN), cells["from_m"], cells["to_m"], _A_PERSONS_JOB_S))
            return f"{name} has asked for a permit"
        if do == "admit":
            speed_mm_s = int(cells["speed_m_s"] * 1000) if "speed_m_s" in cells else PERMIT_SPEED_MM_S
            gang.admit(t_s, self._scheduled(cells["train"]).id, speed_mm_s)
            return f"{cells['train']} is admitted at {speed_mm_s * 0.0036:.0f} km/h as soon as {name} is clear"
        if do == "withdraw":
            gang.withdraw(cells["train"])
            return f"{cells['train']} is no longer admitted, unless it has been given the track"
        if do == "move":
            gang.move(t_s, cells["to_m"])
            return f"{name}'s vehicle is on its way"
        if do == "report":
            gang.report(t_s, number, cells["text"])
            return Sent("the office")
        if do == "release":
            gang.release(t_s)
            return f"{name} is clear of the track"
        if do == "sign_off":
            gang.sign_off(t_s)
            return f"{name} has signed off"
        return f"{name} is yours"

    def _start_train(self, number: int, cells: Cells) -> Sent:
        soonest_s = self._t_s + self.railroad.scenario.rules.control.make_up_s
        train = replace(cells["new"], id=self._spare_name("train"), depart_s=max(cells["new"].depart_s, soonest_s))
        service = service_of(self._corridor, train)

        def fill(_: int) -> None:
            self.railroad = amendments.with_train(self.railroad, self._corridor, train)
            self._world.add_train(train, service)

        return self._send(MANAGEMENT, orders.StartTrain(number=number, service=service), fill, {"train": train.id})

    def _start_gang(self, number: int, cells: Cells) -> Sent:
        plan = gang_of({**cells, "id": self._spare_name("gang"), "start_s": self._t_s}, cells.get("track", model.MAIN))

        def fill(t_s: int) -> None:
            started = replace(plan, start_s=t_s + 1)
            self.railroad = amendments.with_gang(self.railroad, self._corridor, started)
            self._world.add_gang(started)

        order = orders.StartGang(number=number, gang=plan.id, vehicle=plan.vehicle)
        return self._send(MANAGEMENT, order, fill, {"gang": plan.id})

    def _cancel(self, number: int, cells: Cells) -> Sent:
        name = self._scheduled(cells["train"]).id if "train" in cells else self._gang(cells["gang"]).plan.id

        def fill(t_s: int) -> None:
            self.railroad = amendments.without(self.railroad, name)
            self._world.strike_off(t_s, name)

        if "train" in cells:
            return self._send(MANAGEMENT, orders.CancelTrain(number=number, train=name), fill)
        return self._send(MANAGEMENT, orders.CancelGang(number=number, gang=name), fill)

    def _change_work(self, number: int, cells: Cells, *, cancel: bool) -> Sent:
        train = amendments.reworked(self._corridor, self._scheduled(cells["train"]), cells, cancel=cancel)
        service = service_of(self._corridor, train)

        def fill(_: int) -> None:
            if train.id in self._world.journeys:
                self.railroad = amendments.with_train(self.railroad, self._corridor, train)
                self._world.change_work(service)

        return self._send(MANAGEMENT, orders.ChangeWork(number=number, train=train.id, calls=service.calls), fill)

    def _spare_name(self, kind: str) -> str:
        if not self._spare[kind]:
            raise InputError(f"every name for an extra {kind} has been used")
        return self._spare[kind].pop(0)

    def _scheduled(self, name: str) -> model.Train:
        train = next((train for train in self.railroad.scenario.trains if train.id == name), None)
        if train is None:
            raise InputError(f"there is no train {name}")
        return train

    def _made_up(self, name: str) -> Train:
        train = self._world.trains.get(name)
        if train is None or train.state == "gone":
            raise InputError(f"{name} has not been made up, or has finished its run")
        return train

    def _gang(self, name: str) -> Gang:
        gang = self._world.gangs.get(name)
        if gang is None or gang.state == "done":
            raise InputError(f"{name} has signed off" if gang else f"there is no gang {name}")
        return gang

    def _gang_at_work(self, name: str) -> Gang:
        gang = self._gang(name)
        if gang.state == "off":
            raise InputError(f"{name} has not started its day")
        return gang
