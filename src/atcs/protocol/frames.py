"""What crosses the broker: a node's joining, the clock's calls to it, and its replies."""

from typing import Annotated, Literal

from pydantic import Field

from atcs.protocol.addresses import Kind
from atcs.protocol.base import Record
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Event
from atcs.protocol.setup import Setup
from atcs.protocol.wires import Output, Reading


class Frame(Record):
    session: str
    """Chosen at random by a node's process when it starts. A frame with another's session is ignored."""


class Hello(Frame):
    """From a node, on each connection to the broker, and repeated until it is welcomed or dismissed."""

    type: Literal["hello"] = "hello"
    kind: Kind
    run: str | None = None
    """The only run that it will join. Null for any."""
    lockstep: bool = True
    """Whether the clock waits for its replies."""


class Welcome(Frame):
    """To a node: who it is. A repeat of this changes nothing."""

    type: Literal["welcome"] = "welcome"
    run: str
    epoch: int
    """For its envelopes. The safety system takes its own from its journal instead."""
    setup: Setup


class Call(Frame):
    """To a node: the time, and its inputs. In lock-step it is repeated until the reply comes."""

    type: Literal["call"] = "call"
    number: int
    """Rises with each new call. To a repeat, the node sends the same reply without doing the work again."""
    t_s: int
    messages: tuple[Envelope, ...]
    readings: tuple[Reading, ...]


class Reply(Frame):
    """From a node: what it sends, what it puts on its wires, and when it must be called again."""

    type: Literal["reply"] = "reply"
    number: int
    """Of the latest call."""
    messages: tuple[Envelope, ...] = ()
    outputs: tuple[Output, ...] = ()
    events: tuple[Event, ...] = ()
    """Lines for `events.jsonl`, each with a `kind`."""
    wake_s: int | None = None
    """Replaces its last alarm."""


class Dismissal(Frame):
    """To a node: it should exit."""

    type: Literal["dismissal"] = "dismissal"
    refusal: str | None
    """Why it may not join. Null if its work is simply done."""


class Goodbye(Frame):
    """From a node as it exits, and as its Last Will. The clock stops waiting for it; no track is freed."""

    type: Literal["goodbye"] = "goodbye"


class Roster(Record):
    """From the world, on each change and every second: the nodes that hosts should be running."""

    type: Literal["roster"] = "roster"
    run: str
    nodes: dict[str, Kind]


FromNode = Annotated[Hello | Reply | Goodbye, Field(discriminator="type")]
ToNode = Annotated[Welcome | Call | Dismissal, Field(discriminator="type")]
