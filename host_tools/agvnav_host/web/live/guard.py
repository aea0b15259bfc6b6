"""Who may reach the routes.

A page of another site can make a browser send requests here, directly or through a name of its
own that it points at this address. The Origin header gives the first away, and Host the second.
"""

import ipaddress
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_ANSWER_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class Access:
    token: str = ""
    names: Collection[str] = ()  # of this computer, in lower case

    def admits(self, token: str) -> bool:
        given, wanted = (text.encode(errors="replace") for text in (token, self.token))
        return not wanted or secrets.compare_digest(given, wanted)


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ANSWER_HEADERS)
            await send(message)

        if not (refusal := self._refusal(scope)):
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            status, message = refusal
            headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
            answer = JSONResponse({"ok": False, "message": message}, status, headers)
            await answer(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self._is_ours(host, scope["server"][0]):
            return 403, "the Host header does not name this computer: add it to AGVNAV_HOSTS"
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return 403, "pages of other sites may not use the hub"
        scheme, _, token = headers.get("authorization", "").partition(" ")
        is_admitted = self._access.admits(token.strip() if scheme.lower() == "bearer" else "")
        if scope["path"].startswith("/api") and not is_admitted:
            return 401, "send the header Authorization: Bearer TOKEN, with the hub's AGVNAV_TOKEN"
        return None

    def _is_ours(self, host: str, own_address: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return is_loopback(name) or name == own_address or name in self._access.names
