"""The table of protocols, and which one serves a path. Tests hold every other list to it."""

import re
from importlib import import_module

from msgspec import Struct

from inlet.model.errors import NotFound
from inlet.model.http import Reply, Request
from inlet.protocols.exchange import Exchange
from inlet.protocols.problems import refusal_reply


class Route(Struct, frozen=True):
    path: str  # as the template spells it
    opener: str  # `package:callable`, imported when a request first needs it
    method: str = "POST"
    dry_run: bool = False
    keyless: bool = False  # answered at once: no key, no rate limit, no events and no AWS call


class Protocol(Struct, frozen=True):
    name: str  # its package, the shape of its keys, and how its sources start
    label: str
    sources: dict[str, str]  # each `source` that its rows can have, and its label
    routes: tuple[Route, ...]


class Match(Struct, frozen=True):
    route: Route
    arguments: tuple[str, ...] = ()

    def open(self, request: Request) -> Exchange:
        package, _, name = self.route.opener.partition(":")
        opener = getattr(import_module(f"inlet.protocols.{package}"), name)
        exchange: Exchange = opener(request, *self.arguments)
        return exchange


PROTOCOLS = (
    Protocol(
        "honch",
        "Honch",
        {"honch.json": "Honch JSON", "honch.wire": "Honch binary"},
        (
            Route("/capture", "honch:capture"),
            Route("/e", "honch:capture"),
            Route("/chunks", "honch:capture"),
            Route("/capture/validate", "honch:capture", dry_run=True),
        ),
    ),
    Protocol(
        "honeycomb",
        "Honeycomb",
        {"honeycomb": "Honeycomb"},
        (
            Route("/1/events/{dataset+}", "honeycomb:HoneycombEvent"),
            Route("/1/batch/{dataset+}", "honeycomb:HoneycombBatch"),
            Route("/1/auth", "honeycomb:HoneycombAuth", method="GET"),
            Route("/validate/1/events/{dataset+}", "honeycomb:HoneycombEvent", dry_run=True),
            Route("/validate/1/batch/{dataset+}", "honeycomb:HoneycombBatch", dry_run=True),
        ),
    ),
    Protocol(
        "adopture",
        "Adopture",
        {"adopture": "Adopture"},
        (
            Route("/api/v1/events", "adopture:Adopture"),
            Route("/validate/api/v1/events", "adopture:Adopture", dry_run=True),
        ),
    ),
)
ROUTES = tuple(route for protocol in PROTOCOLS for route in protocol.routes)

_REST = "/{dataset+}"
_FIXED = {route.path: Match(route) for route in ROUTES if not route.path.endswith(_REST)}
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
    return _FIXED.get(tidy(path))


def unknown_path(path: str) -> Reply:
    """A 404 in the shape that the caller's client can read, so far as its tidy path says."""
    refusal = NotFound("not_found", "no route has this path")
    if f"{path.removeprefix('/validate')}/".startswith("/1/"):
        from inlet.protocols.honeycomb import replies

        return replies.refusal_reply(refusal)
    return refusal_reply(refusal)
