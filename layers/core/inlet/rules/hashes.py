"""The keyed hashes of values, and of suppressed ids. Changing either would orphan stored ones."""

import hmac
import re

from msgspec import Struct

HASHED = re.compile("h_[0-9a-f]{32}")


def hashed_value(secret: str, text: str) -> str:
    """A hash stays as it is, so that a replay does not hash it again."""
    if HASHED.fullmatch(text):
        return text
    return f"h_{_keyed(secret, text.strip().lower())[:32]}"


class Suppressed(Struct, frozen=True):
    """The ids whose events are dropped."""

    secret: str
    digests: frozenset[str] = frozenset()

    def digest(self, any_id: str) -> str:
        return _keyed(self.secret, any_id)[:16]

    def __contains__(self, any_id: str) -> bool:
        return self.digest(any_id) in self.digests


def _keyed(secret: str, text: str) -> str:
    return hmac.digest(secret.encode(), text.encode(errors="surrogatepass"), "sha256").hex()
