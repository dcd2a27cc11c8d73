"""The Idempotency-Key header."""

from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256

from inlet.model.clock import Clock
from inlet.model.errors import Invalid, Malformed, Refusal, Unavailable
from inlet.model.http import Reply
from inlet.pipeline.visit import Visit
from inlet.stores.aws import ConditionFailed, StoreError
from inlet.stores.claims import Claim, Earlier
from inlet.stores.state import StateTable

MAX_KEY_CHARACTERS = 255


class Idempotency:
    """Powertools' utility does not fit: it fails a request when its table fails, and remembers
    every result, where only a reply that accepted an event may be remembered."""

    def __init__(self, table: StateTable, clock: Clock) -> None:
        self._table = table
        self._clock = clock

    def once(self, visit: Visit, write: Callable[[tuple[object, ...] | None], Reply]) -> Reply:
        """`write` is given what its uuids derive from."""
        exchange = visit.exchange
        key = exchange.request.header("idempotency-key")
        if not key:
            return write(None)
        if len(key) > MAX_KEY_CHARACTERS:
            message = f"Idempotency-Key is over {MAX_KEY_CHARACTERS} characters"
            raise Malformed("invalid_idempotency_key", message)
        if exchange.request.is_replay:
            # The key is a rejected item's id, and names its events however they were edited.
            return write(("replay", key))
        try:
            body_hash = sha256(exchange.body).hexdigest()  # inflated: gzip stamps each try's time
        except Refusal:
            return write(None)  # which refuses it too, with the protocol's own order of checks
        fingerprint = sha256(f"{body_hash}{exchange.path.casefold()}".encode()).hexdigest()

        claim = Claim(self._table, visit.project, key, fingerprint)
        # If the table fails the events are stored anyway: their uuids make a repeat harmless.
        with suppress(StoreError):
            if earlier := claim.take(self._clock.now_ms()):
                return _repeat(visit, earlier, fingerprint)
        reply = None
        try:
            reply = write(("idempotency", key, fingerprint))
            return reply
        finally:
            with suppress(StoreError, ConditionFailed):
                if reply and visit.accepted:
                    claim.remember(self._clock.now_ms(), reply.status, visit.redacted(reply.body))
                else:
                    claim.release()


def _repeat(visit: Visit, earlier: Earlier, fingerprint: str) -> Reply:
    # Not 409, on which Honch's JSON client drops the batch. And not yet 422: the first may fail.
    if not earlier.status:
        raise Unavailable("a request with this Idempotency-Key is still running; send it again")
    if earlier.fingerprint != fingerprint:
        message = "idempotency_key_reused: this Idempotency-Key was used with another body or route"
        raise Invalid("idempotency_key_reused", message)
    visit.code = "deduplicated"
    return visit.exchange.repeat(Reply(earlier.status, earlier.content))
