"""The hash that stands for an id or a value, in an erasure's request and in SQL."""

from hashlib import sha256

HASH_DIGITS = 32


def salted(salt: str, text: str) -> str:
    return sha256((salt + text).encode(errors="surrogatepass")).hexdigest()[:HASH_DIGITS]
