"""A connection to the broker that comes back by itself.

Everything goes at QoS 0 and is never retained (hazards 1 and 2): whoever needs an answer repeats until it comes.
"""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from secrets import token_hex

import aiomqtt

from atcs.protocol.base import InputError, Record
from atcs.protocol.codec import encode
from atcs.runtime.mqtt.address import Address

_RECONNECT_S = 0.3
_TIMEOUT_S = 5
_KEEPALIVE_S = 30
_HEALTH_S = 2
_QUIET = logging.Logger("mqtt", logging.CRITICAL)
log = logging.getLogger("atcs")


class Connection:
    def __init__(
        self,
        address: Address,
        topic: str,
        on_message: Callable[[str, bytes], None],
        *,
        on_connect: Callable[[], None] = lambda: None,
        will: tuple[str, Record] | None = None,
        health_file: Path | None = None,
        patient: bool = False,
    ) -> None:
        """`health_file` is touched every few seconds while the broker is there.

        One that is `patient` knows that there is a broker, and waits for it even at the start.
        """
        self._patient = patient
        self._address = address
        self._topic = topic
        self._on_message = on_message
        self._on_connect = on_connect
        self._will = will and aiomqtt.Will(will[0], encode(will[1]))
        self._health_file = health_file
        self._outgoing: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue()
        self._first = asyncio.Event()
        self.connected = False

    def publish(self, topic: str, record: Record) -> None:
        """Dropped while the broker is away."""
        if self.connected:
            self._outgoing.put_nowait((topic, encode(record)))

    @asynccontextmanager
    async def kept_open(self) -> AsyncIterator[None]:
        """Raises `InputError` if the broker cannot be reached at the start."""
        try:
            async with asyncio.TaskGroup() as tasks:
                keeper = tasks.create_task(self._keep())
                await self._first.wait()
                try:
                    yield
                finally:
                    await self._close(keeper)
        except ExceptionGroup as group:
            raise _first_of(group) from None

    async def _close(self, keeper: asyncio.Task[None]) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(1):
                await self._outgoing.join()
        # In Python 3.11 the client's `wait_for` can swallow a cancellation.
        while keeper.cancel():
            await asyncio.wait([keeper], timeout=0.5)

    async def _keep(self) -> None:
        while True:
            try:
                await self._serve()
            except* (aiomqtt.MqttError, UnicodeError) as group:
                if not (self._patient or self._first.is_set()):
                    cause = _first_of(group)
                    raise InputError(f"--broker: no MQTT broker answers at {self._address} ({cause})") from None
                if self.connected:
                    log.warning("lost the broker at %s; waiting for it", self._address)
            finally:
                self.connected = False
            await asyncio.sleep(_RECONNECT_S)

    async def _serve(self) -> None:
        client = aiomqtt.Client(
            *self._address,
            identifier=f"atcs-{token_hex(8)}",
            will=self._will,
            logger=_QUIET,
            timeout=_TIMEOUT_S,
            keepalive=_KEEPALIVE_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        async with client, asyncio.TaskGroup() as tasks:
            await client.subscribe(self._topic)
            tasks.create_task(self._write(client))
            if self._health_file:
                tasks.create_task(self._show_health(self._health_file))
            self.connected = True
            self._first.set()
            self._on_connect()
            async for message in client.messages:
                if not message.retain:
                    self._on_message(message.topic.value, message.payload)

    async def _write(self, client: aiomqtt.Client) -> None:
        task = asyncio.current_task()
        while task and not task.cancelling():
            topic, payload = await self._outgoing.get()
            try:
                await client.publish(topic, payload)
            finally:
                self._outgoing.task_done()

    async def _show_health(self, path: Path) -> None:
        while True:
            try:
                await asyncio.to_thread(path.touch)
            except OSError as error:
                raise InputError(f"--health-file: {path} cannot be written ({error.strerror})") from error
            await asyncio.sleep(_HEALTH_S)


def _first_of(error: BaseException) -> BaseException:
    return _first_of(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
