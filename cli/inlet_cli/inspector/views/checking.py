"""Whose settings and rules a dry run uses, and where it runs."""

from contextlib import suppress
from typing import Any, NamedTuple, cast
from urllib.parse import quote

import msgspec
from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet.model.errors import Refusal
from inlet.model.http import Request
from inlet.model.project import Caller, Key
from inlet.pipeline import dry_run as layer
from inlet.pipeline.authentication import Authenticator
from inlet.pipeline.visit import Visit
from inlet.protocols.exchange import Exchange
from inlet.protocols.routes import find_route
from inlet.rules.policy import Policy
from inlet_cli.errors import Failure
from inlet_cli.features.projects.registry import Registry
from inlet_cli.features.projects.rule_store import RuleStore
from inlet_cli.inspector.views.dry_run import body_for, dry_run, for_the_page, not_hex, refused
from inlet_cli.local.folder import DEV_PROJECT
from inlet_cli.local.gateway import gateway_event
from inlet_cli.local.template import Template
from inlet_cli.sending.samples import Format
from inlet_cli.targets.base import Target

_ANY_KEY = "key-of-the-chosen-project"


class _AsProject(NamedTuple):
    """In place of capture's check of the key: only a key's hash is stored, so none is at hand."""

    caller: Caller

    def authenticate(self, exchange: Exchange) -> Caller:
        return self.caller


class Checking:
    """`key` and `url` are those that `inlet inspect` was given."""

    def __init__(self, target: Target, clock: Clock, key: str, url: str | None) -> None:
        self._target, self._clock, self._key, self._url = target, clock, key, url

    def verdict(self, form: Format, pasted: bytes, project: str, dataset: str) -> dict[str, Any]:
        if dataset and form.path.endswith("/dry-run"):
            escaped = quote(dataset, safe="").replace(".", "%2E")
            form = form._replace(path=form.path.removesuffix("dry-run") + escaped)
        try:
            body = body_for(form, pasted)
        except ValueError as error:
            return not_hex(error)
        own = self._key_in(form, body)
        secret = own or self._key or (self._url and self._target.gateway.own_key(form.key_shape))
        key = self._found(secret) if secret else None
        url = self._url or (self._target.deployed and self._target.gateway.live_url())
        whose = key.project if key else None
        if secret and url and (own or project in ("", whose)):
            found = dry_run(url, secret, form, pasted)
        elif own and not (key and key.may_ingest):
            fault = "is revoked, or lacks the capture scope" if key else "is not known here"
            advice = "Take it out to check the rest as the project that is chosen."
            found = refused("unauthorized", f"The payload's own key {fault}. {advice}")
        else:
            try:
                whose = (whose if own else project or whose) or self._usual_project()
                found = self._here(form, body, whose)
            except ClientError as error:
                raise Failure(
                    f"The project's settings cannot be read: {error}. To check as a key's own "
                    "project, set INLET_KEY, and start `inlet inspect` again."
                ) from None
        return found | {"project": whose, "by_its_key": bool(own)}

    def _key_in(self, form: Format, body: bytes) -> str:
        with suppress(Refusal):
            return self._exchange(form, {"Content-Type": form.media_type}, body).key()
        return ""

    def _found(self, secret: str) -> Key | None:
        with suppress(ClientError):  # whoever has a key may have no access to the keys table
            return Registry(self._target.keys_table).find_key(secret)
        return None

    def _usual_project(self) -> str:
        names = [each.name for each in Registry(self._target.keys_table).projects()]
        if not names:
            raise Failure(
                "A dry run uses a project's settings and rules, and there is no project yet. "
                f"Make one with `inlet projects create NAME{self._target.flags}`."
            )
        return DEV_PROJECT if DEV_PROJECT in names else names[0]

    def _here(self, form: Format, body: bytes, name: str) -> dict[str, Any]:
        """The code that the validate function runs."""
        table = self._target.keys_table
        caller = Caller(Key("", name, "", ("capture",)), Registry(table).project(name))
        policy = Policy(*RuleStore(table, name).as_capture_has())
        headers, body = form.request(body, _ANY_KEY)
        visit = Visit(self._exchange(form, headers | {layer.EXPLAIN_HEADER: "true"}, body))
        keys = cast(Authenticator, _AsProject(caller))
        reply = layer.dry_run(visit, keys, self._max_row_bytes(), lambda _: policy)
        return for_the_page(msgspec.json.decode(reply.body, type=layer.Verdict), form, body)

    def _exchange(self, form: Format, headers: dict[str, str], body: bytes) -> Exchange:
        event = gateway_event("POST", form.path, headers.items(), body)
        request = Request.from_gateway(event, self._clock.now_ms())
        match = find_route(request.path)
        assert match  # a test holds every format to a route
        return match.open(request)

    def _max_row_bytes(self) -> int:
        name, stack = "MaxRequestRowBytes", getattr(self._target, "stack", None)
        given = stack and stack.parameters.get(name)
        return int(given or Template().document["Parameters"][name]["Default"])
