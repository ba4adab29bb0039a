"""Runs one node as a client of the broker."""

import asyncio
from contextlib import suppress
from pathlib import Path
from secrets import token_hex

from atcs.protocol.addresses import Kind
from atcs.protocol.base import InputError
from atcs.protocol.codec import TO_NODE, Malformed, from_topic, to_topic
from atcs.protocol.frames import Call, Goodbye, Hello, Reply, Welcome
from atcs.protocol.node import Node
from atcs.runtime.factory import build_node
from atcs.runtime.journal import Journal
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.connection import Connection, log

_HELLO_S = 0.25


class NodeClient:
    def __init__(
        self,
        address: Address,
        kind: Kind,
        name: str,
        *,
        run: str | None = None,
        journal_path: Path | None = None,
        lockstep: bool = True,
        health_file: Path | None = None,
    ) -> None:
        self._name = name
        self._topic = from_topic(name)
        self._hello = Hello(session=token_hex(8), kind=kind, run=run, lockstep=lockstep)
        self._goodbye = Goodbye(session=self._hello.session)
        self._journal_path = journal_path
        self._running: tuple[Node, Journal] | None = None
        self._reply: Reply | None = None
        self._seated = False
        self._dismissed = asyncio.Event()
        self._connection = Connection(
            address,
            to_topic(name),
            self._take,
            on_connect=self._rejoin,
            will=(self._topic, self._goodbye),
            health_file=health_file,
            patient=run is not None,
        )

    async def serve(self) -> None:
        """Until the world dismisses it. Raises `InputError` if it is refused."""
        async with self._connection.kept_open():
            try:
                while not self._dismissed.is_set():
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_HELLO_S):
                            await self._dismissed.wait()
                    if not self._seated:
                        self._connection.publish(self._topic, self._hello)
            finally:
                self._connection.publish(self._topic, self._goodbye)
                if self._running:
                    self._running[1].close()

    def _rejoin(self) -> None:
        self._seated = False
        self._connection.publish(self._topic, self._hello)

    def _take(self, topic: str, payload: bytes) -> None:
        try:
            frame = TO_NODE.decode(payload)
        except Malformed as error:
            log.warning("%s dropped a frame: %s", self._name, error)
            return
        if frame.session != self._hello.session:
            return
        if type(frame) is Call:
            self._answer(frame)
        elif type(frame) is Welcome:
            self._start(frame)
        elif frame.type == "dismissal":
            if frame.refusal:
                raise InputError(f"{self._name} may not join: {frame.refusal}")
            self._seated = True
            self._dismissed.set()

    def _start(self, welcome: Welcome) -> None:
        self._seated = True
        if self._running is None:
            self._hello = self._hello.model_copy(update={"run": welcome.run})
            journal = Journal(self._journal_path, welcome.run)
            self._running = build_node(self._name, welcome.epoch, welcome.setup, journal.read()), journal

    def _answer(self, call: Call) -> None:
        if self._running is None:
            return
        if self._reply is None or call.number > self._reply.number:
            node, journal = self._running
            answer = node.step(call.t_s, call.messages, call.readings)
            if answer.records:
                journal.commit(answer.records)  # Hazard 6: before anything is sent.
            self._reply = Reply(
                session=call.session,
                number=call.number,
                messages=tuple(answer.messages),
                outputs=tuple(answer.outputs),
                events=tuple(answer.events),
                wake_s=answer.wake_s,
            )
        self._connection.publish(self._topic, self._reply)
