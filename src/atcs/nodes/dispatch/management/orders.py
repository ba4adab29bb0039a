"""Carries out the orders of the dispatcher's console, each once, and answers them."""

from typing import Final

from atcs.nodes.dispatch.management.by_hand.modes import ByHand
from atcs.nodes.dispatch.management.desk import Desk
from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.nodes.dispatch.management.plans.planner import Planner
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.wording import Declined, check_places
from atcs.nodes.dispatch.management.working_day.fleet import Fleet
from atcs.nodes.dispatch.management.working_day.gangs import Gangs
from atcs.nodes.dispatch.management.working_day.roster import Roster, needs_of
from atcs.nodes.dispatch.management.working_day.start_ups import StartUps
from atcs.nodes.dispatch.management.working_day.timetable import Timetable
from atcs.nodes.dispatch.management.working_day.work_orders import WorkOrderChanges
from atcs.protocol import orders as o
from atcs.protocol.addresses import CONSOLE, SAFETY, is_reserved
from atcs.protocol.dispatching import WEIGHTS
from atcs.protocol.messages import RestrictRequest
from atcs.protocol.panels import OrderFilled
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.protocol.traffic import Service

_ANSWER: Final = "answer "
_REMEMBERED_S: Final = 3600
"""Far longer than a console goes on repeating an order."""


class Orders:
    def __init__(
        self,
        desk: Desk,
        steps: Steps,
        timetable: Timetable,
        roster: Roster,
        fleet: Fleet,
        by_hand: ByHand,
        work: WorkOrderChanges,
        start_ups: StartUps,
        gangs: Gangs,
        planner: Planner,
        records: Records,
    ) -> None:
        self._desk = desk
        self._steps = steps
        self._timetable = timetable
        self._roster = roster
        self._fleet = fleet
        self._by_hand = by_hand
        self._work = work
        self._start_ups = start_ups
        self._gangs = gangs
        self._planner = planner
        self._records = records
        self._answers: dict[str, tuple[int, Response]] = records.recall_all(_ANSWER, tuple[int, Response])

    def take(self, t_s: int, order: o.Order) -> None:
        """One that is repeated after a crash gets the answer that it had."""
        for key in [key for key, (at_s, _) in self._answers.items() if t_s > at_s + _REMEMBERED_S]:
            del self._answers[key]
            self._records.keep(_ANSWER + key, None)
        key = str(order.number)
        if key not in self._answers:
            try:
                response = Response(number=order.number, done=True, text=self._carry_out(t_s, order))
            except Declined as no:
                response = Response(number=order.number, done=False, text=str(no), conflicts_with=no.conflicts_with)
            self._answers[key] = t_s, response
            self._records.keep(_ANSWER + key, self._answers[key])
        response = self._answers[key][1]
        self._desk.link.send(CONSOLE, response, t_s + ANSWER_S)
        if response.done and not isinstance(order, (o.SetMode, o.Grant, o.Restrict, o.Prefer)):
            self._desk.answer.outputs.append(OrderFilled(number=order.number))

    def _carry_out(self, t_s: int, order: o.Order) -> str:
        by_hand = self._by_hand
        if isinstance(order, o.SetMode):
            if order.train is None:
                return by_hand.set_all(t_s, manual=order.manual)
            return by_hand.set_mode(t_s, self._train(order.train), manual=order.manual)
        if isinstance(order, o.Grant):
            check_places(self._steps.layout, order.to)
            return by_hand.grant(t_s, self._train(order.train), order)
        if isinstance(order, o.Restrict):
            check_places(self._steps.layout, order.to)
            return by_hand.restrict(t_s, self._train(order.train), order)
        if isinstance(order, o.Prefer):
            return by_hand.prefer(t_s, self._train(order.train), self._train(order.over))
        if isinstance(order, o.StartTrain):
            return self._start_train(order.service)
        if isinstance(order, o.CancelTrain):
            return self._cancel_train(t_s, order.train)
        if isinstance(order, o.StartGang):
            self._check_name(order.gang)
            return self._gangs.start(order.gang, order.vehicle)
        if isinstance(order, o.CancelGang):
            return self._gangs.cancel(t_s, order.gang)
        return self._change_work(t_s, self._train(order.train), order)

    def _train(self, name: str) -> Train:
        if train := self._fleet.find(name):
            if train.booked and not train.ready:
                raise Declined(f"the safety system has yet to say where {name} is")
            return train
        if name in self._timetable.services:
            raise Declined(f"{name} has no route")
        gone = name in self._records.finished
        raise Declined(f"{name} has finished its run, or been cancelled" if gone else f"there is no train {name}")

    def _check_name(self, name: str) -> None:
        known = name in self._timetable.services or name in self._records.finished or name in self._gangs.vehicles
        if known or is_reserved(name) or not name:
            raise Declined(f"the name {name} is taken")

    def _start_train(self, service: Service) -> str:
        name, needs, yards = service.train, needs_of(service), self._steps.entries
        self._check_name(name)
        ends = (*service.entries, *service.exits)
        if service.origin or service.destination or not (service.entries and service.exits and yards.keys() >= {*ends}):
            raise Declined("an extra must run from one yard to another")
        if any(end.high == service.up for end in service.entries):
            raise Declined(f"{name} cannot leave that yard in that direction")
        if service.priority not in WEIGHTS:
            raise Declined(f"there is no priority {service.priority}")
        self._roster.check(name, needs)
        for other in self._timetable.services.values():
            for need in needs_of(other) if other.train not in self._timetable.scheduled else []:
                if need in needs:
                    raise Declined(f"{need} has been promised to {other.train}", other.train)
        itinerary, timings = self._work.chart(service)
        self._work.check_climbs(name, itinerary, timings)
        self._enter(service)
        self._fleet.expect(service)
        return f"{name} is to run" + (f", with {' and '.join(map(str, needs))}" if needs else "")

    def _cancel_train(self, t_s: int, name: str) -> str:
        if self._fleet.find(name) is None and name in self._timetable.services:  # It has no route.
            self._timetable.finish(name)
            return f"{name} is cancelled"
        train = self._train(name)
        # A request that something bars is the only kind that is sure not to be issued meanwhile.
        if train.issued_m or (train.asked_m and not train.barred_by):
            raise Declined(f"{name} has been given authority, so it must finish its run")
        if train.given_m:
            self._desk.link.send(SAFETY, RestrictRequest(holder=name, end_m=0))
        self._fleet.clear(t_s, train, cancelled=True)
        self._planner.outdate(f"{name} has been cancelled")
        self._by_hand.rebooked()
        return f"{name} is cancelled"

    def _change_work(self, t_s: int, train: Train, order: o.ChangeWork) -> str:
        self._enter(self._work.change(train, order.calls))
        self._planner.outdate(f"{train.name} has new work orders")
        self._by_hand.rebooked()
        self._start_ups.send_work_orders(t_s, train)
        stops = sum(not call.passing for call in order.calls)
        return f"{train.name} has new work orders, with {stops or 'no'} stop{'' if stops == 1 else 's'} in all"

    def _enter(self, service: Service) -> None:
        self._timetable.enter(service)
        self._planner.allow_for(max(consist.length_m for consist in service.consists))
