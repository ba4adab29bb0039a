"""Where the consoles are served, and to whom: the options that `atcs up` and `atcs replay` share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from atcs.runtime.mqtt.address import Address

if TYPE_CHECKING:
    from socket import socket

    from atcs.console.guard import Access

Port = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=65535, help="The consoles' port. Default: 8420, or any if that is busy."),
]
Bind = Annotated[str, typer.Option(metavar="HOST", help="The address that the consoles listen on.")]
AllowHost = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="Another name that a browser may call the consoles by.")
]


@dataclass(frozen=True)
class Door:
    bind: str
    port: int | None
    names: list[str]
    token: str | None = None
    behind_loopback: bool = False

    def open(self) -> tuple["socket", "Access"]:
        """Before the run, so that nobody waits for one only to hear that the port is taken."""
        from atcs.console.guard import Access
        from atcs.console.server import listen

        access = Access.of(self.bind, self.token, self.names, behind_loopback=self.behind_loopback)
        return listen(self.bind, self.port), access

    def welcome(self, listener: "socket", access: "Access") -> list[str]:
        host = "localhost" if self.bind in ("0.0.0.0", "::", "") else self.bind
        address = f"http://{Address(host, listener.getsockname()[1])}/"
        lines = [f"Watch at {address}"]
        if access.token and not self.token:
            when = "If you are asked for a token" if self.behind_loopback else "To give commands"
            lines.append(f"{when}, open {address}#token={access.token}")
        return lines
