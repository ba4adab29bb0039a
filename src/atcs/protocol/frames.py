"""What crosses the broker: a node's joining, the clock's calls to it and its replies, rosters, and injected faults."""

from typing import Annotated, Literal

from msgspec import Meta, field

from atcs.protocol.addresses import Kind
from atcs.protocol.base import Record
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Event
from atcs.protocol.setup import Setup
from atcs.protocol.wires import Output, Reading

Cause = Literal["oversized", "forged", "malformed", "replayed", "other_run", "absurd"]
Tally = dict[Cause, Annotated[int, Meta(ge=0, lt=2**32)]]


class Invitation(Record, tag="invitation"):
    """To a client whose frame did not name this run, or failed its MAC. The seal tells it the run."""


class Hello(Record, tag="hello"):
    """From a node, on each connection to the broker, and repeated until it is welcomed or dismissed."""

    kind: Kind
    lockstep: bool = True
    """Whether the clock waits for its replies."""


class Welcome(Record, tag="welcome", kw_only=True):
    """To a node: who it is. A repeat of this changes nothing."""

    epoch: int
    """For its envelopes. The safety system takes its own from its journal instead."""
    journalled: int = 0
    """The highest that any earlier process has replied under this name. A journal with fewer commits has lost some."""
    setup: Setup


class Call(Record, tag="call"):
    """To a node: the time, and its inputs. In lock-step it is repeated until the reply comes."""

    number: int
    """Rises with each new call. To a repeat, the node sends the same reply without doing the work again."""
    t_s: int
    messages: tuple[Envelope, ...]
    readings: tuple[Reading, ...]


class Reply(Record, tag="reply"):
    """From a node: what it sends, what it puts on its wires, and when it must be called again."""

    number: int
    """Of the latest call."""
    messages: tuple[Envelope, ...] = ()
    outputs: tuple[Output, ...] = ()
    events: tuple[Event, ...] = ()
    """Lines for `events.jsonl`, each with a `kind`."""
    wake_s: int | None = None
    """Replaces its last alarm."""
    journalled: Annotated[int, Meta(ge=0, lt=2**40)] = 0
    """How many commits its journal has had in this run, if it keeps one."""
    dropped: Tally = field(default_factory=dict)
    """How many frames this session has dropped so far, by cause."""


class Dismissal(Record, tag="dismissal"):
    """To a node: this session is over."""

    refusal: str | None = None
    """Why it may not join."""
    afresh: bool = False
    """It has crashed. It must forget all but its journal, and join again with a new session."""


class Goodbye(Record, tag="goodbye"):
    """From a node as it exits, and as its Last Will. The clock stops waiting for it; no track is freed."""


class Enquiry(Record, tag="enquiry"):
    """From a host, every second: which nodes of its kind should be running?"""

    dropped: Tally = field(default_factory=dict)


class Roster(Record, tag="roster"):
    """To a host, in answer and on each change."""

    nodes: dict[str, Kind]


class Inject(Record, tag="inject"):
    """From the operator, repeated until it is answered. A session injects one fault at most."""

    entry: dict[str, str]
    """A row of the `faults` table, with its cells as they would be in CSV."""


class Injected(Record, tag="injected"):
    """To the operator. With neither field, the request has been heard and waits for the tick in hand to end."""

    start_s: int | None = None
    refusal: str | None = None


ToWorld = Hello | Reply | Goodbye | Enquiry | Inject
FromWorld = Invitation | Welcome | Call | Dismissal | Roster | Injected
