"""The checks that every HTTP request passes: its origin, its key, its size and its time."""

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
from unitsel.server.limits import Limits, RequestError

log = logging.getLogger(__name__)

_SECURITY_HEADERS = {
    "content-security-policy": "default-src 'self'; media-src 'self' blob:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}
_ERROR_HEADERS = {
    401: {"www-authenticate": 'Basic realm="unitsel", charset="UTF-8"'},  # for a browser
    408: {"connection": "close"},
    429: {"retry-after": "1"},
}


class Guard:
    """ASGI middleware that checks a request, and turns a `UnitselError` into an error response.

    It also cancels the work for a client that has hung up.
    """

    def __init__(self, app: ASGIApp, limits: Limits, api_key: str | None, local: bool) -> None:
        self._app, self._limits, self._api_key, self._local = app, limits, api_key, local

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, has_begun = Request(scope, receive), False

        async def send_with_headers(message: Message) -> None:
            nonlocal has_begun
            if not has_begun:
                has_begun = True
                MutableHeaders(scope=message).update(_SECURITY_HEADERS)
            async with asyncio.timeout(self._limits.timeout):
                await send(message)

        try:
            self._check_site(request)
            self._check_key(request)
            body = await self._read_body(request)
            await self._serve(request, body, send_with_headers)
        except (ClientDisconnect, TimeoutError):
            pass  # there is nobody left to answer
        except UnitselError as error:
            if has_begun:  # the stream is left unfinished, so that the client sees a failure
                log.warning("An answer was cut short: %s", error)
            else:
                response = _error_response(error, scope["path"])
                await response(scope, receive, send_with_headers)

    def _check_site(self, request: Request) -> None:
        """Refuse a request that a browser makes for another site's page."""
        host = request.headers.get("host", "")
        # DNS rebinding: a site that points its own name at 127.0.0.1 passes for the same origin.
        if self._local and host and not is_loopback(_host_name(host)):
            raise RequestError("this server answers only as localhost. Use that name.", 403)
        site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
        if site is not None:
            is_same_origin = site in ("same-origin", "none")
        else:
            is_same_origin = origin is None or origin.partition("://")[2] == host
        opens_the_page = request.method == "GET" and request.scope["path"] == "/"
        if not (is_same_origin or opens_the_page):
            raise RequestError("another site's page may not use this server.", 403)

    def _check_key(self, request: Request) -> None:
        if self._api_key is None:
            return
        given = _key_in(request.headers.get("authorization", ""))
        if not hmac.compare_digest(given, self._api_key.encode()):
            raise RequestError(
                "the API key is missing or wrong. Send it as a bearer token or as the password.",
                401,
                code="invalid_api_key",
            )

    async def _read_body(self, request: Request) -> bytes:
        limits, body = self._limits, bytearray()
        limits.check_body(int(request.headers.get("content-length", 0)))
        try:
            async with asyncio.timeout(limits.timeout):
                async for part in request.stream():
                    body += part
                    limits.check_body(len(body))
        except TimeoutError:
            message = f"the request took over {limits.timeout:g} s to arrive."
            raise RequestError(message, 408) from None
        return bytes(body)

    async def _serve(self, request: Request, body: bytes, send: Send) -> None:
        """Run the application on a body that has been read, until it ends or the client leaves."""
        unread: asyncio.Queue[Message] = asyncio.Queue()
        unread.put_nowait({"type": "http.request", "body": body})
        work = asyncio.ensure_future(self._app(request.scope, unread.get, send))
        disconnect = asyncio.ensure_future(request.receive())  # also comes at the answer's end
        try:
            await asyncio.wait([work, disconnect], return_when=asyncio.FIRST_COMPLETED)
        finally:
            disconnect.cancel()
            work.cancel()
        await asyncio.wait([work])
        if not work.cancelled():
            work.result()  # raises the application's error, if it had one


def is_loopback(host: str) -> bool:
    """Whether a host is a loopback address, `localhost` or a name under it."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _key_in(authorization: str) -> bytes:
    """The bearer token or the Basic password of an Authorization header. Empty if it has none."""
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip().encode("latin-1")  # the bytes as they were sent
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(credentials).partition(b":")[2]
    return b""


def _error_response(error: UnitselError, path: str) -> Response:
    """OpenAI's error object for a path under /v1/, and one line of plain text for any other."""
    if not isinstance(error, RequestError):
        error = RequestError(str(error))
    status, headers = error.status, _ERROR_HEADERS.get(error.status)
    message = str(error).encode(errors="replace").decode()  # it may quote half a surrogate pair
    if not path.startswith("/v1/"):
        return PlainTextResponse(message + "\n", status, headers)
    kind = "rate_limit_error" if status == 429 else "invalid_request_error"
    details = {"message": message, "type": kind, "param": error.field, "code": error.code}
    return JSONResponse({"error": details}, status, headers)
