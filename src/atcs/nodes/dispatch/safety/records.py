"""What the safety system must not forget (hazard 6), as the journal's keys and values."""

from collections.abc import Mapping

from msgspec import json

from atcs.nodes.dispatch.safety.entries import Findings, NoticeBook
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.occupancy import Occupancy

HOLDER = "holder "
_EPOCH = "epoch"
_FINDINGS = "findings"
_CLOSED = "closed "
_NOTICES = "notices"


class Records:
    def __init__(self, journal: Mapping[str, str]) -> None:
        self.epoch = int(journal.get(_EPOCH, 0)) + 1
        self.closed = {name: int(text) for name, text in _under(_CLOSED, journal)}
        """The last permit that each gang has released; and 0 for a train that has finished, until management knows."""
        self.finished = [name for name, version in self.closed.items() if not version]
        self.findings = Findings(obstructed={}, doubtful=frozenset())
        if _FINDINGS in journal:
            self.findings = json.decode(journal[_FINDINGS], type=Findings)
        self.notices = json.decode(journal.get(_NOTICES, "{}"), type=NoticeBook)
        self._cars = dict(self.findings.cars)
        self._unwritten: dict[str, Holder] = {}
        self._changes: dict[str, str | None] = {_EPOCH: str(self.epoch)}

    def note(self, holder: Holder) -> None:
        """Releases go in with the next grant: until then, to forget one only protects more."""
        self._unwritten[holder.name] = holder

    def write(self, holder: Holder) -> None:
        self.note(holder)
        for name, each in self._unwritten.items():
            if each.version:
                self._changes[HOLDER + name] = each.to_journal()
        self._unwritten.clear()

    def close(self, holder: Holder) -> None:
        name = holder.name
        self._unwritten.pop(name, None)
        self.closed[name] = max(holder.version, self.closed.get(name, 0)) if holder.is_gang else 0
        self.finished = [each for each, version in self.closed.items() if not version]
        self._changes |= {HOLDER + name: None, _CLOSED + name: str(self.closed[name])}

    def forget(self, name: str) -> None:
        del self.closed[name]
        self.finished.remove(name)
        self._changes[_CLOSED + name] = None

    def keep_notices(self, notices: NoticeBook) -> None:
        self._changes[_NOTICES] = json.encode(notices).decode()

    def changes(self, occupancy: Occupancy) -> dict[str, str | None]:
        known = self.findings
        same = occupancy.obstructed == known.obstructed and occupancy.doubtful == known.doubtful
        if not same or occupancy.cars != self._cars:
            self.findings, self._cars = occupancy.findings, dict(occupancy.cars)
            self._changes[_FINDINGS] = json.encode(self.findings).decode()
        changes, self._changes = self._changes, {}
        return changes


def holders_in(journal: Mapping[str, str]) -> list[Holder]:
    return [Holder.from_journal(name, text) for name, text in _under(HOLDER, journal)]


def _under(prefix: str, journal: Mapping[str, str]) -> list[tuple[str, str]]:
    return [(key.removeprefix(prefix), text) for key, text in sorted(journal.items()) if key.startswith(prefix)]
