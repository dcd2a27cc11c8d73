"""Idempotency-Key records: a claim while a request runs, and then its reply."""

import zlib
from secrets import token_hex

import msgspec

from inlet.stores.aws import SPARE_FOR_STORING, ConditionFailed, StoreError
from inlet.stores.items import from_item, hashed
from inlet.stores.state import StateTable

REMEMBER_MS = 300_000
# How long a dead instance holds a key. Taking over from a live one only repeats its uuids.
CLAIM_MS = 10_000
_FREE_OR_OURS = "attribute_not_exists(pk) OR lapses_at <= :now OR claimant = :claimant"


class Earlier(msgspec.Struct):
    fingerprint: str
    status: int = 0  # 0 while it runs
    reply: bytes = b""
    binary: bool = False

    @property
    def content(self) -> str | bytes:
        return zlib.decompress(self.reply) if self.binary else self.body

    @property
    def body(self) -> str:
        return zlib.decompress(self.reply).decode()


class Claim:
    """One request's hold on a key."""

    def __init__(self, table: StateTable, project: str, key: str, fingerprint: str) -> None:
        self._table = table
        self._key = {"pk": f"idempotency#{project}#{hashed(key)}", "sk": "-"}
        self._fingerprint = fingerprint
        # Tells our own write, whose reply was lost, from another request's.
        self._claimant = token_hex(8)

    def take(self, now_ms: int) -> Earlier | None:
        """None if the key is now ours; otherwise the request that has it."""
        try:
            self._put(now_ms, CLAIM_MS, {}, SPARE_FOR_STORING)
        except ConditionFailed as failure:
            if failure.item is None:
                raise StoreError("DynamoDB did not return the earlier claim") from None
            return msgspec.convert(from_item(failure.item), Earlier)
        return None

    def remember(self, now_ms: int, status: int, body: str | bytes) -> None:
        data = body.encode() if isinstance(body, str) else body
        # Compressed, because 10,000 results can pass an item's 400 KB.
        reply = {"status": status, "reply": zlib.compress(data), "binary": isinstance(body, bytes)}
        self._put(now_ms, REMEMBER_MS, reply)

    def release(self) -> None:
        self._table.delete(self._key, "claimant = :claimant", {":claimant": self._claimant})

    def _put(self, now_ms: int, life_ms: int, extra: dict[str, object], spare: float = 0) -> None:
        # `lapses_at` is ours to check: DynamoDB deletes by `expires_at` days late.
        item = {
            **self._key,
            "claimant": self._claimant,
            "fingerprint": self._fingerprint,
            "lapses_at": now_ms + life_ms,
            "expires_at": (now_ms + life_ms) // 1_000 + 1,
            **extra,
        }
        self._table.put(item, _FREE_OR_OURS, {":now": now_ms, ":claimant": self._claimant}, spare)
