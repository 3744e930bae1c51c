"""What the applications of `unitsel serve` and `unitsel record` are both built from."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import PurePath

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from unitsel.server.guard import Guard
from unitsel.server.limits import Limits

# Not from `mimetypes`, whose answers depend on the machine.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def guarded_app(
    routes: Sequence[Route], limits: Limits, *, api_key: str | None, local: bool
) -> Starlette:
    """An application whose every request passes through a `Guard`."""
    app = Starlette(routes=routes, middleware=[Middleware(Guard, limits, api_key, local)])
    app.router.redirect_slashes = False  # a redirect would copy the request's text into a header
    return app


def static_route(path: str, package: str, name: str) -> Route:
    """Serves one file of a package's `static` folder, so that no request ever names a file."""
    content = (files(package) / "static" / name).read_bytes()
    media_type = _MEDIA_TYPES[PurePath(name).suffix]

    async def endpoint(_: Request) -> Response:
        return Response(content, media_type=media_type)

    return Route(path, endpoint)
