"""What every HTTP request passes through: who may ask, how much, and for how long."""

import asyncio
import base64
import hmac
import ipaddress
import logging
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from unitsel.errors import UnitselError
from unitsel.server.limits import Limits, Refusal

log = logging.getLogger(__name__)

_HEADERS = {
    "content-security-policy": "default-src 'self'; media-src 'self' blob:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}
_REFUSAL_HEADERS = {
    401: {"www-authenticate": 'Basic realm="unitsel", charset="UTF-8"'},  # browsers then ask
    408: {"connection": "close"},
    429: {"retry-after": "1"},
}


class Guard:
    """ASGI middleware. It also cancels the work for a client that has hung up."""

    def __init__(self, app: ASGIApp, limits: Limits, api_key: str | None, local: bool) -> None:
        self._app, self._limits, self._api_key, self._local = app, limits, api_key, local

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, has_begun = Request(scope, receive), False

        async def answer(message: Message) -> None:
            nonlocal has_begun
            if not has_begun:
                has_begun = True
                MutableHeaders(scope=message).update(_HEADERS)
            async with asyncio.timeout(self._limits.patience):
                await send(message)

        try:
            self._check_site(request)
            self._check_key(request)
            await self._serve(request, await self._body(request), answer)
        except (ClientDisconnect, TimeoutError):
            pass
        except UnitselError as error:
            if has_begun:  # the stream is left unfinished, so that the client sees a failure
                log.warning("An answer was cut short: %s", error)
            else:
                refusal = error if isinstance(error, Refusal) else Refusal(str(error))
                await _response(refusal, scope["path"])(scope, receive, answer)

    def _check_site(self, request: Request) -> None:
        host = request.headers.get("host", "")
        # Another site can point its own name at 127.0.0.1, and is then the same origin.
        if self._local and host and not is_loopback(_host_name(host)):
            raise Refusal("this server answers only as localhost. Use that name.", 403)
        site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
        if site is not None:
            is_own = site in ("same-origin", "none")
        else:
            is_own = origin is None or origin.partition("://")[2] == host
        is_link = request.method == "GET" and request.scope["path"] == "/"
        if not (is_own or is_link):
            raise Refusal("another site's page may not use this server.", 403)

    def _check_key(self, request: Request) -> None:
        if self._api_key is None:
            return
        scheme, _, credentials = request.headers.get("authorization", "").partition(" ")
        given = credentials.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
        if scheme.lower() == "basic":
            with suppress(ValueError):
                given = base64.b64decode(credentials).partition(b":")[2]
        if not hmac.compare_digest(given, self._api_key.encode()):
            raise Refusal(
                "the API key is missing or wrong. Send it as a bearer token or as the password.",
                401,
                code="invalid_api_key",
            )

    async def _body(self, request: Request) -> bytes:
        limits, body = self._limits, bytearray()
        limits.check_body(int(request.headers.get("content-length", 0)))
        try:
            async with asyncio.timeout(limits.patience):
                async for part in request.stream():
                    body += part
                    limits.check_body(len(body))
        except TimeoutError:
            raise Refusal(f"the request took over {limits.patience:g} s to come.", 408) from None
        return bytes(body)

    async def _serve(self, request: Request, body: bytes, send: Send) -> None:
        unread: asyncio.Queue[Message] = asyncio.Queue()
        unread.put_nowait({"type": "http.request", "body": body})
        work = asyncio.ensure_future(self._app(request.scope, unread.get, send))
        over = asyncio.ensure_future(request.receive())  # a hang-up, or the answer's end
        try:
            await asyncio.wait([work, over], return_when=asyncio.FIRST_COMPLETED)
        finally:
            over.cancel()
            work.cancel()
        await asyncio.wait([work])
        if not work.cancelled():
            work.result()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _response(refusal: Refusal, path: str) -> Response:
    """In OpenAI's shape under its prefix, and as one line of plain text elsewhere."""
    status, headers = refusal.status, _REFUSAL_HEADERS.get(refusal.status)
    message = str(refusal).encode(errors="replace").decode()
    if not path.startswith("/v1/"):
        return PlainTextResponse(message + "\n", status, headers)
    kind = "rate_limit_error" if status == 429 else "invalid_request_error"
    error = {"message": message, "type": kind, "param": refusal.field, "code": refusal.code}
    return JSONResponse({"error": error}, status, headers)
