"""What waits for each node: its messages and its alarm, and so which nodes must be called at this tick."""

from atcs.protocol.messages import Envelope
from atcs.world.agenda import Actor, Agenda


class Mailbox(Actor):
    """One node's. It acts when the node has a message or a reading, and at the node's alarm."""

    def __init__(self, name: str, called: list["Mailbox"]) -> None:
        super().__init__()
        self.name = name
        self.inbox: list[Envelope] = []
        self.is_called = False
        self._called = called

    def act(self, t_s: int) -> None:
        if not self.is_called:
            self.is_called = True
            place = len(self._called)
            while place and self.name < self._called[place - 1].name:
                place -= 1
            self._called.insert(place, self)


class Mailboxes:
    def __init__(self) -> None:
        self._boxes: dict[str, Mailbox] = {}
        self.called: list[Mailbox] = []
        """Those of the nodes that have something to do at this tick, in the order of their names."""
        self.alarms = Agenda()

    def of(self, name: str) -> Mailbox:
        box = self._boxes.get(name)
        if box is None:
            box = self._boxes[name] = Mailbox(name, self.called)
        return box
