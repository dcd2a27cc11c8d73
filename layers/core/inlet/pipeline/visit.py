import traceback
from typing import TYPE_CHECKING

from msgspec import Struct

from inlet.model.http import SAMPLED_HEADER
from inlet.model.project import Key
from inlet.model.redaction import redact_bytes, redact_json
from inlet.protocols.exchange import Exchange

if TYPE_CHECKING:
    from inlet.rules.policy import Policy
    from inlet.rules.screening import Screening
else:
    Policy = object  # a struct evaluates its annotations for its signature


class Visit(Struct):
    """One request on its way through the pipeline, and what became of it."""

    exchange: Exchange
    project: str = ""
    key_id: str | None = None
    headers: dict[str, str] = {}
    code: str | None = None
    accepted: int = 0
    rejected: int = 0
    rate_limited: bool = False
    limiter_failed_open: bool = False
    rejected_data_lost: bool = False
    crash: list[str] | None = None
    key_fault: str | None = None
    policy: "Policy | None" = None  # None for a project with no rules, plan or suppressed ids
    dropped: dict[str, int] | None = None  # events, by rule
    flagged: dict[str, int] | None = None  # events, by the plan's flag
    limit: int | str | None = None  # the rate or quota that refused it, or what was too large

    def screening(self, explains: bool = False) -> "Screening | None":
        if self.policy is None:
            return None
        from inlet.rules.screening import Screening

        exchange, request = self.exchange, self.exchange.request
        is_sampled = request.is_replay and SAMPLED_HEADER in request.headers
        return Screening(
            self.policy, exchange.source, exchange.dataset, exchange.locate, explains, is_sampled
        )

    def redacted(self, body: str | bytes) -> str | bytes:
        """Errors quote client text, and a confused client may have put its key there."""
        if not (self.project and body):
            return body
        if isinstance(body, bytes):
            return redact_bytes(body, self.exchange.key())
        return redact_json(body.encode(), self.exchange.key()).decode()

    def record_unfit(self, key: Key) -> None:
        self.project, self.key_id = key.project, key.id
        self.key_fault = "revoked" if key.revoked else "no_scope"

    def record_crash(self, error: Exception) -> None:
        """The type and the place only: an exception's text can quote the body."""
        frames = traceback.extract_tb(error.__traceback__)[-8:]
        self.crash = [type(error).__name__, *(f"{f.filename}:{f.lineno}" for f in frames)]
