"""The HTTP routes of `unitsel serve`."""

from collections.abc import Awaitable, Callable
from functools import partial

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from unitsel.server import mary, openai, page
from unitsel.server.limits import RequestError
from unitsel.server.routing import guarded_app, static_route
from unitsel.server.service import Service

Endpoint = Callable[[Service, Request], Awaitable[Response]]

_PAGE_FILES = ("page.css", "page.js", "timeline.js", "icon.svg")


def make_app(service: Service, *, api_key: str | None, local: bool) -> Starlette:
    """The ASGI application. If it is `local`, it answers only to the names of loopback."""

    def immediate(path: str, endpoint: Endpoint) -> Route:
        """A GET route that does no synthesis, and so answers even when the queue is full."""
        return Route(path, partial(endpoint, service))

    def queued(path: str, endpoint: Endpoint, methods: tuple[str, ...] = ("POST",)) -> Route:
        middleware = [Middleware(_with_queue_slot, service)]
        return Route(path, partial(endpoint, service), methods=methods, middleware=middleware)

    routes = [
        queued("/process", mary.process, ("GET", "POST")),
        immediate("/voices", mary.voices),
        immediate("/locales", mary.locales),
        immediate("/version", mary.version),
        immediate("/datatypes", mary.data_types),
        immediate("/audioformats", mary.audio_formats),
        immediate("/exampletext", mary.example_text),
        immediate("/styles", mary.empty_list),
        immediate("/vocalizations", mary.empty_list),
        immediate("/audioeffects", mary.effects),
        immediate("/audioeffect-{detail}", mary.effect_detail),
        queued("/v1/audio/speech", openai.speech),
        immediate("/v1/audio/models", openai.audio_models),
        immediate("/v1/audio/voices", openai.audio_voices),
        immediate("/v1/models", openai.models),
        immediate("/page/voices", page.voices),
        queued("/page/speak", page.speak),
        queued("/page/context", page.context),
        queued("/page/save-bans", page.save_bans),
        queued("/page/load-bans", page.load_bans),
        static_route("/", "unitsel.server", "index.html"),
        *(static_route(f"/page/{name}", "unitsel.server", name) for name in _PAGE_FILES),
    ]
    app = guarded_app(routes, service.limits, api_key=api_key, local=local)
    app.add_exception_handler(HTTPException, _refuse_unknown_route)
    return app


def _with_queue_slot(app: ASGIApp, service: Service) -> ASGIApp:
    """Middleware that holds a slot in the queue until the whole answer has been sent."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        with service.queue_slot():
            await app(scope, receive, send)

    return serve


async def _refuse_unknown_route(request: Request, error: Exception) -> Response:
    """Hands Starlette's 404 and 405 to the guard, which words them for each protocol."""
    assert isinstance(error, HTTPException)
    raise RequestError(
        f"nothing here answers {request.method:.20} {request.scope['path']!r:.80}. "
        "To speak, post to /process or /v1/audio/speech.",
        error.status_code,
    )
