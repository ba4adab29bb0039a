"""The step in hand: its time, its answer, and the holders that it has changed."""

from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.herald import Herald
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.records import Records
from atcs.protocol.link import Link
from atcs.protocol.node import Answer


class Desk:
    def __init__(self, link: Link, herald: Herald, records: Records) -> None:
        self.link = link
        self.herald = herald
        self.records = records
        self.t_s = 0
        self.answer = Answer()
        self.changed: dict[str, Holder] = {}
        """Management is told of each, and the occupancies that rest on it are judged again."""

    def announce(self, holder: Holder, action: str, *, emergency: bool = False) -> None:
        """What a holder is told is journalled in the same step (hazard 6)."""
        self.changed[holder.name] = holder
        self.records.write(holder)
        self.herald.tell(self.t_s, holder, emergency=emergency)
        self.answer.events.append(self.herald.line(action, holder))

    def refuse(self, name: str, refusal: Refused) -> None:
        self.answer.events.append(self.herald.refuse(name, refusal))

    def take_back(self, train: Holder, refusal: Refused) -> None:
        """Refuse what had been reserved."""
        train.give_up(train.issued_m)
        self.changed[train.name] = train
        self.refuse(train.name, refusal)
