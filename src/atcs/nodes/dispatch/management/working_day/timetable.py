"""The trains that are to run: those scheduled, extras, and the work orders of each as they now stand."""

from functools import lru_cache, partial
from typing import Final

from atcs.nodes.dispatch.management.line.legs import Legs
from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.trains.itinerary import Itinerary
from atcs.nodes.dispatch.management.trains.pace import Pace
from atcs.nodes.dispatch.management.trains.timings import Timings
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.setup import ManagementSetup
from atcs.protocol.spin_offs import WorkOrders
from atcs.protocol.traffic import Service

_PACES: Final = 32
"""So many consists are remembered for later trains that may have them."""
_SERVICE: Final = "service "


class Timetable:
    def __init__(self, steps: Steps, legs: Legs, setup: ManagementSetup, records: Records) -> None:
        self._steps = steps
        self._legs = legs
        self._records = records
        settings = setup.dispatching
        allowance = (1 + settings.engineman_pct / 100) * (1 + settings.weather_pct / 100)
        self._paces = lru_cache(_PACES)(partial(Pace, steps.layout, allowance=allowance))
        self._foresight_s = max(settings.reach_s, setup.rules.control.make_up_s)
        self.scheduled = {service.train for service in setup.services}
        changed: dict[str, tuple[int, Service]] = records.recall_all(_SERVICE, tuple[int, Service])
        self._revisions = {name: revision for name, (revision, _) in changed.items()}
        services = {service.train: service for service in setup.services}
        services |= {name: service for name, (_, service) in changed.items()}
        self._ups = {service.up for service in services.values()}
        self.longest_m = max((consist.length_m for each in services.values() for consist in each.consists), default=0)
        self.services = {name: service for name, service in services.items() if name not in records.finished}
        """All that have yet to finish."""
        self._to_come = sorted(self.services.values(), key=lambda service: service.depart_s)[::-1]
        """The next is the last."""

    def next_due(self, t_s: int) -> Service | None:
        """The next that management should now be expecting."""
        to_come = self._to_come
        return to_come.pop() if to_come and to_come[-1].depart_s <= t_s + self._foresight_s else None

    def bring_forward(self, name: str) -> Service | None:
        """`None` if it is expected already."""
        service = next((each for each in self._to_come if each.train == name), None)
        self._to_come = [each for each in self._to_come if each is not service]
        return service

    def chart(self, service: Service) -> tuple[Itinerary, Timings]:
        """Raises `NoRoute`."""
        two_way = (not service.up) in self._ups
        itinerary = Itinerary(self._steps, service, self._paces(service.consist), keep_right=two_way)
        return itinerary, Timings(self._legs, service, itinerary, self._paces)

    def train_for(self, service: Service) -> Train:
        itinerary, timings = self.chart(service)
        return Train(service, itinerary, timings, self._steps.layout.rules)

    def enter(self, service: Service) -> None:
        """An extra, or a train with new work orders."""
        name = service.train
        self._revisions[name] = self._revisions.get(name, 0) + (name in self.services)
        self.services[name] = service
        self._ups.add(service.up)
        self._records.keep(_SERVICE + name, (self._revisions[name], service))

    def work_orders(self, name: str) -> WorkOrders | None:
        """`None` unless they have been changed."""
        revision = self._revisions.get(name)
        return WorkOrders(revision=revision, calls=self.services[name].calls) if revision else None

    def finish(self, name: str) -> None:
        del self.services[name]
        self._records.finish(name)
        if self._revisions.pop(name, None) is not None:
            self._records.keep(_SERVICE + name, None)
