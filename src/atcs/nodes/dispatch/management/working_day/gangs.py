"""Starts gangs up, takes their requests, and clears or cancels them."""

from typing import Final

from atcs.nodes.dispatch.management.booking.permits import Permits
from atcs.nodes.dispatch.management.desk import Desk
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.wording import Declined
from atcs.nodes.dispatch.management.working_day.bulletins import Bulletins
from atcs.nodes.dispatch.management.working_day.foremen import Foremen
from atcs.nodes.dispatch.management.working_day.roster import Roster, needs_of_gang
from atcs.protocol.messages import HolderStatus, PermitRequest

_EXTRAS: Final = "extra gangs"
_CANCELLED: Final = "cancelled gangs"


class Gangs:
    def __init__(
        self,
        desk: Desk,
        scheduled: tuple[tuple[str, str | None], ...],
        roster: Roster,
        permits: Permits,
        foremen: Foremen,
        bulletins: Bulletins,
        records: Records,
    ) -> None:
        self._desk = desk
        self._roster = roster
        self._permits = permits
        self._foremen = foremen
        self._bulletins = bulletins
        self._records = records
        self._extras: dict[str, str | None] = records.recall(_EXTRAS, dict) or {}
        self.vehicles = dict(scheduled) | self._extras
        self._cancelled: list[str] = records.recall(_CANCELLED, list[str]) or []
        self._unstarted: dict[str, PermitRequest] = {}
        """The requests of those that wait for a vehicle."""

    def ask(self, t_s: int, request: PermitRequest) -> None:
        name = request.holder
        if name in self._cancelled or self._permits.is_over(request):
            return
        self._records.keep_gang(name, request)
        needs = needs_of_gang(self.vehicles.get(name))
        if hindrance := self._roster.hindrance(name, needs):
            if name not in self._unstarted:
                self._desk.answer.events.append({"kind": "gang_waiting", "gang": name, "for": str(hindrance)})
            self._unstarted[name] = request
            return
        self._unstarted.pop(name, None)
        if needs and name not in self._roster.users:
            self._start(name)
        self._permits.add(t_s, request)
        self._foremen.forget(name)
        self._bulletins.greet_again(name)

    def hear(self, t_s: int, status: HolderStatus) -> None:
        unstarted = self._unstarted.get(status.holder)
        if self._permits.hear(t_s, status) or (unstarted and self._permits.is_over(unstarted)):
            self._clear(t_s, status.holder, cancelled=False)

    def start(self, name: str, vehicle: str | None) -> str:
        self._roster.check(name, needs_of_gang(vehicle))
        self._extras[name] = self.vehicles[name] = vehicle
        self._records.keep(_EXTRAS, self._extras)
        self._start(name)
        return f"{name} is sent out" + (f" with {vehicle}" if vehicle else "")

    def cancel(self, t_s: int, name: str) -> str:
        gang = self._permits.gangs.get(name)
        if name not in self.vehicles:
            raise Declined(f"there is no gang {name}")
        if name in self._cancelled:
            raise Declined(f"{name} has been cancelled already")
        if gang and (gang.issued or gang.asked):
            raise Declined(f"{name} has a permit, which only its foreman can release", name)
        self._cancelled.append(name)
        self._records.keep(_CANCELLED, self._cancelled)
        self._permits.drop(t_s, name)
        self._clear(t_s, name, cancelled=True)
        return f"{name} is cancelled"

    def _start(self, name: str) -> None:
        self._roster.assign(name, needs_of_gang(self.vehicles[name]))
        self._desk.answer.events.append({"kind": "start_up", "gang": name, "vehicle": self.vehicles[name]})

    def _clear(self, t_s: int, name: str, *, cancelled: bool) -> None:
        self._unstarted.pop(name, None)
        self._records.keep_gang(name, None)
        self._foremen.forget(name)
        self._bulletins.forget(name)
        self._desk.link.hang_up(name)
        if self._roster.clear(name):
            vehicle = self.vehicles[name]
            self._desk.answer.events.append(
                {"kind": "cleared", "gang": name, "vehicle": vehicle, "cancelled": cancelled}
            )
            for request in list(self._unstarted.values()):
                self.ask(t_s, request)
