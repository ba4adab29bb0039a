"""Whether a locomotive, a crew or a work vehicle is valid, and who is using it."""

from typing import Final, NamedTuple

from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.wording import Declined
from atcs.protocol.traffic import Service, Vehicle

_USERS: Final = "users"


class Need(NamedTuple):
    kind: str
    """`locomotive`, `crew` or `work_vehicle`."""
    name: str

    def __str__(self) -> str:
        return f"{self.kind.replace('_', ' ')} {self.name}"


class Hindrance(NamedTuple):
    need: Need
    why: str
    user: str | None = None

    def __str__(self) -> str:
        """As what is waited for."""
        return f"{self.need}, which {self.why}"


def needs_of(service: Service) -> list[Need]:
    named = (("locomotive", service.locomotive), ("crew", service.crew))
    return [Need(kind, name) for kind, name in named if name is not None]


def needs_of_gang(vehicle: str | None) -> list[Need]:
    return [] if vehicle is None else [Need("work_vehicle", vehicle)]


class Roster:
    def __init__(self, vehicles: tuple[Vehicle, ...], records: Records) -> None:
        self._vehicles = {vehicle.id: vehicle for vehicle in vehicles}
        self._records = records
        kept: dict[str, list[tuple[str, str]]] = records.recall(_USERS, dict[str, list[tuple[str, str]]]) or {}
        self.users = {name: [Need(*need) for need in needs] for name, needs in kept.items()}
        """The trains and gangs that have started up and have not been cleared, and what each has."""

    def hindrance(self, name: str, needs: list[Need]) -> Hindrance | None:
        for need in needs:
            if why := self._invalid(need):
                return Hindrance(need, why)
        for need in needs:
            for user, used in self.users.items():
                if need in used and user != name:
                    return Hindrance(need, f"is in use by {user}", user)
        return None

    def check(self, name: str, needs: list[Need]) -> None:
        """For an order, which is declined where a scheduled train would wait."""
        if hindrance := self.hindrance(name, needs):
            raise Declined(f"{hindrance.need} {hindrance.why}", *filter(None, [hindrance.user]))

    def assign(self, name: str, needs: list[Need]) -> None:
        self.users[name] = needs
        self._records.keep(_USERS, self.users)

    def clear(self, name: str) -> bool:
        """Returns whether it had started up."""
        if self.users.pop(name, None) is None:
            return False
        self._records.keep(_USERS, self.users or None)
        return True

    def _invalid(self, need: Need) -> str | None:
        if need.kind == "crew" or not self._vehicles:
            return None
        if (vehicle := self._vehicles.get(need.name)) is None:
            return "is not on the roster"
        if vehicle.kind != need.kind:
            return f"is on the roster as a {vehicle.kind.replace('_', ' ')}"
        return None if vehicle.in_service else "is out of service"
