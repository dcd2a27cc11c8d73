"""The project file's destinations: checking them and their secrets, and planning their changes."""

import ipaddress
import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from urllib3.exceptions import LocationParseError
from urllib3.util import parse_url

from inlet.model.clock import Clock
from inlet_cli.errors import Failure
from inlet_cli.features.forwarding import registry
from inlet_cli.targets.base import Forwardable
from inlet_forward.destinations import Destination, FormatName, Settings
from inlet_forward.formats import FORMATS
from inlet_forward.formats.webhook import SECRET_PREFIX, signing_key

MAX_DESTINATIONS = 20  # of all projects together, since one function's memory holds their batches
_A_KEY = re.compile(r"[!-~]{1,2048}")


class WantedDestination(NamedTuple):
    settings: Settings
    secret: str

    def __repr__(self) -> str:
        return repr(self.settings)


def check_url(url: str, to: FormatName | None) -> None:
    """Raises `ValueError`, with the end of a sentence. It never quotes a URL's token."""
    try:
        parts = parse_url(url)
    except LocationParseError:
        raise ValueError("is not a URL") from None
    if not parts.host or re.search(r"[\0- \x7f\\]", url) or parts.scheme not in ("http", "https"):
        raise ValueError("must be a URL with no spaces, such as https://hooks.example/inlet")
    if parts.scheme != "https" and not _is_loopback(parts.host):
        raise ValueError("must start with https://, unless its host is this machine")
    if parts.auth is not None or parts.fragment is not None:
        raise ValueError("must have no user, password or #; a secret goes in secret_from")
    path = FORMATS[to].path.rstrip("/") if to else ""
    if path and (parts.query is not None or f"{path}/" in f"{parts.path}/"):
        raise ValueError(f"must have no query, and leave out {path}, which Inlet adds")


def secret_for(settings: Settings) -> str:
    """Raises `ValueError`, as above."""
    name = settings.secret_from
    if not (secret := os.environ.get(name, "").strip()):
        # A pasted key is not echoed. A variable's name is in capitals, as a key seldom is.
        which = f"the environment variable {name}" if name.isupper() else "an environment variable"
        raise ValueError(f"names {which}, which is empty or not set")
    if not _A_KEY.fullmatch(secret):
        raise ValueError(f"names {name}, which must be up to 2,048 ASCII characters, with no space")
    try:
        if settings.to == "webhook":
            signing_key(secret)
    except ValueError:
        recipe = f"echo {SECRET_PREFIX}$(openssl rand -base64 32)"
        raise ValueError(
            f"names {name}, which must be {SECRET_PREFIX} and then base64. `{recipe}` makes one"
        ) from None
    return secret


def is_own(place: Forwardable, url: str) -> bool:
    return _server(url) in map(_server, filter(None, place.own_urls()))


def differences(
    place: Forwardable, project: str, wanted: dict[str, WantedDestination]
) -> Iterator[str]:
    present = {each.name: each for each in registry.destinations(place, project)}
    for name in present | wanted:
        if name not in wanted:
            yield f"remove the destination {name}"
        elif name not in present:
            yield f"add the destination {name}, to {wanted[name].settings.to}"
        elif changed := _changed(place, present[name], wanted[name]):
            yield f"change the destination {name}: its {', '.join(changed)}"


def check_room(place: Forwardable, counts: dict[str, int]) -> None:
    """`counts` has each project for which the file gives destinations."""
    others = sum(each.project not in counts for each in registry.destinations(place))
    if (total := others + sum(counts.values())) > MAX_DESTINATIONS:
        raise Failure(f"That would make {total} destinations; the most is {MAX_DESTINATIONS}.")


def write_destinations(
    place: Forwardable, project: str, wanted: dict[str, WantedDestination]
) -> None:
    def with_these(old: list[Destination]) -> list[Destination]:
        present = {each.name: each for each in old if each.project == project}
        ours = (
            _stored(place, project, name, present.get(name), each) for name, each in wanted.items()
        )
        return [*(each for each in old if each.project != project), *ours]

    registry.edit(place, with_these)


def _stored(
    place: Forwardable, project: str, name: str, old: Destination | None, wanted: WantedDestination
) -> Destination:
    changed = _changed(place, old, wanted) if old else ["secret"]
    if old and not changed:
        return old
    secret_id = old.secret_id if old and "secret" not in changed else registry.new_token()
    if "secret" in changed:
        place.save_secret(secret_id, wanted.secret)
    return Destination(
        id=old.id if old else registry.new_token(),
        project=project,
        name=name,
        settings=wanted.settings,
        secret_id=secret_id,
        since_ms=old.since_ms if old else Clock().now_ms(),
        version=registry.new_token(),
        gives_up=old.gives_up if old else "",
    )


def _changed(place: Forwardable, old: Destination, wanted: WantedDestination) -> list[str]:
    names = [name for name, value in wanted.settings if value != getattr(old.settings, name)]
    return names + ["secret"] * (registry.secret_of(place, old) != wanted.secret)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.rstrip(".") == "localhost"


def _server(url: str) -> tuple[str, int]:
    parts = parse_url(url)
    host = (parts.host or "").rstrip(".")
    port = parts.port or (443 if parts.scheme == "https" else 80)
    return "localhost" if _is_loopback(host) else host, port
