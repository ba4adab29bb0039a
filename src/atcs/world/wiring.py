"""The wires from the world to the nodes: what it has for them, and for the log, at the tick in hand.

Whatever a sensor reads is left here with `call`, and the clock then calls that node with it.
"""

from collections import Counter
from typing import Final

from atcs.protocol.node import Event
from atcs.protocol.setup import Setup
from atcs.protocol.wires import Output, Reading

_OWN_NUMBERS: Final = 1_000_000_000
"""Commands are numbered below this."""


class Wiring:
    def __init__(self) -> None:
        self.readings: dict[str, list[Reading]] = {}
        """A node with an entry here, even an empty one, must be called."""
        self.switched_on: dict[str, Setup] = {}
        self.down = Counter[str]()
        """For each node, how many things keep it from running."""
        self.outages = Counter[str | None]()
        """For each node, how many faults have put its radio out. `None` stands for all."""
        self.upsets = 0
        """The faults in the safety system's hardware."""
        self.shut_down_s: int | None = None
        """When the safety system shut itself down, if it is down for that."""
        self.events: list[Event] = []
        self.for_office: list[Output] = []
        """What nodes have put out in answer to a person's command."""
        self._requests = _OWN_NUMBERS

    def number(self) -> int:
        """For a request that one of the world's own people makes."""
        self._requests += 1
        return self._requests

    def call(self, node: str, reading: Reading | None = None) -> None:
        readings = self.readings.get(node)
        if readings is None:
            readings = self.readings[node] = []
        if reading is not None:
            readings.append(reading)
