"""The commands: their mistakes, their output, traces, saved questions, the report and the demo."""

import json
import re

import pytest

from inlet.model.clock import Clock
from tests.people.history import did, signs_in
from tests.support.clock import START

ASKED = "--project", "test", "--since", "2026-12-20"
MARKUP = "<img src=x onerror=alert(1)>\x1b[2J"


def span(name, own, parent, start, took=None, **more):
    ids = {"trace.trace_id": "abc", "trace.span_id": own, "trace.parent_id": parent}
    properties = {k: v for k, v in (ids | {"duration_ms": took} | more).items() if v is not None}
    return did(None, name, properties, at=start, device=None, source="otlp", dataset="shop")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["trend", "--tz", "Mars/Olympus"], "--tz takes a zone's name"),
        (["trend", "--per", "year"], "--per must be 'hour'"),
        (["trend", "--measure", "max:n"], "--measure takes count"),
        (["trend", "--where", "plan"], "--where takes NAME=VALUE"),
        (["trend", "--where", "version>1.2.3"], "compares only numbers"),
        (["trend", "--since", "yesterday"], "--since takes a span"),
        (["trend", "--since", "3M"], "months or minutes"),
        (["trend", "--since", "1d", "--until", "2d"], "The range is empty"),
        (["trend", "--since", "900d", "--per", "hour"], "over 10,000 hours"),
        (["trend", "--json", "--csv"], "only one of"),
        (["funnel", "a"], "needs 2 to 10 steps"),
        (["funnel", "a", "b", "--window", "0d"], "--window takes a span"),
        (["retention", "a", "--periods", "0"], "--periods must be greater"),
        (["devices", "--crashes", "--silent", "1d"], "cannot list crashes"),
        (["trace", "abc"], "Nothing of the trace 'abc'"),
    ],
)
def test_a_mistake_is_named(local, arguments, said):
    assert said in local.run(*arguments, "--project", "test", code=1).err


def test_a_name_that_never_occurs_is_warned_of(site):
    site.store(did("ann", "Order Completed", at=0), did("ann", "open", at=1))
    for command in (["trend"], ["funnel", "open"], ["retention", "open"]):
        said = site.run(*command, "order completed", *ASKED).err
        assert "No event called 'order completed'" in said and "names: 'Order Completed'" in said
        assert ("Athena scanned" in said) == bool(site.cloud)
    assert "No event" not in site.run("funnel", "open", "Order Completed", *ASKED).err


def test_values_that_are_no_numbers_are_reported(local):
    local.store(*(did("ann", "pay", {"n": n}, at=0) for n in (1, "2", "NaN", "x", None, "1e999")))
    output = local.run("trend", "pay", "--measure", "sum:n", "--per", "total", "--csv", *ASKED)
    assert output.out.splitlines()[1].endswith(",pay,,3")
    assert "4 events with no number in n" in output.err


@pytest.mark.parametrize(
    ("where", "count"), [("v=1.10", 2), ("v=7", 3), ("v=007", 1), ("v>=7", 4), ("v != 7", 5)]
)
def test_a_number_matches_however_it_is_spelt_and_text_only_as_it_is(local, where, count):
    values = ("1.10", "1.1", 1.1, 7, 7.0, "7", "007", None)
    local.store(*(did("ann", "e", {"v": each}, at=0) for each in values))
    assert local.json("trend", "--where", where, "--per", "total", *ASKED)[0]["value"] == count


def test_a_persons_values_stay_out_of_athenas_history(remote):
    remote.store(signs_in("ann", None, {"$set": {"email": "a@b.c"}}, at=0), did("bob", at=1))
    for where in ("person.email=a@b.c", "$device_id=box", "USERID!=box"):
        assert remote.json("trend", "--where", where, *ASKED)[0]["value"] >= 1
    assert not re.search("a@b|box", "".join(remote.cloud.athena.queries))
    assert not remote.files("query-results/")


def test_the_printed_sql_runs(local):
    local.store(signs_in("ann", "anon", at=-86_400), did("anon", "a", at=0), did("ann", "b", at=1))
    sql = local.run("funnel", "a", "b", "--sql", *ASKED).out
    assert [row["reached_by"] for row in local.json("query", sql)] == [1, 1]


def test_a_silent_device_is_found_whatever_the_range(local):
    now = int(Clock().now() - START)
    local.store(did("a", at=-90 * 86_400, device="gone"), day="2026-09-21")
    local.store(did("a", at=0, arrived=now - 60, device="late"), did("a", at=0, device="late"))
    found = local.json("devices", "--silent", "24h", "--since", "1h", "--project", "test")
    assert [row["device_id"] for row in found] == ["gone"]


def test_a_waterfall_hides_no_span(site):
    log = {"meta.signal_type": "log", "severity": "error", "body": MARKUP}
    site.store(
        root := span("root", "1", None, 0, 5_000),
        root,
        span("late child", "3", "1", 2, 1_000, error=True),
        span("child", "2", "1", 1, 1_500),
        span("log", None, "2", 2, **log),
        span("orphan", "4", "lost", 3, 1),
        span("hen", "5", "6", 4, 1),
        span("egg", "6", "5", 5, 1),
        span("own parent", "7", "7", 6, 1),
    )
    rows = site.json("trace", "ABC", *ASKED)
    assert [(row["depth"], row["name"], row["failed"]) for row in rows] == [
        *((0, "root", False), (1, "child", False), (2, "log", True), (1, "late child", True)),
        *((0, "orphan", False), (0, "hen", False), (1, "egg", False), (0, "own parent", False)),
    ]
    assert rows[0]["self_ms"] == 3_000
    assert "\x1b" not in (shown := site.run("trace", "abc", *ASKED).out) and "█" in shown
    assert [row["name"] for row in site.json("trace", *ASKED)] == ["root"]


QUESTIONS = """projects:
  test:
    questions:
      Revenue: {trend: pay, measure: "sum:total", by: by, where: {total: 5}, since: 2026-12-20}
      "<b>Steps</b>": {funnel: [open, pay], window: 1d, since: 2026-12-20}
      Quitters: {funnel: [open, pay], stopped_at: 1, since: 2026-12-20}
      Fleet: {devices: all, since: 2026-12-20}
"""


def test_questions_are_saved_exported_and_reported(site, tmp_path):
    (file := tmp_path / "inlet.yaml").write_text(QUESTIONS)
    assert 'add the question "Revenue"' in site.run("apply", file).out
    file.write_text(site.run("projects", "export").out)
    assert "Nothing to change" in site.run("apply", file).err
    paid = (did("ann", "pay", {"total": 5, "by": by}, at=1) for by in (MARKUP, "a@example.com"))
    site.store(did("ann", "open", at=0), did("quitter", "open", at=0, device="d-77"), *paid)
    said = site.run("report", "--project", "test", "-o", path := tmp_path / "report.html").err
    text = path.read_text()
    assert "look like emails" in said and "'Quitters' is left out" in said
    assert "&lt;img" in text and "&lt;b&gt;Steps" in text and "2 devices" in text and "50%" in text
    assert not re.search(r"<img|<script|href=|quitter|d-77|\x1b|https?:|url\(", text)


@pytest.mark.parametrize(
    ("question", "said"),
    [
        ("{trend: a, mesure: people}", "line 4: mesure is not a known key; did you mean measure"),
        ("{by: plan}", "line 4: Q needs one of trend, funnel"),
        ("{funnel: [a]}", "needs 2 to 10 steps"),
        ("{trend: a, tz: Paris}", "tz takes a zone's name"),
    ],
)
def test_a_wrong_question_in_the_file_is_placed(local, tmp_path, question, said):
    file = tmp_path / "inlet.yaml"
    file.write_text(f"projects:\n  test:\n    questions:\n      Q: {question}\n")
    assert said in local.run("apply", file, code=1).err


def test_the_demo_leaves_a_real_project_alone(local):
    local.run("projects", "create", "shop")
    assert "nothing was added" in local.run("demo", "--project", "shop", code=1).err
    assert not local.lines()


@pytest.mark.slow
def test_the_demo_can_run_again_and_fills_the_usual_dashboard(local, tmp_path):
    local.run("demo")
    (file := tmp_path / "inlet.yaml").write_text("projects: {demo: {questions: {}}}")
    local.run("apply", file)
    local.run("demo")
    uuids = [json.loads(line)["uuid"] for line in local.lines()]
    assert len(uuids) == len(set(uuids)) > 20_000
    local.run("report", "--project", "demo", "-o", path := tmp_path / "report.html")
    assert re.findall("<h2>(.*?)</h2>", text := path.read_text()) == [
        *("Events a day", "People a day", "Top events", "Fleet health", "Slowest spans", "Revenue")
    ]
    assert "Nothing in this range" not in text


def test_a_ranking_says_what_it_leaves_out(site):
    groups = ["(other)", *(f"g{n:02}" for n in range(12))]
    site.store(*(did(g, "e", {"g": g, "n": n}, at=0) for g in groups for n in (1, "x")))
    output = site.run(
        "trend", "--measure", "sum:n", "--by", "g", "--per", "total", "--json", *ASKED
    )
    assert [json.loads(each)["group"] for each in output.out.splitlines()] == [
        '"(other)"',
        *groups[1:10],
    ]
    assert "13 events with no number" in output.err and "highest 10 of 13" in output.err


def test_a_trace_starts_at_nothing(local):
    line = json.loads(span("root", "1", None, 0, 0.05)) | {"timestamp_nanos": 900_000}
    local.store(json.dumps(line).encode() + b"\n")
    assert local.json("trace", "abc", *ASKED)[0]["start_ms"] == 0


def test_a_report_names_a_question_that_fails_and_has_the_rest(local, tmp_path):
    (file := tmp_path / "inlet.yaml").write_text(
        "projects: {test: {questions: {Long: {trend: e, per: hour, since: 2020-01-01}, "
        "Tiny: {trend: e, measure: 'sum:n', by: $device_id, since: 2026-12-20}}}}"
    )
    local.run("apply", file)
    local.store(did("ann", "e", {"n": 5e-324}, at=0))
    said = local.run("report", "--project", "test", "-o", path := tmp_path / "r.html", code=1).err
    assert "'Long' has no answer: The range has over" in said and "may name people" in said
    assert "<svg" in path.read_text()
