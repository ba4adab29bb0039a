"""Where a broker listens."""

from typing import NamedTuple

from atcs.protocol.base import InputError

LOOPBACK = "127.0.0.1"


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @classmethod
    def parse(cls, text: str) -> "Address":
        host, _, port = text.rpartition(":")
        if not (host and port.isascii() and port.isdigit() and len(port) <= 5 and 0 < int(port) < 65536):
            raise InputError(f"--broker: {text!r} is not an address; expected HOST:PORT, such as {LOOPBACK}:1883")
        return cls(host.strip("[]"), int(port))
