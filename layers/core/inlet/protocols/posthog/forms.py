"""The wrappings that older browsers put around their JSON: a form, base64, or both."""

import re
from binascii import a2b_base64
from urllib.parse import unquote_to_bytes

from inlet.protocols.bodies.compression import inflate

_IS_A_FORM = re.compile(rb"\s*+\w++=(?![=\s]*+\Z)")  # base64 has `=` only at its end
_FIELD = re.compile(rb"(?:\A\s*+|&)(data|api_key|sent_at)=([^&]*+)")
# `{`, `[` and gzip each open in a way of their own.
_IS_BASE64 = re.compile(rb"\s*+(?:e[w-z0-9]|W[w-z0-9]|H4sI)[\w+/\s%=-]*+\Z")
_STANDARD = bytes.maketrans(b" -_", b"++/")  # a form that was not escaped turns + into a space


def unwrapped(body: bytes, limit: int) -> tuple[bytes, dict[str, str]]:
    """The JSON, and a form's other fields. A body that has no wrapping is given back."""
    fields = {}
    if _IS_A_FORM.match(body):
        sent = {
            name.decode(): unquote_to_bytes(value.replace(b"+", b" "))
            for name, value in _FIELD.findall(body)
        }
        body = sent.pop("data", body)
        fields = {name: value.decode(errors="replace") for name, value in sent.items()}
    if _IS_BASE64.match(body):
        digits = unquote_to_bytes(body).lstrip().translate(_STANDARD, b"=\r\n")
        if len(digits) % 4 != 1:
            body = inflate(a2b_base64(digits + b"==="), "", limit)
    return body, fields
