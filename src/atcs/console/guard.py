"""Who may look, and who may act: the checks of Host, Origin and token that every request passes."""

import re
import socket
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address, ip_address
from pathlib import Path
from secrets import compare_digest, token_urlsafe

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from atcs.protocol.base import InputError

_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")
_TOKEN = re.compile(r"[A-Za-z0-9._~-]{8,200}")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-cache",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_ROUTES = Path("/proc/net/route")


@dataclass(frozen=True)
class Access:
    token: str | None = None
    """What a command must carry, if anything."""
    names: Collection[str] = ()
    """The names that the console goes by, besides loopback's."""
    wide: bool = False
    """It may also be called by any of its machine's addresses."""
    exempt: Callable[[str, str], bool] = lambda peer, own: False
    """Whether a peer at the first address, which has called the second, needs no token."""

    @classmethod
    def of(cls, bind: str, token: str | None, names: Collection[str], *, behind_loopback: bool) -> "Access":
        """`behind_loopback`: this is a container, whose port is published to its host's loopback only."""
        if token and not _TOKEN.fullmatch(token):
            raise InputError("--token: this will not do; expected 8 to 200 letters, digits, or any of . _ ~ -")
        names = [name.lower() for name in names]
        if is_loopback(bind):
            return cls(token or None, names)
        if behind_loopback:
            return cls(token, names) if token else cls(token_urlsafe(18), names, exempt=no_neighbour(_read_routes()))
        machine = socket.gethostname().lower()
        return cls(token or token_urlsafe(18), [*names, bind.lower(), machine, f"{machine}.local"], wide=True)

    def knows(self, host: str) -> bool:
        """A page that has pointed a name of its own at this machine gives itself away by that name."""
        if not (found := _HOST.fullmatch(host.lower())):
            return False
        name = found["six"] or found["name"]
        return is_loopback(name) or name in self.names or (self.wide and _address(name) is not None)

    def needs_token(self, scope: Scope) -> bool:
        peer, own = ((scope.get(end) or ("",))[0] for end in ("client", "server"))
        return self.token is not None and not self.exempt(peer, own)


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host.lower() == "localhost" if address is None else address.is_loopback


def no_neighbour(routes: str) -> Callable[[str, str], bool]:
    """A published port's calls come by the gateway, or from a proxy in the container. A neighbour's come direct."""
    networks, gateways = [], set()
    for line in routes.splitlines()[1:]:
        cells = line.split()
        network, gateway, mask = (IPv4Address(bytes.fromhex(cells[i])[::-1]) for i in (1, 2, 7))
        if int(gateway):
            gateways.add(gateway)
        else:
            networks.append(IPv4Network(f"{network}/{mask}", strict=False))

    def exempt(peer: str, own: str) -> bool:
        address = _address(peer)
        if not (networks and isinstance(address, IPv4Address)):
            return False
        return peer == own or address in gateways or not any(address in network for network in networks)

    return exempt


def _read_routes() -> str:
    with suppress(OSError):
        return _ROUTES.read_text(encoding="ascii")
    return ""


def _address(text: str) -> IPv4Address | IPv6Address | None:
    with suppress(ValueError):
        return ip_address(text)
    return None


class Guard:
    """Only GET and HEAD, and a WebSocket, get by without the token. None of them may change anything."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if (refusal := self._refusal(scope)) is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            status, text = refusal
            challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else None
            await JSONResponse({"error": text}, status, challenge)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        access, headers = self._access, Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        if not access.knows(host):
            return 403, "The console does not go by this name; expected localhost, or a name given with --allow-host"
        if origin is not None and origin.lower() not in (f"http://{host.lower()}", f"https://{host.lower()}"):
            return 403, "This came from another site's page; expected the console's own"
        if scope.get("method", "GET") in ("GET", "HEAD") or not access.needs_token(scope):
            return None
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and compare_digest(token.strip().encode(), str(access.token).encode()):
            return None
        return 401, "A command needs the token that `atcs up` printed; expected the header Authorization: Bearer TOKEN"
