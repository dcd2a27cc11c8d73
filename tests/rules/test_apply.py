"""`inlet apply` and `inlet projects export`."""

import json
import os
import sys
from random import Random

import jsonschema_rs
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from inlet_cli.features.project_file.yaml_text import read_yaml, yaml_text
from inlet_cli.local.database import LocalKeysTable
from inlet_cli.local.template import ROOT
from scripts import schema
from tests.support.checkout import unpack_release
from tests.support.dev import DevServer, inlet
from tests.support.requests import honch
from tests.support.rules import CARD, MASK_ALL, project_file

EXAMPLE = ROOT / "inlet.example.yaml"
PAYING = honch({"event": "pay", "properties": {"card": CARD}})


def table(stack):
    return list(LocalKeysTable(stack.database).scan())


def exported(cli, *arguments):
    return yaml.safe_load(cli("projects", "export", *arguments).out)["projects"]


def test_a_dry_run_prints_what_a_run_does_and_a_second_run_does_nothing(cli, stack):
    before = table(stack)
    planned = cli("apply", EXAMPLE, "--dry-run").out
    assert table(stack) == before
    assert cli("apply", EXAMPLE).out == planned
    assert "shop: create the project\nshop: set rate_limit to 20000 (was 6000)\n" in planned
    assert "shop: add rule 6, hash: {fields: [email]}\n" in planned
    after = table(stack)
    again = cli("apply", EXAMPLE)
    assert (again.out, table(stack)) == ("", after) and "Nothing to change" in again.err


def test_the_export_is_the_file_with_no_secret_and_applies_elsewhere(cli, stack, file, tmp_path):
    cli("apply", EXAMPLE)
    text = cli("projects", "export").out
    assert yaml.safe_load(EXAMPLE.read_text())["projects"]["shop"].items() <= (
        exported(cli, "--project", "shop")["shop"].items()
    )
    (secret,) = (item["secret"] for item in table(stack) if "secret" in item)
    assert secret not in text + cli("projects", "list", "--json").out
    assert cli("apply", file(text)).out == ""

    elsewhere = ("--data-dir", tmp_path / "new")
    cli("apply", file(text), "--dry-run", *elsewhere)
    assert not (tmp_path / "new").exists()
    cli("apply", "-", *elsewhere, stdin=text.encode())
    assert cli("projects", "export", *elsewhere).out == text


def test_what_the_file_leaves_out_is_left_alone(cli, stack, file):
    cli("apply", file(project_file(MASK_ALL, plan="{events: {a: {}, b: {}}}")))
    whole = exported(cli)["test"]
    cli("apply", file("projects:\n  other:\n  test: {ip: drop}"))
    cli("projects", "update", "test", "--no-blocked")
    assert exported(cli)["test"] == whole | {"ip": "drop"}

    changed = "projects: {test: {plan: {invalid: reject, events: {b: {type: object}, c: }}}}"
    assert cli("apply", file(changed)).out.splitlines() == [
        "test: set the plan's invalid to reject (was flag)",
        'test: remove "a" from the plan',
        'test: change "b" in the plan',
        'test: add "c" to the plan',
    ]
    assert exported(cli)["test"]["rules"] == whole["rules"]
    assert "remove rule 1, mask" in cli("apply", file("projects: {test: {rules: []}}")).out
    assert exported(cli)["test"].keys() & {"rules", "plan"} == {"plan"}
    cli("apply", file("projects: {test: {plan: {}}}"))
    assert not exported(cli)["test"].keys() & {"rules", "plan"}


def test_a_run_that_stopped_halfway_is_finished_by_the_next(cli, stack, file, monkeypatch):
    cli("apply", file(project_file("drop: {event: noise}")))
    stack.send(honch())
    real = LocalKeysTable.update

    def dying(self, pk, changes):
        if pk.startswith("project#"):
            raise OSError("stopped")
        real(self, pk, changes)

    with monkeypatch.context() as patch:
        patch.setattr(LocalKeysTable, "update", dying)
        cli("apply", file(project_file(MASK_ALL)), code=1)
    cli("apply", file(project_file(MASK_ALL)))
    stack.clock.sleep(30), stack.send(PAYING)
    assert stack.properties()[1]["card"] == "[card]"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: json.dumps(yaml.safe_load(text)),
        lambda text: f"---\n{text}...\n",
    ],
)
def test_the_file_as_editors_save_it(cli, file, saved):
    assert cli("apply", file(saved(EXAMPLE.read_text())), "--dry-run").out == (
        cli("apply", EXAMPLE, "--dry-run").out
    )


def test_projects_can_share_rules_through_anchors(cli, file):
    cli(
        "apply",
        file(f"projects:\n  a: &a {{rules: [{MASK_ALL}], ip: drop}}\n  b: {{<<: *a, ip: keep}}"),
    )
    found = exported(cli)
    assert found["b"] == found["a"] | {"ip": "keep"} and found["b"]["rules"]


ODD = st.sampled_from(
    ["no", "1.10", "1e3", "null", "~", "*", "<<", "\u202e", "a: b", "\x1b[0m", "é"]
)


@settings(max_examples=50)
@given(st.lists(ODD | st.text(min_size=1), min_size=1, max_size=3).map("".join))
def test_any_name_comes_back_as_the_same_text_and_is_safe_to_print(name):
    value = {name: {"enum": [name]}}
    assert read_yaml("x", text := yaml_text(value)).value == value
    assert "\u202e" not in text and "\x1b" not in text


def rule(text):
    return f"    rules:\n      - drop: {{event: a}}\n      - {text}"


def event(text):
    return f"    plan:\n      events:\n        e:\n          {text}"


BOMB = "".join(f"    k{n}: &a{n} [{f'*a{n - 1},' * 9 if n else 'x'}]\n" for n in range(9))
# What follows line 3, the line that is wrong, and words of the message.
MISTAKES = [
    ("    rate_limt: 5", 4, "did you mean rate_limit"),
    ("    created_at: x", 4, "the keys here are rate_limit,"),
    ("    rate_limit: 20,000", 4, "whole number"),
    ("    rate_limit: 0", 4, "greater than or equal to 1"),
    ("    ip: hide", 4, "'keep', 'truncate' or 'drop'"),
    ("    blocked: maybe", 4, "true or false"),
    ("    ip: keep\n    ip: drop", 5, "given twice, first on line 4"),
    ("  test: {}", 4, "given twice"),
    ("  a/b: {}", 4, "cannot be a project's name"),
    ("    rules:\n    # - drop: {event: a}", 4, "write [] to remove"),
    ("    rules: null", 4, "must be a list"),
    ("    plan:", 4, "write {} to remove"),
    ("\tip: drop", 4, "not tabs"),
    ("    ip: [drop\n", 6, "starts on line 4"),
    ("    ip: !!python/name:os.system x", 4, "tag"),
    ("    ip: \x07", 4, "control characters"),
    ("---\nprojects: {}", 4, "second document"),
    ("    rules: " + "[" * 100 + "]" * 100, 4, "nested"),
    (BOMB, 11, "more than 2,000,000 values"),
    (rule("drop: {}"), 6, "needs one of event"),
    (rule("drop:"), 6, "nothing under drop"),
    (rule("drop: {event: []}"), 6, "event is empty"),
    (rule("drop: {event: *_debug}"), 6, "put quotes"),
    (rule("drop: {where: {a: {b: c}}}"), 6, "must be a list"),
    (rule("drop: {source: segmnt}"), 6, "none of honch.json"),
    (rule("dorp: {event: a}"), 6, "did you mean drop"),
    (rule("drop: {event: a}\n        hash: {fields: b}"), 6, "rule 2 must be exactly one of"),
    (rule("sample: {event: a}"), 6, "one_in is missing"),
    (rule("sample: {event: a, one_in: 0.5}"), 6, "whole number"),
    (rule("rename: {event: $crash, to: b}"), 6, "coredumps"),
    (rule("mask:\n          find:\n            - card\n            - phone"), 9, "'card', 'email'"),
    (rule("remove:\n          fields: password, email"), 7, "put brackets"),
    (rule("drop:\n          event: a, b"), 7, "put brackets"),
    (rule("remove: {fields: null}"), 6, "has no value"),
    *((rule(f"remove: {{fields: ['{n}']}}"), 6, "joined by dots") for n in ("a[].b", "$.a", " a")),
    (event("format: emial"), 7, "emial"),
    ("    ip:\u00a0drop\n    blocked: no", 5, "no-break space"),
    (rule("remove: {field: [a]}"), 6, "did you mean fields"),
    *(
        (rule(f"hash:\n          fields: [a, {name}]"), 7, f"names {name}, which is an id")
        for name in (
            *("distinct_id", "$anon_distinct_id", "$DEVICE_ID", "anonymousId", "previousId"),
            *("context.traits.anonymousId", "alias", "messageId", "hashed_daily_id", "crash_id"),
            *("trace.trace_id", "span_id", "userId", "properties.$device_id"),
        )
    ),
    ("    rules:\n" + "      - drop: {event: a}\n" * 1_001, 4, "more than 1,000"),
    ("    plan: {unplanned: reject}", 4, "either events or file"),
    ("    plan:\n      file: gone.json", 5, "No such file"),
    ("    plan:\n      file: torn.json", 5, "not JSON"),
    ("    plan: {file: many.json}", 4, "the most is 5,000"),
    ("    plan: {file: dense.json}", 3, "the most is 400,000"),
    (event("$ref: http://127.0.0.1:9/a.json"), 6, "remote $ref"),
    (event("properties: {a: {pattern: '(?=a)'}}"), 7, "looks around"),
    (event("type: text"), 7, "not object, array"),
    (event("requird: [a]"), 7, "did you mean required"),
    (event("total: {type: number}"), 7, "goes under `properties`"),
    (event("minProperties: many"), 7, "not a JSON Schema"),
]


@pytest.mark.parametrize(("text", "line", "words"), MISTAKES, ids=[each[2] for each in MISTAKES])
def test_a_wrong_file_names_its_line_and_changes_nothing(cli, stack, file, text, line, words):
    plans = {
        "torn.json": lambda: "{",
        "many.json": lambda: json.dumps({f"e{n}": {} for n in range(5_001)}),
        "dense.json": lambda: json.dumps({"e": {"const": Random(0).randbytes(320_000).hex()}}),
    }
    for name in filter(text.__contains__, plans):
        file(plans[name](), name)
    before, path = table(stack), file(f"projects:\n  fine: {{ip: drop}}\n  test:\n{text}\n")
    said = cli("apply", path, code=1)
    assert f"{path}, line {line}: " in said.err and words in said.err
    assert (said.out, table(stack)) == ("", before)


def test_a_name_that_is_an_id_only_elsewhere_can_be_scrubbed(cli, file):
    cli("apply", file(project_file("hash: {source: otlp, fields: [user_id, alias]}")))
    cli("apply", file(project_file("hash: {fields: ['*_id', user.id, traits.user_id]}")))
    assert exported(cli)["test"]["rules"] == [
        {"hash": {"fields": ["*_id", "user.id", "traits.user_id"]}}
    ]


def test_a_name_that_ends_an_ids_path_is_taken_with_a_warning(cli, file):
    said = cli("apply", file(project_file("hash: {fields: [transaction_id]}"))).err
    assert "passes over the id context.revenue.transaction_id" in said


def test_the_schema_for_editors_is_current_and_agrees_with_apply(cli):
    shipped = (ROOT / "docs" / "inlet.schema.json").read_text()
    assert shipped == schema.document() + "\n", "run `make schema`"
    is_valid = jsonschema_rs.validator_for(json.loads(shipped), offline=True).is_valid
    cli("apply", EXAMPLE)
    good = [EXAMPLE.read_text(), cli("projects", "export").out, project_file("drop: {event: 1.10}")]
    assert all(is_valid(yaml.safe_load(each)) for each in good)
    bad = [
        "dorp: {event: a}",
        "mask: {find: [phone]}",
        "remove: {fields: []}",
        "sample: {event: a}",
    ]
    assert not any(is_valid(yaml.safe_load(project_file(each))) for each in bad)


def test_a_stack_that_is_too_old_is_given_settings_but_no_rules(remote, file):
    path = file(project_file(MASK_ALL))
    for arguments in (["apply", path], ["people", "erase", "a", "--project", "test", "--suppress"]):
        assert "too old to obey rules" in remote.run(*arguments, code=1).err
    assert "ip" in remote.run("apply", file("projects: {test: {ip: drop, rules: []}}", "b")).out
    remote.cloud.outputs["RulesFormat"] = "1"
    assert "add rule 1" in remote.run("apply", path).out
    del remote.cloud.outputs["RulesFormat"]  # a rollback
    assert "The rules of test are ignored" in " ".join(remote.json("status")[0]["warnings"])


@pytest.mark.slow
def test_the_last_release_keeps_rules_and_is_refused_new_ones(tmp_path, file):
    tree, data = unpack_release("0.2.0", tmp_path), tmp_path / "data"
    paths = os.pathsep.join(str(tree / each) for each in ("layers/core", "cli"))
    old = {"command": [sys.executable, "-m", "inlet_cli"], "PYTHONPATH": paths}
    path = file(project_file(MASK_ALL, project="dev"))
    with DevServer(data, **old) as server:
        assert "too old to obey rules" in server.inlet("apply", path, check=False).stderr
    server.inlet("apply", path)
    inlet("projects", "update", "dev", "--rate-limit", "99", "--data-dir", data, **old)
    assert "dev" in inlet("keys", "list", "--data-dir", data, **old).stdout
    with DevServer(data) as server:
        server.send(PAYING.but({"X-Honch-Project-Key": server.key}))
        assert "[card]" in server.rows()[0]["properties"]
        assert server.inlet("apply", path).stdout == ""
