"""`inlet rules test`, `inlet plan suggest`, and the counts in `inlet status`."""

import json

import yaml

from inlet.model.clock import Clock
from tests.rules.test_actions import SENDERS
from tests.support import otlp
from tests.support.dev import inlet
from tests.support.requests import CONTEXT, honch, segment, track
from tests.support.rules import CARD, EMAIL, MASK_ALL, project_file

PLAN = "{unplanned: reject, events: {order: {properties: {items: {items: {type: number}}}}}}"
RULES = (
    "rename: {event: old, to: order}",
    "drop: {event: [noise, health]}",
    "sample: {event: tap, one_in: 3}",
    "mask: {find: card, except: [note]}",
    "remove: {fields: [nothing]}",
)
ORDER = {"items": [1, "2", "3"], "paid": {"with": CARD}, "note": f"{CARD} {EMAIL}"}
HISTORY = (
    segment(*(track(messageId=n) for n in range(30))),
    segment(track("old", properties=ORDER, userId=EMAIL), track("noise", properties=ORDER)),
    otlp.traces(otlp.span(name="health", events=[{"name": "step"}]), otlp.span()),
)


def test_a_trial_changes_nothing_and_foretells_what_capture_then_does(site, file):
    site.send(*HISTORY)
    path, before = file(project_file(*RULES, plan=PLAN)), site.files("events/")
    (trial,) = site.json("rules", "test", path, "--project", "test")
    assert site.files("events/") == before and "rules" not in site.run("projects", "export").out

    sampled = trial["rules"][2]["dropped"]
    assert (trial["events"], trial["dropped"]) == (35, 3 + sampled) and 10 < sampled < 30
    assert [each["events"] for each in trial["rules"]] == [1, 3, 30, 1, 0]
    (example,) = trial["rules"][3]["examples"]
    assert (example["event"], example["fields"]) == ("old", ["properties.paid.with"])

    def counts(name):
        return [tuple(each.values())[:4] for each in trial[name]]

    assert counts("violations") == [
        ("tap", "", "unplanned", 30 - sampled),
        ("order", "items[]", "must be of type number", 1),
    ]
    assert counts("still_stored") == [
        ("order", "context.userId", "email", 1),
        ("order", "distinct_id", "email", 1),
        ("order", "properties.note", "card", 1),
        ("order", "properties.note", "email", 1),
    ]
    printed = site.run("rules", "test", path, "--project", "test").out
    assert "rule 2 (drop noise, health): acts on 3 event(s), and drops 3" in printed
    assert not any(each in printed + json.dumps(trial) for each in (CARD, EMAIL))

    if site.cloud:
        site.cloud.outputs["RulesFormat"] = "1"
    site.run("apply", path), site.stack.clock.sleep(30), site.send(*HISTORY)
    dropped = [line.get("dropped", {}).values() for line in site.stack.log_lines()]
    assert sum(map(sum, dropped)) == trial["dropped"]


def test_a_trial_keeps_what_the_file_leaves_out_and_names_a_wrong_project(cli, stack, rules, file):
    stack.send(honch())
    rules("drop: {event: boot}")
    path = file("projects: {test: {plan: {events: {a: {}}}}}")
    assert cli.json("rules", "test", path, "--project", "test")[0]["dropped"] == 1
    assert "it has test" in cli("rules", "test", path, "--project", "tset", code=1).err


def test_a_suggested_plan_passes_what_was_sent_and_notes_a_change_of_type(cli, stack, rules, file):
    def reading(version, **properties):
        event = {"event": "no", "properties": {"$wifi_rssi": -1, "unit": "C", **properties}}
        return honch(event, {"event": "$boot"}, context=CONTEXT | {"$firmware_version": version})

    history = [
        reading("1.0", temp=21, pin=1234, tags=[{"1.10": None}]),
        reading("1.0", temp=21.5, pin="0000"),
        reading("1.1", temp="21.5", type={"a\nb": True, EMAIL: 1}),
        SENDERS["spans"](("GET /", {}), ("no", {"unit": 1})),
    ]
    rules("hash: {fields: pin}")
    for request in history:
        stack.send(request), stack.clock.sleep(60)
    text = cli("plan", "suggest", "--project", "test").out
    assert text.startswith(
        '# The type of "temp" in "no" varies: number since 2026-12-20T12:00:00.000Z (version 1.0); '
        "string since 2026-12-20T12:02:00.000Z (version 1.1).\n"
    )
    assert EMAIL not in text
    (schema,) = yaml.safe_load(text)["projects"]["test"]["plan"]["events"].values()
    assert (schema["required"], "$wifi_rssi" in schema["properties"]) == (["unit"], False)

    cli("apply", file(text)), stack.clock.sleep(30)
    before = len(stack.rows())
    for request in (*history, reading("1.2", temp=[]), honch()):
        stack.send(request)
    flags = [row["flags"] for row in stack.rows()[before:]]
    assert flags == [[]] * before + [["off_plan"], [], ["unplanned"]]


def test_no_plan_is_suggested_from_nothing(cli, stack):
    stack.send(otlp.traces())
    assert "no events to go by" in cli("plan", "suggest", "--project", "test", code=1).err


def test_status_counts_what_each_rule_dropped_and_the_plan_flagged(cli, stack, rules):
    stack.clock.time = Clock().now()
    rules(
        "drop: {where: {email: a@a.test}}",
        "drop: {event: noise}",
        plan="{unplanned: flag, events: {}}",
    )
    for _ in range(2):
        stack.send(
            SENDERS["honch"](("noise", {}), ("noise", {}), ("a", {"email": "a@a.test"}), ("a", {}))
        )
    stack.folder.log.write_text(stack.log.getvalue())
    (project,) = cli.json("status")[0]["projects"]
    assert (project["accepted"], project["flagged"]) == (8, {"unplanned": 2})
    assert project["dropped"] == {"rule 2 (drop noise)": 4, "rule 1 (drop where email)": 2}
    screen = cli("status").out
    assert (
        "4  test  dropped by rule 2 (drop noise)\n" in screen and "flagged as unplanned" in screen
    )
    assert "a@a.test" not in stack.log.getvalue()


def test_smoke_says_when_the_projects_own_rules_are_in_its_way(dev):
    key = dev.new_project("strict")

    def smoke(*rules, plan=None):
        dev.inlet("apply", "-", stdin=project_file(*rules, plan=plan, project="strict").encode())
        return inlet("smoke", "--url", dev.url, check=False, INLET_KEY=key)

    assert smoke(MASK_ALL, plan="{unplanned: flag, events: {}}").returncode == 0
    assert "a rule or a plan" in smoke(plan="{unplanned: reject, events: {}}").stderr
    assert "a rule or a plan" in smoke("drop: {source: otlp}").stderr
