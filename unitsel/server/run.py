"""Opens the ports and runs the server. A signal stops it once its requests are answered."""

import asyncio
import logging
import signal
import socket
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from unitsel.errors import UnitselError
from unitsel.server.app import make_app
from unitsel.server.guard import is_loopback
from unitsel.server.limits import Limits
from unitsel.server.service import Service
from unitsel.server.wyoming import WyomingServer

log = logging.getLogger(__name__)


def listen(host: str, port: int) -> socket.socket:
    """A listening TCP socket. Port 0 is any free one."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise UnitselError(
            f"cannot listen on {host} port {port} ({error}). Choose another host or port."
        ) from error
    # Connections inherit this. Without it, sound waits 40 ms for the headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def run(
    service: Service,
    http: socket.socket,
    wyoming: socket.socket | None,
    *,
    api_key: str | None,
    announce: Callable[[str], None],
) -> None:
    """Serve until SIGTERM or Ctrl-C. `announce` is called with each address once it is ready."""
    local, limits = is_loopback(http.getsockname()[0]), service.limits
    if not local and api_key is None:
        log.warning("Anyone who can reach this machine can use its voices. --api-key guards them.")
    if wyoming and api_key is not None:
        log.warning("The API key guards HTTP only: Wyoming has no way to send one.")

    def ready() -> None:
        announce(url_of("http", http))
        if wyoming:
            announce(url_of("tcp", wyoming))

    app = make_app(service, api_key=api_key, local=local)
    run_app(app, limits, http, ready, WyomingServer(service, wyoming) if wyoming else None)


def run_app(
    app: ASGIApp,
    limits: Limits,
    http: socket.socket,
    ready: Callable[[], None],
    wyoming: WyomingServer | None = None,
) -> None:
    """Serve any application until SIGTERM or Ctrl-C. `ready` is called once it is listening."""
    config = uvicorn.Config(
        app,
        http="h11",
        ws="none",
        lifespan="off",
        log_level="warning",
        access_log=False,  # it would hold what people say
        proxy_headers=False,
        server_header=False,
        h11_max_incomplete_event_size=limits.max_body_bytes,  # a GET has its text in the address
        limit_concurrency=limits.max_connections,
        timeout_graceful_shutdown=round(limits.timeout),
    )
    server = _Server(config, wyoming, ready)
    for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn raises them again when it is done
        signal.signal(number, server.handle_exit)
    server.run([http])


class _Server(uvicorn.Server):
    """Uvicorn's server, which also starts and stops the Wyoming server on its event loop."""

    def __init__(
        self, config: uvicorn.Config, wyoming: WyomingServer | None, ready: Callable[[], None]
    ) -> None:
        super().__init__(config)
        self._wyoming, self._ready = wyoming, ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self._wyoming:
            await self._wyoming.start()
        self._ready()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        finishing = asyncio.create_task(self._wyoming.finish()) if self._wyoming else None
        await super().shutdown(sockets)
        # A second Ctrl-C sets `force_exit`, which can only be polled.
        while finishing and not finishing.done() and not self.force_exit:
            await asyncio.wait([finishing], timeout=0.1)


def url_of(scheme: str, listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"
