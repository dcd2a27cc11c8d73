"""Taking a key out of data that is kept: clients sometimes put it in the body too."""

import re

from msgspec.json import decode

from inlet.model.jsontext import encode, encode_line

_MARK = "[key]"
_MIN_LENGTH = 12  # a shorter imported key could be any word in the data
# All up to the next string that holds the key, and then that string.
_NEXT_STRING = rb'((?:[^"]++|"(?:(?!%s)(?:[^"\\]|\\.))*+")*+)("(?:[^"\\]|\\.)*+")?'


def redact_bytes(data: bytes, key: str) -> bytes:
    """With a mask of the same length, so that binary formats still parse."""
    secret = key.encode()
    return (
        data.replace(secret, _MARK.encode().ljust(len(secret), b"*"))
        if len(key) >= _MIN_LENGTH
        else data
    )


def redact_json(line: bytes, key: str) -> bytes:
    """Only within strings, so that the line stays valid whatever shape the key has."""
    if len(key) < _MIN_LENGTH or (written := encode(key)[1:-1]) not in line:
        return line

    def masked(found: re.Match[bytes]) -> bytes:
        string = encode_line(decode(found[2]).replace(key, _MARK))[:-1] if found[2] else b""
        return found[1] + string

    return re.sub(_NEXT_STRING % re.escape(written), masked, line)
