"""The inspector's routes: a static page, and the data behind it."""

from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from inlet.model.clock import Clock
from inlet_cli.errors import Failure
from inlet_cli.inspector.api import Api
from inlet_cli.inspector.guard import guarded
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.listeners import INSPECTOR_PATH

PREFIX = INSPECTOR_PATH

_STATIC = Path(__file__).with_name("static")
# Not from `mimetypes`: some systems call .js plain text, and browsers refuse such a module.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def inspector_app(folder: DataFolder) -> ASGIApp:
    api = Api(folder, Clock())
    routes = [
        Route(PREFIX, _add_slash),
        Route(f"{PREFIX}/", _static),
        Route(f"{PREFIX}/static/{{name}}", _static),
        Route(f"{PREFIX}/api/setup", api.setup),
        Route(f"{PREFIX}/api/feed", api.feed),
        Route(f"{PREFIX}/api/details", api.details),
        Route(f"{PREFIX}/api/stored", api.stored),
        Route(f"{PREFIX}/api/dry-run", api.dry_run, methods=["POST"]),
    ]
    return guarded(Starlette(routes=routes, exception_handlers={Failure: _explain}))


def _add_slash(request: Request) -> Response:
    query = str(request.query_params)
    return RedirectResponse(f"{PREFIX}/?{query}" if query else f"{PREFIX}/")


def _static(request: Request) -> Response:
    name = request.path_params.get("name", "index.html")
    for path in _STATIC.iterdir():
        if path.name == name and path.suffix in _MEDIA_TYPES:
            return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])
    raise HTTPException(404)


def _explain(request: Request, failure: Exception) -> Response:
    return PlainTextResponse(str(failure), 409)
