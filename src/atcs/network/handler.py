"""The communications handler: it routes every message by address, over land line or radio.

It is called at the start of a tick with what was sent in the tick before, and answers with what arrives now. That
second is the messages' first on the air, so a message that fits into it takes no longer than the radio's latency.
"""

from collections.abc import Hashable, Sequence
from heapq import heappop, heappush
from typing import Final, Literal

from atcs.network.channel import Channel
from atcs.network.noise import Noise
from atcs.network.parcel import Delays, Parcel
from atcs.network.reach import Exchange, Reach
from atcs.network.script import Script
from atcs.network.sizes import size_bits
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Answer
from atcs.protocol.radio import RadioReading
from atcs.protocol.setup import HandlerSetup
from atcs.protocol.wires import Reading, Undelivered

_UNSCRIPTED: Final[Delays] = (0,)


class Handler:
    def __init__(self, setup: HandlerSetup) -> None:
        self._setup = setup
        self._bit_s = setup.channel_bit_s
        self._land_lines = {*setup.land_lines, *setup.unequipped}
        self._script = Script(setup.script) if setup.script else None
        self._noise = Noise(setup)
        self._reach = Reach(setup)
        self._busy: dict[int, Channel] = {}
        """The channels that have a queue, by station."""
        self._stored: dict[tuple[str, Hashable], Parcel] = {}
        """What a locomotive in a gap has taken from a wayside unit, by train and subject."""
        self._exchanges: dict[str, Exchange] = {}
        self._all_reached = self._reach.complete
        self._in_flight: list[tuple[int, int, Envelope]] = []
        """A heap of what arrives at a later tick."""
        self._count = 0
        self._t_s = 0
        self._answer = Answer()

    def step(self, t_s: int, inbox: Sequence[Envelope], readings: Sequence[Reading]) -> Answer:
        self._t_s = t_s
        answer = self._answer = Answer()
        while self._in_flight and self._in_flight[0][0] <= t_s:
            answer.messages.append(heappop(self._in_flight)[2])
        if readings:
            self._take(readings)
        # While nothing has to wait or find a way, which channel a message takes is of no account.
        sent = [(each, each.sender in self._land_lines and each.receiver in self._land_lines) for each in inbox]
        at_once = self._all_reached and not self._busy and self._fits(sent)
        for envelope, by_land in sent:
            delays_s = self._script.apply(envelope, answer) if self._script else _UNSCRIPTED
            if by_land:
                self._carry(envelope, delays_s, 1)
            elif delays_s and at_once:
                self._transmit(envelope, delays_s)
            elif delays_s:
                self._route(Parcel(envelope, delays_s))
        if self._busy:
            self._air()
        answer.wake_s = t_s + 1 if self._busy else self._in_flight[0][0] if self._in_flight else None
        return answer

    def _fits(self, sent: list[tuple[Envelope, bool]]) -> bool:
        return sum(size_bits(envelope.body) for envelope, by_land in sent if not by_land) <= self._bit_s

    def _take(self, readings: Sequence[Reading]) -> None:
        """What is queued follows its mobile, and what a locomotive has stored goes on once it is heard."""
        reach = self._reach
        for reading in readings:
            if isinstance(reading, RadioReading):
                reach.take(self._t_s, reading, self._answer)
        self._all_reached = reach.complete
        for station, channel in list(self._busy.items()):
            self._reroute(station, channel)
        for (train, subject), parcel in list(self._stored.items()):
            if not reach.knows(train) or self._too_old(parcel):
                self._discard(self._stored.pop((train, subject)), "expired")
            elif not reach.is_out(train) and (heard_by := reach.station(train)) is not None:
                self._queue(heard_by, self._stored.pop((train, subject)))

    def _reroute(self, station: int, channel: Channel) -> None:
        for parcel in channel.withdraw(lambda parcel: self._station(parcel) != station):
            self._route(parcel)

    def _radios(self, envelope: Envelope) -> list[str]:
        return [node for node in (envelope.sender, envelope.receiver) if node not in self._land_lines]

    def _station(self, parcel: Parcel) -> int | None:
        """The station whose channel can carry this now."""
        reach, radios = self._reach, self._radios(parcel.envelope)
        stations = [reach.station(node) if reach.knows(node) and not reach.is_out(node) else None for node in radios]
        return None if None in stations else stations[0]

    def _route(self, parcel: Parcel) -> None:
        reach, envelope = self._reach, parcel.envelope
        if (station := self._station(parcel)) is not None:
            self._queue(station, parcel)
            return
        node, *others = radios = self._radios(envelope)
        if any(map(reach.is_out, radios)):
            self._discard(parcel, "outage")
        elif not all(map(reach.knows, radios)):  # It is not switched on, so the message finds no receiver.
            self._transmit(envelope, parcel.delays_s)
        elif not others and (exchange := reach.exchange(self._t_s, node)):
            self._speak(exchange, parcel)
        elif not others and (trains := reach.relays(envelope.sender)):
            if old := self._stored.get((trains[0], parcel.subject)):
                self._discard(old, "expired")
            self._stored[trains[0], parcel.subject] = parcel
        else:
            self._discard(parcel, "no_coverage")

    def _speak(self, exchange: Exchange, parcel: Parcel) -> None:
        if self._exchanges.get(exchange.crew) != exchange:
            self._exchanges[exchange.crew] = exchange
            self._answer.events.append({"kind": "voice_exchange", "crew": exchange.crew})
        self._carry(parcel.envelope, parcel.delays_s, 1)

    def _queue(self, station: int, parcel: Parcel) -> None:
        if station not in self._busy:
            self._busy[station] = Channel(self._bit_s)
        if replaced := self._busy[station].add(parcel):
            self._discard(replaced, "expired")

    def _air(self) -> None:
        for station, channel in list(self._busy.items()):
            for parcel in channel.withdraw(self._too_old):
                self._discard(parcel, "expired")
            for parcel in channel.air():
                self._transmit(parcel.envelope, parcel.delays_s)
            if not channel.busy:
                del self._busy[station]

    def _too_old(self, parcel: Parcel) -> bool:
        """Whether its receiver would refuse it, even if it went now."""
        arrival_s = self._t_s - 1 + self._setup.latency_s
        return arrival_s - parcel.envelope.sent_s > self._setup.control.message_age_s

    def _transmit(self, envelope: Envelope, delays_s: Delays) -> None:
        for latency_s in self._noise.latencies_s(envelope, self._answer):
            self._carry(envelope, delays_s, latency_s)

    def _carry(self, envelope: Envelope, delays_s: Delays, latency_s: int) -> None:
        for delay_s in delays_s:
            if latency_s + delay_s <= 1:
                self._answer.messages.append(envelope)
            else:
                self._count += 1
                heappush(self._in_flight, (self._t_s - 1 + latency_s + delay_s, self._count, envelope))

    def _discard(self, parcel: Parcel, fate: Literal["no_coverage", "outage", "expired"]) -> None:
        self._answer.outputs.append(Undelivered(envelope=parcel.envelope, fate=fate))
