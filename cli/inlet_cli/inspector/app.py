"""The inspector's routes: a static page, and the data behind it."""

from pathlib import Path

from botocore.exceptions import BotoCoreError, ClientError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from inlet.model.clock import Clock
from inlet_cli.errors import Failure
from inlet_cli.inspector.guard import guarded
from inlet_cli.inspector.views.answers import AnswersApi
from inlet_cli.inspector.views.coredumps import CoredumpApi
from inlet_cli.inspector.views.events import Api
from inlet_cli.inspector.views.overview import Overview
from inlet_cli.inspector.views.person import PersonApi
from inlet_cli.inspector.views.sql import SqlApi
from inlet_cli.local.loopback import INSPECTOR_PATH
from inlet_cli.targets.folder.target import Source, as_target

PREFIX = INSPECTOR_PATH

_STATIC = Path(__file__).with_name("static")
# Not from `mimetypes`: some systems call .js plain text, and browsers refuse such a module.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def inspector_app(
    folder: Source, token: str | None = None, key: str = "", url: str | None = None
) -> ASGIApp:
    """`key` and `url` are for dry runs, in place of the target's own."""
    target, clock = as_target(folder), Clock()
    api, overview = Api(folder, clock, key, url), Overview(target, clock)
    coredumps, sql = CoredumpApi(target, api.newest), SqlApi(target, clock)
    person = PersonApi(target, clock, lambda: api.known_projects()[0])
    answers = AnswersApi(target, api.newest)
    routes = [
        Route("/", _add_slash),
        Route(PREFIX, _add_slash),
        Route(f"{PREFIX}/", _static),
        Route(f"{PREFIX}/static/{{name:path}}", _static),
        Route(f"{PREFIX}/api/setup", api.setup),
        Route(f"{PREFIX}/api/feed", api.feed),
        Route(f"{PREFIX}/api/suggestions", api.suggestions),
        Route(f"{PREFIX}/api/projects", api.projects),
        Route(f"{PREFIX}/api/details", api.details),
        Route(f"{PREFIX}/api/stored", api.stored),
        Route(f"{PREFIX}/api/dry-run", api.dry_run, methods=["POST"]),
        Route(f"{PREFIX}/api/about", overview.about),
        Route(f"{PREFIX}/api/erasures", overview.erasures),
        Route(f"{PREFIX}/api/turned-away", overview.turned_away),
        Route(f"{PREFIX}/api/rules", overview.rules),
        Route(f"{PREFIX}/api/forwarding", overview.forwarding),
        Route(f"{PREFIX}/api/coredumps", coredumps.listed),
        Route(f"{PREFIX}/api/coredump", coredumps.download),
        Route(f"{PREFIX}/api/person", person.page),
        Route(f"{PREFIX}/api/answer", answers.answer, methods=["POST"]),
        Route(f"{PREFIX}/api/dashboard", answers.dashboard),
        Route(f"{PREFIX}/api/names", answers.names),
        Route(f"{PREFIX}/api/query", sql.query, methods=["POST"]),
        Route(f"{PREFIX}/api/result", sql.result),
        Route(f"{PREFIX}/api/cell", sql.cell),
        Route(f"{PREFIX}/api/csv", sql.csv),
    ]
    explained = dict.fromkeys((Failure, BotoCoreError, ClientError), _explain)
    return guarded(
        Starlette(routes=routes, exception_handlers=explained), token, f"{PREFIX}/static/"
    )


def _add_slash(request: Request) -> Response:
    query = str(request.query_params)
    return RedirectResponse(f"{PREFIX}/?{query}" if query else f"{PREFIX}/")


def _static(request: Request) -> Response:
    name = request.path_params.get("name", "index.html")
    for path in _STATIC.rglob("*"):
        if path.relative_to(_STATIC).as_posix() == name and path.suffix in _MEDIA_TYPES:
            return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])
    raise HTTPException(404)


def _explain(request: Request, failure: Exception) -> Response:
    return PlainTextResponse(str(failure), 409)
