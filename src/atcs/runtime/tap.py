"""What a console may see of a run as it goes. Seeing changes nothing."""

from mypy_extensions import mypyc_attr

from atcs.protocol.messages import Envelope
from atcs.protocol.node import Event
from atcs.protocol.wires import Output


@mypyc_attr(allow_interpreted_subclasses=True)
class Tap:
    def message(self, t_s: int, envelope: Envelope, fate: str) -> None:
        """It has arrived, if its fate is `delivered`, or never will."""

    def outputs(self, t_s: int, node: str, outputs: list[Output]) -> None:
        """What a node has put on its wires."""

    def event(self, t_s: int, node: str, event: Event) -> None:
        """A line of `events.jsonl`."""
