"""Which protocol serves a path."""

import re
from importlib import import_module
from typing import Any

from msgspec import Struct

from inlet.model.errors import NotFound
from inlet.model.http import Reply, Request
from inlet.protocols.exchange import Exchange
from inlet.protocols.honch.rules import CHUNK, KEY_HEADER
from inlet.protocols.problems import problems_reply
from inlet.protocols.table import PROTOCOLS, ROUTES, Protocol, Route

__all__ = [
    "PROTOCOLS",
    "ROUTES",
    "Match",
    "Protocol",
    "Route",
    "find_route",
    "tidy",
    "unknown_path",
]


class Match(Struct, frozen=True):
    route: Route
    arguments: tuple[str, ...] = ()

    def open(self, request: Request) -> Exchange:
        route = self.route
        guest = route.guest and not _is_for_honch(request) and _opener(route.guest)(request)
        exchange: Exchange = guest or _opener(route.opener)(request, *self.arguments)
        return exchange


def _opener(path: str) -> Any:
    package, _, name = path.partition(":")
    return getattr(import_module(f"inlet.protocols.{package}"), name)


def _is_for_honch(request: Request) -> bool:
    return _HONCH_KEY in request.headers or request.media_type == CHUNK or request.method != "POST"


_HONCH_KEY = KEY_HEADER.lower()
_REST = "/{dataset+}"
_FIXED = {route.path: Match(route) for route in ROUTES if "{" not in route.path} | {
    route.path.format(call=call): Match(route, (call,)) for route in ROUTES for call in route.calls
}
_AROUND_KEY = [
    (re.compile(route.path.replace(".", r"\.").format(key="(.+)"), re.DOTALL), route)
    for route in ROUTES
    if "{key}" in route.path
]
_WITH_REST = [
    (re.compile(route.path.removesuffix(_REST).replace("/", "/++") + r"(?:/|\Z)"), route)
    for route in ROUTES
    if route.path.endswith(_REST)
]


def tidy(path: str) -> str:
    """Doubled and trailing slashes name the same route."""
    return "/" + "/".join(filter(None, path.split("/")))


def find_route(path: str) -> Match | None:
    if match := _FIXED.get(path):
        return match
    for prefix, route in _WITH_REST:
        if found := prefix.match(path):
            # Slashes inside a dataset's name are part of it.
            return Match(route, (path[found.end() :].strip("/"),))
    path = tidy(path)
    for pattern, route in _AROUND_KEY:
        if found := pattern.fullmatch(path):
            return Match(route, (found[1],))
    return _FIXED.get(path)


def unknown_path(path: str) -> Reply:
    """A 404 in the shape that the caller's client can read, so far as its tidy path says."""
    refusal = NotFound("not_found", "no route has this path")
    if f"{path.removeprefix('/validate')}/".startswith("/1/"):
        from inlet.protocols.honeycomb import replies

        return replies.refusal_reply(refusal)
    return problems_reply(path, refusal)
