"""Ids that stand for nobody, and the hashes that stand for ids in SQL and in records."""

import re
import secrets
import unicodedata

from inlet.model.salted import HASH_DIGITS
from inlet.model.salted import salted as salted  # released here

_BAD_IDS = (
    *("[object object]", "(null)", "<nil>", "unknown", "-1"),
    *("anonymous", "guest", "distinctid", "distinct_id", "id", "not_authenticated", "email"),
    *("undefined", "true", "false", "nan", "none", "null", "$posthog_cookieless"),
)
_SPACE = r"[\t-\r\p{Z}]*"  # the engines' own trim functions differ
_BAD_WORDS = re.sub(r"[\[\]()$]", r"\\\g<0>", "|".join(_BAD_IDS))

# What is_bad(x) and is_asked(x) mean in the SQL files.
ID_MACROS = {
    "is_bad": "regexp_like(lower(replace(replace({0}, '\"', ''), '''', '')), "
    rf"'\A{_SPACE}(?:{_BAD_WORDS}|[-0]*){_SPACE}\z')",
    "is_asked": f"substr(lower(to_hex(sha256(to_utf8(':salt' || {{0}})))), 1, {HASH_DIGITS}) "
    "IN (':hashes')",
}


def is_bad(text: str) -> bool:
    """Whether it is what a bug sends for everyone. A test holds this to the SQL."""
    # Letter by letter, as the engines do it.
    letters = "".join(each.lower()[0] for each in text if each not in "\"'")
    spaces = "".join(filter(_is_space, set(letters)))
    word = letters.strip(spaces)
    return word in _BAD_IDS or not word.strip("-0")


def _is_space(character: str) -> bool:
    return "\t" <= character <= "\r" or unicodedata.category(character).startswith("Z")


def new_salt() -> str:
    return secrets.token_hex(16)
