"""What capture and validate share: routing, and the one place where errors become replies."""

import gc
from functools import cached_property
from typing import TYPE_CHECKING, Any

from inlet.model.clock import Clock
from inlet.model.errors import NotFound, Refusal, TooLarge, Unavailable, WrongMethod
from inlet.model.event import Outcome
from inlet.model.http import Reply, Request
from inlet.model.project import Caller
from inlet.model.settings import ValidateSettings
from inlet.pipeline.authentication import Authenticator, UnfitKey
from inlet.pipeline.telemetry import Telemetry
from inlet.pipeline.visit import Visit
from inlet.protocols.problems import problems_reply, refusal_reply
from inlet.protocols.routes import Match, Route, find_route, tidy, unknown_path
from inlet.stores.aws import Aws, StoreError
from inlet.stores.keys import KeyStore

if TYPE_CHECKING:
    from inlet.pipeline.policies import Policies
    from inlet.rules.policy import Policy

_HEALTH = "/health"
_GRPC_PATHS = frozenset(
    f"/opentelemetry.proto.collector.{signal}.v1.{signal.title()}Service/Export"
    for signal in ("trace", "logs", "metrics")
)


class Service:
    """On its own this is the validate function: it reads keys, and can reach nothing else."""

    def __init__(
        self, settings: ValidateSettings, clock: Clock | None = None, aws: Aws | None = None
    ) -> None:
        self._clock = clock or Clock()
        self._aws = aws or Aws(settings, self._clock)
        self._aws.client("dynamodb")
        self._max_row_bytes = settings.max_request_row_bytes
        self._key_store = KeyStore(self._aws, settings.keys_table)
        self.keys = Authenticator(self._key_store, self._clock)
        self.telemetry = Telemetry(settings.powertools_service_name)

    def handle(self, event: dict[str, Any]) -> dict[str, Any]:
        # A parsed body has no cycles, yet the collector would search it over and over as it grew.
        gc.disable()
        try:
            return self._handle(event)
        finally:
            gc.enable()

    def _handle(self, event: dict[str, Any]) -> dict[str, Any]:
        started = self._clock.monotonic()
        self._aws.begin_request()
        request = Request.from_gateway(event, self._clock.now_ms())
        match = find_route(request.path)
        visit = None
        if request.method == "OPTIONS":
            reply = Reply(204)  # the gateway adds the CORS headers
        elif match is None:
            reply = _unrouted(request)
        else:
            visit = Visit(match.open(request))
            reply = self._answer(match, visit)
        fields = {
            "request_id": event["requestContext"].get("requestId"),
            "route": match.route.path if match else _grpc_path(request.path),
            "status": reply.status,
            "ms": round((self._clock.monotonic() - started) * 1_000),
            "faults": self._aws.faults or None,
        }
        if match and match.route.calls and reply.status >= 400:
            fields["call"] = match.arguments[0]  # one of the route's own few
        self.telemetry.log(fields, visit)
        return reply.to_gateway()

    def _policy_of(self, caller: Caller) -> "Policy | None":
        """A project with none pays for no call and no import."""
        versions = caller.versions
        return self._policies.of(caller) if versions.rules or versions.suppressed else None

    @cached_property
    def _policies(self) -> "Policies":
        from inlet.pipeline.policies import Policies

        return Policies(self._key_store)

    def _capture(self, visit: Visit) -> Reply:
        raise NotFound("not_found", "this function serves only the dry-run routes")

    def _answer(self, match: Match, visit: Visit) -> Reply:
        route = match.route
        try:
            if visit.exchange.request.method != route.method:
                visit.headers["Allow"] = f"{route.method}, OPTIONS"
                raise WrongMethod("method_not_allowed", f"this route takes {route.method}")
            if route.keyless:
                reply = visit.exchange.reply(Outcome(0, []))
            elif route.dry_run:
                from inlet.pipeline.dry_run import dry_run  # capture seldom needs it

                reply = dry_run(visit, self.keys, self._max_row_bytes, self._policy_of)
            else:
                reply = self._capture(visit)
        except Exception as error:
            reply = _refuse(visit, error, route)
        reply.headers |= visit.headers
        reply.body = visit.redacted(reply.body)
        return reply


def _refuse(visit: Visit, error: Exception, route: Route) -> Reply:
    if not isinstance(error, Refusal | StoreError):
        visit.record_crash(error)
    elif isinstance(error, UnfitKey):
        visit.record_unfit(error.key)
    refusal = error if isinstance(error, Refusal) else Unavailable()
    visit.code = refusal.code
    if isinstance(refusal, TooLarge):  # none of these messages quotes the client
        visit.limit = refusal.message
    reply = problems_reply(route.path, refusal) if route.dry_run else visit.exchange.refuse(refusal)
    if refusal.retry_after is not None:
        reply.headers["Retry-After"] = str(refusal.retry_after)
    return reply


def _grpc_path(path: str) -> str | None:
    """No other unknown path is logged. By these, `inlet status` knows an exporter left on gRPC."""
    return path if path in _GRPC_PATHS else None


def _unrouted(request: Request) -> Reply:
    if (path := tidy(request.path)) != _HEALTH:
        return unknown_path(path)
    if request.method in ("GET", "HEAD"):
        return Reply.json(200, {"status": "ok"})
    reply = refusal_reply(WrongMethod("method_not_allowed", "this route takes GET"))
    reply.headers["Allow"] = "GET, HEAD, OPTIONS"
    return reply
