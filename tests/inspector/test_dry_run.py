import pytest

from inlet_cli.sending.samples import FORMATS
from tests.inspector.conftest import Inspector
from tests.inspector.lines import tap
from tests.support import otlp
from tests.support.dev import DevServer
from tests.support.requests import dump, segment_call
from tests.support.rules import project_file


def test_every_example_passes_a_dry_run_and_nothing_is_stored(live):
    before = live.feed()["counts"]
    for each in live.get("setup").json()["formats"]:
        result = live.dry_run(each["name"], each["example"])
        assert (result["ok"], len(result["events"])) == (True, 1), each["name"]
        assert not live.dry_run(each["name"], "[1]")["ok"]
    assert live.feed()["counts"] == before


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - {"honch.wire"}))
def test_a_syntax_error_is_placed_in_the_pasted_text(live, name):
    [error] = live.dry_run(name, '{\n  "a": 1,\n}')["errors"]
    assert "Trailing comma at line 3 column 1" in error["message"]


def test_a_wrong_key_in_the_payload_is_refused(live):
    result = live.dry_run("adopture", dump({"events": [tap()], "app_key": "ak_foreign"}))
    assert (result["ok"], result["errors"][0]["code"]) == (False, "unauthorized")


def test_a_dry_run_has_its_projects_rules_and_says_whose(live, server):
    key = server.new_project("strict")
    server.inlet("apply", "-", stdin=project_file("drop: {event: x}", project="strict").encode())
    body = dump({"events": [tap(name="x")]})
    results = [
        live.dry_run("adopture", body),
        live.dry_run("adopture", body, project="strict"),
        live.dry_run("adopture", dump({"events": [tap(name="x")], "app_key": key}), project="dev"),
    ]
    assert [(each["project"], each["dropped"], each["by_its_key"]) for each in results] == [
        ("dev", 0, False),
        ("strict", 1, False),
        ("strict", 1, True),
    ]
    assert "nowhere" in live.dry_run("adopture", body, project="nowhere")["error"]


def test_a_dry_run_shows_flags_and_the_dataset_with_no_working_key(tmp_path):
    with DevServer(tmp_path) as server:
        for key in server.records("keys", "list"):
            server.inlet("keys", "revoke", key["id"])
        page = Inspector(server.client, server.url, server.path)
        body = dump([{"time": "1971-01-01T00:00:00Z", "data": {"n": 1}}])
        facts = dict(page.dry_run("honeycomb.batch", body, dataset="a/b")["events"][0]["facts"])
    assert (facts["Dataset"], facts["Flags"]) == ("a/b", "clock_unset")


@pytest.mark.parametrize(
    "spelt",
    [
        lambda data: f"const uint8_t frame[{len(data)}] = {{ {', '.join(map(hex, data))} }}; // x",
        lambda data: ", ".join(map(hex, data)),
        lambda data: str(list(data)),
        repr,
        lambda data: repr(bytearray(data)),
    ],
)
def test_bytes_are_taken_as_source_code_spells_them(live, spelt):
    examples = {each["name"]: each["example"] for each in live.get("setup").json()["formats"]}
    assert live.dry_run("honch.wire", spelt(bytes.fromhex(examples["honch.wire"])))["ok"]


@pytest.mark.parametrize("app_key", [{}, {"app_key": None}])
def test_adopture_is_checked_with_no_key(live, app_key):
    events = [tap(properties={"n": "}"}), tap(type="swipe")]
    result = live.dry_run("adopture", dump({"events": events} | app_key) + b"\n")
    assert (result["accepted"], result["rejected"]) == (1, 1)
    assert result["errors"][0]["field"] == "events[1].type"
    assert live.dry_run("adopture", "{ }")["errors"][0]["field"] == "events"


def test_hex_is_taken_as_tools_print_it(live):
    examples = {each["name"]: each["example"] for each in live.get("setup").json()["formats"]}
    pairs = examples["honch.wire"].split()
    for pasted in ["".join(pairs).upper(), "0x" + ",\n0x".join(pairs), "\\x" + "\\x".join(pairs)]:
        assert live.dry_run("honch.wire", pasted)["ok"]
    for pasted in ["020", "zz", b"\xff"]:
        assert live.dry_run("honch.wire", pasted)["errors"][0]["code"] == "invalid_hex"


def test_dry_run_replies_are_bounded(live):
    result = live.dry_run("honeycomb.batch", dump([{"data": {"n": 1}}] * 2_000))
    assert (result["accepted"], len(result["events"])) == (2_000, 50)
    assert live.dry_run("honch.json", b" " * 7_000_000)["errors"][0]["code"] == "payload_too_large"


def test_a_rejected_span_or_message_is_named_and_opens_in_its_format(live, server):
    for request, name, form in [
        (otlp.traces(otlp.span(spanId="", name="slow"), key=server.key), "slow", "otlp.traces"),
        (otlp.logs({"flags": "x"}, key=server.key), "POST /v1/logs", "otlp.logs"),
        (segment_call({"userId": "u"}, "alias", key=server.key), "alias", "segment.batch"),
    ]:
        server.send(request)
        details = live.newest(protocol=form.partition(".")[0]).json()
        assert (live.names()[0], details["request"]["format"]) == (name, form)
        verdict = live.dry_run(form, details["request"]["body"]["text"])
        assert (verdict["ok"], verdict["rejected"]) == (False, 1)
    assert details["ids"] == ["u"]


def test_a_spans_preview_leaves_out_what_every_span_has(live, server):
    resource = {"service.name": "shop", "telemetry.sdk.name": "x", "service.version": "1"}
    server.send(otlp.traces(otlp.span({"rows": 3}), resource=resource, key=server.key))
    assert live.feed()["items"][0]["preview"] == "duration_ms=1.5  rows=3"
    server.send(otlp.traces(otlp.span(spanId=""), key=server.key))
    assert live.feed()["items"][0]["preview"].startswith("spans[0].spanId must be")
