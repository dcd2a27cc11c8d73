"""Bytes, as source code, debuggers and packet analysers print them."""

import ast
import re
import warnings

_COMMENT = re.compile(r"/\*.*?\*/|(?://|#)[^\n]*", re.DOTALL)
_PYTHON = re.compile(r"""\s*(?:byte(?:s|array)\()?(b(['"]).*\2)\)?\s*""", re.DOTALL)
_LISTED = re.compile(r"[^{]*\{([^{}]*)\}.*|[^\[]*\[([^\[\]]*)\][\s;)]*", re.DOTALL)
# xxd's, and `hexdump -C`'s. The text that follows the bytes is set off by two spaces.
_DUMPED = re.compile(r"[0-9a-f]{8}(?:: (.+?)(?:  .*)?|  (.+?)\s+\|.*\|)?\s*", re.IGNORECASE)
_HEX = re.compile(r"(?:0x)?([0-9a-f]+)u?", re.IGNORECASE | re.ASCII)


def read_bytes(text: str) -> bytes:
    """Raises `ValueError`, which says why."""
    if literal := _PYTHON.fullmatch(text):
        return _python(literal[1])
    lines = [_DUMPED.fullmatch(line) for line in text.strip().splitlines()]
    if (
        all(lines)
        and (dumped := [line[1] or line[2] or "" for line in lines if line])
        and dumped[0]
    ):
        text = " ".join(dumped)
    listed = _LISTED.fullmatch(text := _COMMENT.sub(" ", text))
    if listed:
        text = listed[1] or listed[2] or ""
    tokens = re.sub(r"""\\x|(?=0[xX])|[,:;"'-]""", " ", text).split()
    if listed and not any(re.match(r"0[0-9]|[0-9]*[a-fA-F]", each) for each in tokens):
        return bytes(map(_byte, tokens))  # source code, in which a bare number is decimal
    return b"".join(map(_hex, tokens))


def _python(literal: str) -> bytes:
    try:
        with warnings.catch_warnings(action="ignore"):
            return bytes(ast.literal_eval(f"({literal})"))
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
        raise ValueError("it opens as Python's bytes do, but Python could not read it") from None


def _byte(token: str) -> int:
    number = re.fullmatch(r"(0[xX][0-9a-fA-F]{1,2}|[0-9]{1,3})[uU]?", token)
    if not number or int(number[1], 0) > 255:
        raise ValueError(f"{token[:20]} is not one byte")
    return int(number[1], 0)


def _hex(token: str) -> bytes:
    digits = found[1].zfill(2) if (found := _HEX.fullmatch(token)) else "?"
    if len(digits) % 2:
        raise ValueError(f"{token[:20]} is not pairs of hex digits")
    return bytes.fromhex(digits)
