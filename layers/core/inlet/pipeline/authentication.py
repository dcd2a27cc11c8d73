"""Who is calling, with caches that ride out a failing keys table."""

from cachetools import LRUCache

from inlet.model.clock import Clock
from inlet.model.errors import Unauthorized
from inlet.model.project import Caller, Key, key_digest
from inlet.protocols.exchange import Exchange
from inlet.stores.aws import StoreError
from inlet.stores.keys import KeyStore

KNOWN_SECONDS = 30
UNKNOWN_SECONDS = 5
STALE_SECONDS = 15 * 60
CACHE_SIZE = 10_000
_PAUSE_SECONDS = 5


class UnfitKey(Unauthorized):
    """A key that we know. The log names it, and the reply is the one that a stranger gets."""

    def __init__(self, message: str, key: Key) -> None:
        super().__init__("unauthorized", message)
        self.key = key


class Authenticator:
    def __init__(self, store: KeyStore, clock: Clock) -> None:
        self._store = store
        self._clock = clock
        # Two caches, so that a flood of made-up keys cannot push the real ones out.
        self._known: LRUCache[str, tuple[float, Caller]] = LRUCache(CACHE_SIZE)
        self._unknown: LRUCache[str, float] = LRUCache(CACHE_SIZE)
        self._paused_until = 0.0

    def authenticate(self, exchange: Exchange) -> Caller:
        secret = exchange.key()
        if not secret:
            raise Unauthorized(
                "missing_project_key", f"{exchange.key_location} is missing or empty"
            )
        caller = self._find(key_digest(secret))
        if caller is None or not caller.key.may_ingest:
            message = (
                f"the key in {exchange.key_location} is unknown, revoked or lacks the capture scope"
            )
            raise UnfitKey(message, caller.key) if caller else Unauthorized("unauthorized", message)
        return caller

    def forget(self) -> None:
        self._known.clear()
        self._unknown.clear()

    def _find(self, digest: str) -> Caller | None:
        now = self._clock.now()
        stale = None
        if entry := self._known.get(digest):
            read_at, known = entry
            if now - read_at < KNOWN_SECONDS:
                return known
            # An old "no" is not repeated: the key may be good by now, and a 401 deletes data.
            if now - read_at < STALE_SECONDS and known.key.may_ingest:
                stale = known
        elif now < self._unknown.get(digest, 0):
            return None
        if stale and now < self._paused_until:
            return stale

        try:
            caller = self._store.find(digest, tries=1 if stale else 2)
        except StoreError:
            if stale is None:
                raise
            self._paused_until = self._clock.now() + _PAUSE_SECONDS
            return stale
        if caller is None:
            self._known.pop(digest, None)
            self._unknown[digest] = now + UNKNOWN_SECONDS
        else:
            self._known[digest] = now, caller
        return caller
