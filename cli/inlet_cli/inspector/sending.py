"""Where the page's dry runs and its sample `curl` go, and with which key."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request

from inlet_cli.errors import Failure
from inlet_cli.local.folder import DataFolder
from inlet_cli.registry import Registry
from inlet_cli.samples import curl_command
from inlet_cli.status.report import Parts
from inlet_cli.targets.local import Source, as_target


class Sending:
    """Given a bare folder, the inspector shares its socket with that folder's gateway."""

    def __init__(self, source: Source, key: str, url: str | None) -> None:
        self._target = as_target(source)
        self._shares_socket = isinstance(source, DataFolder)
        self._key = key
        self._url = url

    def sample(self, request: Request) -> dict[str, Any]:
        """A `curl`, and the command that must come before it, if one must."""
        target, url = self._target, self._known_url(request) or self._target.live_url()
        if url and target.deployed:  # a stack's key is never put in the page
            return {"curl": curl_command(url, None), "first": self._key_for_a_shell()}
        key = target.own_key()  # each time: it is written just after the server starts
        if key is None and self._shares_socket:
            raise HTTPException(409, "Local mode has no keys yet; `inlet dev` makes them.")
        if url is None or key is None:
            return {"curl": None, "first": ["Start local mode", f"inlet dev{target.flags}"]}
        known = Registry(target.keys_table).find_key(key)
        if known and not known.may_ingest:
            again = ["Its key is revoked, so restart local mode", f"inlet dev{target.flags}"]
            return {"curl": None, "first": again}
        return {"curl": curl_command(url, key), "first": None}

    def endpoint(self, request: Request) -> AbstractContextManager[str]:
        url = self._known_url(request)
        return nullcontext(url) if url else self._target.endpoint()

    def key(self, shape: str) -> str:
        if key := self._key or self._target.own_key(shape):
            return key
        raise Failure(
            "A dry run needs a key. Set INLET_KEY, and start `inlet inspect` again."
            if self._target.deployed
            else "Local mode has no keys yet; `inlet dev` makes them."
        )

    def _known_url(self, request: Request) -> str | None:
        if not self._shares_socket:
            return self._url
        # From the socket: Host can name any port, and dev.json can be the last run's.
        host, port = request.scope["server"]
        return f"http://{host}:{port}"

    def _key_for_a_shell(self) -> list[str]:
        flags, projects = self._target.flags, Parts().projects(self._target).values()
        name = next((project.name for project in projects if not project.blocked), None)
        create = "" if name else f"inlet projects create demo{flags}\n"
        export = f"export INLET_KEY=$(inlet keys create {name or 'demo'}{flags})"
        return ["If INLET_KEY is not set, make a key", create + export]
