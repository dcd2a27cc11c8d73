"""What a body's first bytes say about it, when they are not those of a known compression."""

import json
import re

from inlet.model.errors import Malformed

# A gateway that takes bytes for text writes each one over 0x7F as U+FFFD, or as Latin-1 would.
_MANGLED = re.compile(
    rb"(?P<gzip>\x1f(?:\xef\xbf\xbd|\xc2\x8b))"
    rb"|(?P<zstd>\x28(?:\xef\xbf\xbd|\xc2\xb5)\x2f)"
    rb"|(?P<deflate>\x78(?:\xef\xbf\xbd|\xc2\x9c|\xc3\x9a))"
    rb"|(?P<UTF_16>(?:\xef\xbf\xbd\xef\xbf\xbd|\xc3\xbf\xc3\xbe|\xc3\xbe\xc3\xbf)(?:[^\0]\0|\0))"
)
_JSON_TEXT = re.compile(r"\s*[\[{][^\0-\x08\x0e-\x1f]*\Z")
_SAMPLE_BYTES = 4_096


def check_not_mangled(body: bytes) -> None:
    if found := _MANGLED.match(body):
        raise mangled(str(found.lastgroup).replace("_", "-"))


def mangled(name: str) -> Malformed:
    return Malformed(
        "invalid_json",
        f"the {name} body was mangled into text on its way here, by a gateway or proxy that goes "
        "by Content-Type; send uncompressed UTF-8, or msgpack (libhoney-go: EnableMsgpackEncoding)",
    )


def is_plain(body: bytes) -> bool:
    """JSON or msgpack as it stands. One byte would not tell: brotli often opens with `[`."""
    sample = body[:_SAMPLE_BYTES]
    if _JSON_TEXT.match(sample.decode(json.detect_encoding(sample), "replace")):
        return True
    from inlet.protocols.bodies.msgpack_body import is_one_container

    return is_one_container(body)
