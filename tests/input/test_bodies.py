"""What real clients and people send, on every JSON route."""

import codecs
import gzip
import json
import zlib

import msgpack
import pytest

from inlet.protocols.bodies.zstandard import zstd
from tests.support.requests import KEY, WITH_PROPERTIES, adopture, app_event, honch, honeycomb

pytestmark = pytest.mark.warm


def stream_zstd(body):
    compressor = zstd.ZstdCompressor()
    return compressor.compress(body) + compressor.flush()


COMPRESSED = {
    "gzip": (gzip.compress, "gzip"),
    "zstd": (zstd.compress, "zstd"),
    "deflate": (zlib.compress, "deflate"),
    "no label": (gzip.compress, None),
    "wrong label": (zstd.compress, "deflate"),
    "inflated by a proxy": (bytes, "GZIP"),
    "identity": (bytes, "identity"),
    "empty label": (bytes, ""),
    "gzip members": (
        lambda b: gzip.compress(b[:9]) + gzip.compress(b"") + gzip.compress(b[9:]),
        "gzip",
    ),
    "zstd frames": (lambda b: zstd.compress(b[:9]) + zstd.compress(b[9:]), "zstd"),
    "zstd of no declared size": (stream_zstd, "zstd"),
    "zstd after a skippable frame": (
        lambda b: b"\x50\x2a\x4d\x18\0\0\0\0" + zstd.compress(b),
        "zstd",
    ),
}
ENCODED = {
    "UTF-8 with a mark": (lambda text: text.encode("utf-8-sig"), ""),
    "UTF-16": (lambda text: text.encode("utf-16"), ""),
    "UTF-16 BE": (lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"), "; charset=utf-8"),
    "UTF-16 LE with no mark": (lambda text: text.encode("utf-16-le"), ""),
    "UTF-16 BE with no mark": (lambda text: text.encode("utf-16-be"), "; charset=utf-16"),
    "UTF-16, gzipped": (lambda text: gzip.compress(text.encode("utf-16")), ""),
    "Latin-1": (lambda text: text.encode("latin-1"), '; Charset="ISO-8859-1"'),
    "Windows-1252": (lambda text: text.encode("cp1252"), ";charset=windows-1252"),
    "a codec that is no charset": (str.encode, "; charset=unicode_escape"),
}
BROKEN = {
    "not UTF-8": (lambda b: b.replace(b"VALUE", b"caf\xe9"), None, "encoding"),
    "odd UTF-16": (lambda b: b.decode().encode("utf-16")[:-1], None, "UTF-16"),
    "cut-off gzip": (lambda b: gzip.compress(b)[:-4], "gzip", "gzip body is cut off"),
    "corrupt gzip": (lambda b: gzip.compress(b)[:-8] + bytes(8), "gzip", "gzip body is corrupt"),
    "headless gzip": (lambda b: gzip.compress(b)[2:], "gzip", "labelled gzip"),
    "cut-off zstd": (lambda b: zstd.compress(b)[:-4], "zstd", "zstd body is cut off"),
    "zstd and rubbish": (lambda b: zstd.compress(b) + b"rubbish", "zstd", "zstd body is corrupt"),
    "cut-off deflate": (lambda b: zlib.compress(b)[:-2], None, "deflate body is cut off"),
    "brotli": (lambda b: b"\x1b\x2e\x00", "br", "Content-Encoding br"),
    "no body": (lambda b: b"", None, "empty"),
    "wrong type": (lambda b: b'"text"', None, "the body must be"),
    "trailing comma": (lambda b: b.replace(b'"VALUE"', b"1,"), None, "comma"),
    "a comment": (lambda b: b"// mine\n" + b, None, "line 1 column 1"),
    "position": (lambda b: b"\n  {'a'}", None, "line 2 column 4"),
    "4,301 digits": (lambda b: b.replace(b'"VALUE"', b"9" * 4_301), None, "4,300 digits"),
    "100,000 levels": (lambda b: b"[" * 100_000, None, "128 levels"),
}


def only_value(stack):
    (row,) = stack.rows()
    return json.loads(row["properties"])["v"], row["flags"]


def holding(build, text):
    request = build({"v": "VALUE"})
    return request.but(body=request.body.replace(b'"VALUE"', text.encode()))


@pytest.mark.parametrize("case", COMPRESSED)
def test_compression_goes_by_the_first_bytes(stack, with_properties, case):
    compress, label = COMPRESSED[case]
    request = with_properties({"v": 1})
    stack.send(request.but({"Content-Encoding": label}, body=compress(request.body)))
    assert only_value(stack) == (1, [])


@pytest.mark.parametrize("case", COMPRESSED)
def test_msgpack_can_be_compressed_too(stack, case):
    compress, label = COMPRESSED[case]
    headers = {"Content-Encoding": label, "Content-Type": "Application/MsgPack"}
    stack.send(honeycomb().but(headers, body=compress(msgpack.packb([{"data": {"v": 1}}]))))
    assert only_value(stack) == (1, [])


@pytest.mark.parametrize("case", ENCODED)
def test_text_encodings(stack, with_properties, case):
    encode, parameter = ENCODED[case]
    request = holding(with_properties, '"café"')
    headers = {"Content-Type": f"Application/JSON{parameter}"}
    stack.send(request.but(headers, body=encode(request.body.decode())))
    assert only_value(stack) == ("café", [])


@pytest.mark.parametrize(
    ("charset", "word"),
    [("cp932", "日本"), ("cp949", "한국"), ("GBK", "中国"), ("windows-1251", "да")],
)
def test_a_legacy_charset_is_read_if_declared_and_never_guessed(
    stack, with_properties, charset, word
):
    request = holding(with_properties, f'"{word}"')
    request = request.but(body=request.body.decode().encode(charset))
    assert "encoding" in stack.send(request).text
    stack.send(request.but({"Content-Type": f"application/json; charset={charset}"}))
    assert only_value(stack) == (word, [])


def test_header_case_and_spaces_around_a_key(stack, with_properties):
    request = with_properties({"v": 1}, key=f" {KEY}\t")
    shouted = {name.upper(): value for name, value in request.headers.items()}
    stack.send(request.but(dict.fromkeys(request.headers) | shouted))
    assert only_value(stack) == (1, [])


@pytest.mark.parametrize("case", BROKEN)
def test_a_broken_body_is_a_400_that_names_the_cause(stack, with_properties, case):
    damage, label, cause = BROKEN[case]
    request = with_properties({"v": "VALUE"})
    answer = stack.send(request.but({"Content-Encoding": label}, body=damage(request.body)))
    assert (answer.status, stack.rows()) == (400, [])
    assert cause in answer.text


@pytest.mark.parametrize(
    ("text", "value", "flags"),
    [
        (r'"hi\ud83d"', "hi\ufffd", ["repaired"]),
        (r'{"\udc00k": ["\ud83d\ude00\ud83d"]}', {"\ufffdk": ["😀\ufffd"]}, ["repaired"]),
        (r'"\u0000\u2028\u2029\u0085\n\r日本😀"', "\0\u2028\u2029\x85\n\r日本😀", []),
        ("[9007199254740993, 1180591620717411303424]", [9007199254740993, 2**70], []),
        ("[1e999, -1e999]", ["Infinity", "-Infinity"], ["repaired"]),
        ('1, "v": 2', 2, []),
        (json.dumps('\\"' + "[" * 200 + "\\"), '\\"' + "[" * 200 + "\\", []),
    ],
    ids=range(7),
)
def test_values(stack, with_properties, text, value, flags):
    stack.send(holding(with_properties, text))
    assert only_value(stack) == (value, flags)


@pytest.mark.parametrize("protocol", WITH_PROPERTIES)
@pytest.mark.parametrize("token", ["NaN", "Infinity", "-Infinity"])
def test_bare_tokens_are_taken_only_where_real_clients_send_them(stack, protocol, token):
    answer = stack.send(holding(WITH_PROPERTIES[protocol], token))
    if protocol.startswith(("honeycomb", "segment", "posthog")):
        assert only_value(stack) == (token, ["repaired"])
    else:
        assert (answer.status, "invalid_json" in answer.text, "position" in answer.text) == (
            400,
            True,
            True,
        )


def test_only_the_repaired_event_is_flagged(stack):
    half = "\ud83d"
    stack.send(honch({"event": "a"}, {"event": half}))
    stack.send(honeycomb({"data": {"a": 1}}, {"data": {half: 1}}))
    stack.send(adopture(app_event(), app_event(user_id=half)))
    packed = msgpack.packb(
        [{"data": {"a": 1}}, {"data": {"a": half}}], unicode_errors="surrogatepass"
    )
    stack.send(honeycomb().but({"Content-Type": "application/msgpack"}, body=packed))
    assert [row["flags"] for row in stack.rows()] == [[], ["repaired"]] * 4


def test_a_number_too_large_for_a_float_is_still_a_number(stack):
    for request in (
        honch({"event": "a", "properties": {"$wifi_rssi": 12345}}),
        adopture(app_event(context={"os": "x", "screen_width": 12345})),
    ):
        stack.send(request.but(body=request.body.replace(b"12345", b"1e999")))
    first, second = stack.rows()
    assert '"$wifi_rssi":"Infinity"' in first["properties"]
    assert '"screen_width":"Infinity"' in second["context"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"[1,]", "Trailing comma at line 1 column 4 (position 3)"),
        (b'{"a": [{"b": 1 ,\r\n }]}', "Trailing comma at line 2 column 2 (position 19)"),
        (b"[1,,2]", "Expecting value at line 1 column 4 (position 3)"),
        (b'{"a":}', "Expecting value at line 1 column 6 (position 5)"),
    ],
)
def test_a_syntax_error_reads_the_same_on_every_python(stack, body, cause):
    assert stack.send(honch().but(body=body)).json["errors"][0]["message"].endswith(cause)
