"""Charsets, labels that lie, and what a gateway may do to a body that it takes for text."""

import gzip
import json
import zlib
from base64 import b64decode, b64encode

import msgpack
import pytest

from inlet.protocols.bodies.zstandard import zstd
from inlet_cli.local.gateway import gateway_event
from tests.input.test_bodies import holding, only_value
from tests.support.requests import honch, honeycomb, honeycomb_event

pytestmark = pytest.mark.warm

MSGPACK = {"Content-Type": "application/msgpack"}


def arriving(stack, request, text=None):
    """As that text, or else as base64, whatever local mode's gateway would have chosen."""
    event = gateway_event("POST", request.path, request.headers.items(), b"")
    body = b64encode(request.body).decode() if text is None else text
    return stack.capture.handle(event | {"body": body, "isBase64Encoded": text is None})


def labelled(request, charset):
    return request.but({"Content-Type": f"application/json; charset={charset}"})


@pytest.mark.parametrize("charset", ["ISO-8859-1", "windows-1251", "Shift_JIS"])
def test_text_is_not_decoded_again(stack, with_properties, charset):
    request = labelled(holding(with_properties, '"café Ω"'), charset)
    arriving(stack, request, request.body.decode())
    assert only_value(stack) == ("café Ω", [])


@pytest.mark.parametrize(
    ("charset", "sent", "stored"),
    [
        ("ISO-8859-1", b"\x80 \x93a\x94", "€ “a”"),
        ("latin1", b"\x80\x81\xe9", "€\x81é"),
        ("iso88591", b"\x80", "€"),
        ("us-ascii", b"caf\xe9", "café"),
        ("windows-1252", b"\x9d\x80", "\x9d€"),
        ("ISO-8859-9", b"\x80\xf0", "€ğ"),
        ("ISO-8859-15", b"\xa4", "€"),
        ("Shift_JIS", b"\x87\x40", "①"),
        ("GB2312", b"\xe9\x46", "镕"),
        ("EUC-KR", b"\x8c\x63", "똠"),
        ("ISO-8859-1", "Zürich".encode(), "Zürich"),
        ("ISO-8859-2", "Łódź".encode(), "Łódź"),
        ("koi8-r", "да".encode(), "да"),
        ("GBK", "中国".encode(), "中国"),
        ("GBK", "模式".encode("gbk"), "模式"),  # which is UTF-8 too, by chance
    ],
)
def test_a_label_is_read_as_browsers_read_it_unless_the_bytes_are_utf_8(
    stack, charset, sent, stored
):
    arriving(stack, labelled(honeycomb_event({}), charset).but(body=b'{"v":"%s"}' % sent))
    assert only_value(stack) == (stored, [])


def test_a_character_that_the_gateway_lost_is_flagged(stack):
    arriving(stack, labelled(honeycomb_event({}), "ISO-8859-1"), '{"v":"caf\ufffd"}')
    assert only_value(stack) == ("caf\ufffd", ["repaired"])


@pytest.mark.parametrize("label", ["UTF-8", "none", "br"])
def test_a_plain_body_is_stored_whatever_its_content_encoding(stack, with_properties, label):
    stack.send(with_properties({"v": "é"}).but({"Content-Encoding": label}))
    assert only_value(stack) == ("é", [])


@pytest.mark.parametrize(
    ("headers", "body"),
    [
        (MSGPACK | {"Content-Encoding": "binary"}, msgpack.packb({"v": "é"})),
        ({"Content-Encoding": "UTF-16"}, '\n {"v": "é"}'.encode("utf-16")),
        ({"Content-Encoding": "ISO-8859-1"}, b'{"v": "\xe9"}'),
    ],
)
def test_so_are_msgpack_and_other_charsets(stack, headers, body):
    stack.send(honeycomb_event({}).but(headers, body=body))
    assert only_value(stack) == ("é", [])


def test_under_an_odd_label_a_syntax_error_is_still_the_cause(stack):
    answer = stack.send(honch().but({"Content-Encoding": "UTF-8"}, body=b'{"a": 1,}'))
    assert "Trailing comma" in answer.text
    assert "empty" in stack.send(honch().but({"Content-Encoding": "UTF-8"}, body=b"")).text


# Brotli's first byte can be JSON's bracket, or msgpack's array or map.
@pytest.mark.parametrize(
    "body", [b"\x5b\x7b\x11\x01\x40\xe4", b'\x8b\x03\x80{"v": 1}\x03', b"\x9b"]
)
@pytest.mark.parametrize("headers", [{}, MSGPACK])
def test_brotli_is_named_and_kept(stack, headers, body):
    answer = stack.send(honeycomb().but(headers | {"Content-Encoding": "br"}, body=body))
    assert (answer.status, "Content-Encoding br" in answer.text) == (400, True)
    kept = stack.rejected()[0]["request"]
    assert (b64decode(kept["body_base64"]), kept["headers"]["content-encoding"]) == (body, "br")


@pytest.mark.parametrize("taken_for", ["utf-8", "latin-1"])
@pytest.mark.parametrize(
    ("name", "encode"),
    [
        ("gzip", gzip.compress),
        ("zstd", zstd.compress),
        ("deflate", zlib.compress),
        ("deflate", lambda body: zlib.compress(body, 1)),
        ("UTF-16", lambda body: body.decode().encode("utf-16")),
    ],
)
def test_bytes_that_were_mangled_into_text_are_named(stack, name, encode, taken_for):
    reply = arriving(stack, honeycomb(), encode(honeycomb().body).decode(taken_for, "replace"))
    assert (reply["statusCode"], stack.rows(), len(stack.rejected())) == (400, [], 1)
    assert f"the {name} body was mangled into text" in reply["body"]


@pytest.mark.parametrize(
    ("raw", "stored"),
    [
        (b"caf\xc3(", "caf\ufffd("),
        (b"\xe6\x97\xa5\xe6\x9c", "日\ufffd"),
        (b"\xff\xfe", "\ufffd" * 2),
    ],
)
@pytest.mark.parametrize("as_key", [False, True])
def test_a_broken_msgpack_string_is_repaired_and_spoils_nothing(stack, raw, stored, as_key):
    def data(text):
        return {"in": [{text: 1}]} if as_key else {"in": text}

    good, bad = {"data": {"v": "é"}}, data(raw.decode(errors="surrogateescape"))
    for request, value in ((honeycomb(), [good, {"data": bad}, good]), (honeycomb_event({}), bad)):
        body = msgpack.packb(value, unicode_errors="surrogateescape")
        assert stack.send(request.but(MSGPACK, body=body)).status == 200
    assert [(json.loads(row["properties"]), row["flags"]) for row in stack.rows()] == [
        ({"v": "é"}, []),
        (data(stored), ["repaired"]),
    ] * 2
