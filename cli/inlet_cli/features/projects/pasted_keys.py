"""Telling a key from a key that was copied with something around it.

Registering the second leaves the real key unknown, and devices delete their queues on its 401.
"""

import os
import re

from inlet_cli.errors import Failure

_SHAPED = r"(?:honch|hc[a-z]i[kc]|ak)_[A-Za-z0-9]{8}"
_EXTRAS = {
    "quotes": r"[\"'`\u2018-\u201f\u00ab\u00bb]",
    "a URL": r"://",
    "a name in front, as in NAME=key or Header: key": r"^[\w$.?&-]+\s*(?::|=+(?!=|$))|(?i:key)=$",
    "a space, as in `Bearer key` or before a comment": r"\s",
    "brackets or bars": r"^[<({\[|]|[>)}\]|]$",
    "dots or stars that stand for hidden characters": r"\.\.\.|\u2026|\*\*|\u2022",
    "punctuation at its end": r"[,;.%\\]$",
    "an escaped line end, space or quote": r"^%2[027]|(?:\\[nr]|%0[AaDd]|%2[027]|\^M)$",
    "the name of a variable, and not its value": r"^\$[A-Za-z_]+$",
    "a character outside ASCII, which may be invisible": r"[^\0-\x7f]",
    "two keys": rf"{_SHAPED}.*{_SHAPED}|\w{{16}}[,;|]\w{{16}}",
    "other characters around it": rf"(?:\W|^Bearer){_SHAPED}|^{_SHAPED}[\w-]*+.",
}


def extras_in(secret: str) -> str | None:
    """What it has that a key would not. The words never quote the key."""
    return next((cause for cause, sign in _EXTRAS.items() if re.search(sign, secret)), None)


def key_from_environment() -> str:
    """INLET_KEY, or empty."""
    secret = os.environ.get("INLET_KEY", "").strip()
    if not secret.isprintable():
        raise Failure("INLET_KEY must hold one key, on one line, with no invisible character.")
    return secret


def hint_about(secret: str) -> str:
    """A sentence to add when INLET_KEY was turned down."""
    return f" INLET_KEY has {extras}." if (extras := extras_in(secret)) else ""
