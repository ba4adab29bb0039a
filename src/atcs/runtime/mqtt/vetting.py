"""What a node may not say, however well it is signed: what is not its to say, and what no railroad could mean."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from hashlib import blake2b

from msgspec.structs import astuple, replace

from atcs.protocol.addresses import HANDLER, SAFETY
from atcs.protocol.base import Record
from atcs.protocol.codec import encode
from atcs.protocol.frames import Reply
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Event
from atcs.protocol.plant import End, Position, Span
from atcs.protocol.setup import HandlerSetup
from atcs.protocol.signing import Dropped
from atcs.scenario.railroad import Railroad

LARGEST_NUMBER = 2**40
_WORLDS_EVENTS = ("violation", "unavoidable", "fault", "fault_mended")
_GRACE_S = 3600
_PLACES = (Span, Position, End)


class Vetter:
    def __init__(self, railroad: Railroad) -> None:
        self._layout = railroad.layout
        self._handed_s = OrderedDict[bytes, int]()
        """When the handler was given each message, by its digest."""
        radio = railroad.fixed_nodes()[HANDLER]
        assert isinstance(radio, HandlerSetup)
        slowest_s = radio.control.message_age_s + 2 * (radio.latency_s + radio.jitter_s)
        self._memory_s = slowest_s + sum(rule.delay_s for rule in radio.script) + _GRACE_S

    def hand_over(self, t_s: int, messages: Iterable[Envelope]) -> None:
        """The handler is not trusted: it may lose, delay or repeat these, but not alter one or make one up."""
        handed_s = self._handed_s
        for digest in map(_digest, messages):
            handed_s[digest] = t_s
            handed_s.move_to_end(digest)
        while handed_s and next(iter(handed_s.values())) < t_s - self._memory_s:
            handed_s.popitem(last=False)

    def vet(self, name: str, epoch: int, t_s: int, reply: Reply) -> tuple[Reply, list[Dropped]]:
        """What may stand, and why the rest may not. Outputs stand or fall together, since one may rely on another."""
        drops: list[Dropped] = []

        def stands(objections: Iterator[Dropped]) -> bool:
            if drop := next(objections, None):
                drops.append(drop)
            return drop is None

        kept = {
            "messages": tuple(each for each in reply.messages if stands(self._against(name, epoch, t_s, each))),
            "outputs": reply.outputs if stands(self._absurdities(reply.outputs, "outputs")) else (),
            "events": tuple(each for each in reply.events if stands(self._against_event(each))),
            "wake_s": reply.wake_s if stands(self._absurdities(reply.wake_s, "wake_s")) else None,
        }
        return replace(reply, **kept) if drops else reply, drops

    def _against(self, name: str, epoch: int, t_s: int, envelope: Envelope) -> Iterator[Dropped]:
        if name != HANDLER and envelope.sender != name:
            yield Dropped("forged", "messages: one is in another node's name")
        yield from self._absurdities(envelope, "messages")
        if name == HANDLER:
            if _digest(envelope) not in self._handed_s:
                yield Dropped("forged", "messages: one is not as any node sent it")
        elif envelope.sent_s > t_s:  # Hazard 24.
            yield Dropped("absurd", f"messages: one is sent at {envelope.sent_s}, and the time is {t_s}")
        elif name != SAFETY and envelope.epoch > epoch:  # The safety system numbers its own.
            yield Dropped("absurd", f"messages: one has the epoch {envelope.epoch}, and the node's is {epoch}")

    def _against_event(self, event: Event) -> Iterator[Dropped]:
        if not isinstance(kind := event.get("kind"), str):
            yield Dropped("absurd", "events: one has no kind")
        elif kind in _WORLDS_EVENTS:
            yield Dropped("forged", f"events: only the world may log the kind {kind}")
        yield from self._absurdities(tuple(event.values()), "events")

    def _absurdities(self, value: object, place: str) -> Iterator[Dropped]:
        if fault := self._first_absurdity((value,)):
            yield Dropped("absurd", place + fault)

    def _first_absurdity(self, values: Iterable[object], names: tuple[str, ...] = ()) -> str | None:
        """The fields that lead to it, and what it is. Every number of every reply comes through here."""
        for i, value in enumerate(values):
            if type(value) is int:
                fault = ": a number is out of range" if abs(value) > LARGEST_NUMBER else None
            elif isinstance(value, tuple):
                fault = self._first_absurdity(value)
                if not fault and isinstance(value, _PLACES) and not self._is_on_track(value):
                    fault = f": {list(value)} is not on the track"
            elif isinstance(value, Record):
                fault = self._first_absurdity(astuple(value), value.__struct_fields__)
            else:
                continue
            if fault:
                return f".{names[i]}{fault}" if names else fault
        return None

    def _is_on_track(self, place: Span | Position | End) -> bool:
        if isinstance(place, Span):
            return self._layout.holds(place)
        segments = self._layout.plant.segments
        if not 0 <= place.segment < len(segments):
            return False
        return isinstance(place, End) or 0 <= place.offset_m <= segments[place.segment].length_m


def _digest(envelope: Envelope) -> bytes:
    return blake2b(encode(envelope), digest_size=16).digest()
