"""Stands in front of every route, also those of the websocket and of uploads."""

import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import cookie_parser
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from coilflow.formats.limits import MEGABYTE

UPLOAD_BYTES = 25 * MEGABYTE
_FORM_BYTES = 64 * 1024  # what wraps an uploaded file

# Vue compiles its templates in the page, which needs `unsafe-eval`. Nothing may come from or go elsewhere.
_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; form-action 'self'; frame-ancestors 'self'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
}


class Guard:
    """The key comes in the address once, and then in a cookie that no other site's request carries."""

    def __init__(self, app: ASGIApp, key: str, port: int) -> None:
        self.app, self._key, self._cookie = app, key, f"coilflow-key-{port}"
        self._hosts = {name + (f":{port}" if port != 80 else "") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        given = parse_qs(scope["query_string"].decode("latin-1")).get("key", [""])[0]
        in_address = self._is_key(given)
        if refusal := self._refusal(Headers(scope=scope), in_address):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await PlainTextResponse(refusal[1], refusal[0], _HEADERS)(scope, receive, send)

        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if in_address:
                    cookie = f"{self._cookie}={self._key}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("set-cookie", cookie)
            await send(message)

        return await self.app(scope, receive, send_marked)

    def _is_key(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self._key.encode())

    def _refusal(self, headers: Headers, key_in_address: bool) -> tuple[int, str] | None:
        host = headers.get("host", "").lower()
        if host not in self._hosts:
            return 403, "The workbench answers only at the address that it printed."
        # To a browser, another port of this machine is the same site, and gets the cookie sent.
        elsewhere = headers.get("sec-fetch-site") in ("same-site", "cross-site") and not key_in_address
        if elsewhere or headers.get("origin", f"http://{host}").lower() != f"http://{host}":
            return 403, "The workbench takes no request from another site."
        cookie = cookie_parser(headers.get("cookie", "")).get(self._cookie, "")
        if not key_in_address and not self._is_key(cookie):
            return 401, "Open the whole address that `coilflow open` printed. It holds the key."
        if "transfer-encoding" in headers:
            return 411, "A request must state its length."
        length = headers.get("content-length", "0")
        if not length.isdecimal() or int(length) > UPLOAD_BYTES + _FORM_BYTES:
            return 413, f"An upload may have {UPLOAD_BYTES // MEGABYTE} MB."
        return None
