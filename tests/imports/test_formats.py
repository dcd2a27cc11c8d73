"""What each vendor's records become."""

import gzip
import json
from pathlib import Path

import pytest

from inlet_cli.commands.imports import Format
from inlet_cli.features.imports.formats import FORMATS
from tests.imports.conftest import bring, counts, rows, saved
from tests.people.history import persons, properties
from tests.support import otlp
from tests.support.exports import (
    ARRIVED,
    AT,
    AT_MS,
    archived,
    from_amplitude,
    from_mixpanel,
    from_posthog,
    lines,
    parquet,
    zipped,
)
from tests.support.requests import captured, honch, posthog, segment, track
from tests.support.rules import CARD, give_rules

NANOS = str(AT_MS * 1_000_000)
IP = "203.0.113.9"


def span(n=1, **fields):
    return otlp.span({"n": n}, spanId=f"{n:016x}", startTimeUnixNano=NANOS, **fields)


def log(**attributes):
    return otlp.having(attributes, timeUnixNano=NANOS, eventName="tap")


# Two events in each format, and the time at which they count as having arrived.
EXPORTS = {
    "segment": (lines(archived(1), archived(2)), ARRIVED),
    "posthog": (lines(from_posthog(1), from_posthog(2)), ARRIVED),
    "mixpanel": (lines(from_mixpanel(1), from_mixpanel(2)), AT),
    "amplitude": (lines(from_amplitude(1), from_amplitude(2)), ARRIVED),
    "otlp": (lines(otlp.traces(span(name="tap")).body, otlp.logs(log(n=2)).body), AT),
    "csv": (f"event,time,user_id,n\ntap,{AT},ann,1\ntap,{AT},ann,2\n".encode(), AT),
}


def test_the_option_offers_every_format():
    assert set(Format) == set(FORMATS) == {*EXPORTS, "inlet"}


@pytest.mark.parametrize("source", EXPORTS)
def test_history_lands_in_its_own_day_and_only_once(site, source):
    data, arrived = EXPORTS[source]
    assert counts(bring(site, data)) == (2, 0, 0)
    (key,) = stored = site.files("events/")
    assert key.startswith(f"events/dt={arrived[:10]}/import-")
    sql = "SELECT source, event, timestamp, received_at, flags FROM events"
    assert site.query(sql) == [(source, "tap", AT_MS, arrived, ["imported"])] * 2
    assert counts(bring(site, gzip.compress(data))) == (0, 2, 0)
    assert site.files("events/") == stored
    assert len(site.json("events", "--since", "2026-03-04")) == 2
    assert site.json("events", "--since", "2026-03-06") == []


def test_segments_times_are_never_corrected_and_nothing_but_its_key_is_lost(local):
    old = {"timestamp": None, "originalTimestamp": "2018-01-01T00:00:00Z", "receivedAt": None}
    more = {"sentAt": "2001-01-01T00:00:00Z", "writeKey": "SECRET", "request_ip": IP, "odd": [1]}
    bring(local, lines(archived(1, **old, **more), archived(2, timestamp=None)))
    first, second = rows(local)
    assert (first["received_at"], first["flags"]) == ("2018-01-01T00:00:00.000Z", ["imported"])
    assert (first["ip"], first["context"]["odd"], "SECRET" in str(first)) == (IP, [1], False)
    assert second["timestamp"] == AT_MS + 3_377


def test_a_clock_that_was_ahead_does_not_choose_the_day(site):
    bring(site, lines(from_mixpanel(time=4_000_000_000)))
    assert site.query("SELECT flags FROM events WHERE dt < '2090'") == [
        (["clock_ahead", "imported"],)
    ]


def test_posthogs_parquet_has_the_same_events_as_its_lines(local):
    select = f"""SELECT '{from_posthog()["uuid"]}' AS id, 'tap' AS event, 'ann' AS distinct_id,
        '{{"n": 1, "token": "phc_x", "$set": {{"a": 1}}}}' AS properties,
        '{{"email": "a@b.example"}}' AS person_properties, 7 AS team_id,
        TIMESTAMPTZ '{AT}' AS timestamp, TIMESTAMP '{ARRIVED[:-1]}' AS created_at"""
    path = parquet(Path("part [1].parquet.zst"), select)
    give_rules(local.stack, "remove: {fields: email}")
    assert counts(bring(local, path)) == (1, 0, 0)
    (row,) = rows(local)
    assert (row["timestamp"], row["received_at"], row["flags"]) == (AT_MS, ARRIVED, ["imported"])
    assert row["properties"] == {"n": 1, "$set": {"a": 1}}
    assert (row["context"]["team_id"], row["context"]["person_properties"]) == (7, {})
    assert counts(bring(local, lines(from_posthog(), from_posthog(2, "$snapshot")))) == (0, 2, 0)
    assert counts(bring(local, zipped(inner=gzip.compress(path.read_bytes())))) == (0, 1, 0)


@pytest.mark.parametrize("time", [AT_MS // 1_000, AT_MS - 123, AT_MS // 1_000 + 0.0])
def test_mixpanels_units_and_zone(local, time):
    assert "--tz" in bring(local, data := lines(from_mixpanel(time=time)), "--dry-run")["said"]
    assert "--tz" not in bring(local, data, "--tz", "america/los angeles")["said"]
    assert rows(local)[0]["received_at"] == "2026-03-05T07:59:58.000Z"
    assert counts(bring(local, lines(from_mixpanel()))) == (0, 1, 0)


def test_mixpanels_and_amplitudes_people(site):
    signed_in = {"$identified_id": "bob", "$anon_id": "$device:D2", "distinct_id": "$device:D2"}
    bring(
        site,
        lines(
            from_mixpanel(1, distinct_id="$device:D1", token="SECRET", **{"$device_id": "D1"}),
            from_mixpanel(2, **{"$user_id": "ann", "$device_id": "D1", "$set": {"no": 1}}),
            from_mixpanel(3, "$identify", **signed_in),
            from_mixpanel(4, distinct_id="$device:D2"),
        ),
    )
    later = {"event_time": "2026-03-05 00:00:00", "user_id": 7, "device_id": "D3"}
    bring(
        site,
        lines(
            from_amplitude(1, user_id=None, device_id="D3", user_properties={"a": 1, "b": 1}),
            from_amplitude(2, user_properties={"a": 2}, api_key="SECRET", **later),
            from_amplitude(3, "$identify", user_id="", device_id="D3"),
            from_amplitude(4, user_id="D4", event_properties={"$set": {"no": 1}}),
        ),
    )
    owners = {"D1": "ann", "D2": "bob", "D3": "7"}
    assert persons(site) == owners | {each: each for each in (*owners.values(), "D4")}
    assert properties(site) == {"ann": {}, "bob": {}, "7": {"a": 2, "b": 1}}
    assert b"SECRET" not in b"".join(site.lines())
    for user in owners.values():
        site.erase(user)
    assert [row["distinct_id"] for row in rows(site)] == ["D4"]


def test_a_collectors_line_can_be_of_any_length(local):
    spans = [span(n, events=[{"name": "event"}]) for n in range(1, 11_001)]
    metrics = {"resourceMetrics": [{"padding": "x" * 6_000_000}]}
    data = lines(otlp.traces(*spans, resource={"service.name": "shop"}).body, metrics)
    assert counts(bring(local, data)) == (22_000, 1, 0)
    assert local.query("SELECT dataset, min(timestamp), count(*) FROM events GROUP BY 1") == [
        ("shop", AT_MS, 22_000)
    ]


def test_equal_logs_are_all_real_and_an_overlap_adds_only_what_is_new(local):
    assert counts(bring(local, lines(*[otlp.logs(log()).body] * 2))) == (2, 0, 0)
    for name, equals in (("a", 3), ("b", 4)):
        saved(lines(otlp.logs(*[log()] * equals).body), f"more/{name}")
    assert counts(bring(local, Path("more"))) == (2, 5, 0)
    assert local.query("SELECT count(*) FROM events") == [(4,)]


@pytest.mark.parametrize("rules_since", [None, "capture", "import"])
def test_what_came_live_is_not_imported(site, rules_since):
    rules = "rename: {event: tap, to: tapped}", "remove: {fields: n}"
    if rules_since == "capture":
        give_rules(site.stack, *rules)
    site.send(
        segment(track(userId="ann", messageId="m-1", timestamp="2026-03-05T00:59:58.123456+01:00")),
        posthog(captured(uuid=from_posthog()["uuid"].upper(), distinct_id="ann")),
        otlp.traces(span(name="tap")),
        otlp.as_protobuf(otlp.logs(log(n=2))),
    )
    if rules_since == "import":
        give_rules(site.stack, *rules)
    assert counts(bring(site, lines(archived(1), archived(1, "other")))) == (1, 1, 0)
    assert counts(bring(site, EXPORTS["posthog"][0])) == (1, 1, 0)
    assert counts(bring(site, EXPORTS["otlp"][0] + lines(otlp.logs(log(n=2)).body))) == (1, 2, 0)
    site.stack.add_project("other")
    assert counts(bring(site, EXPORTS["segment"][0], project="other")) == (2, 0, 0)


def test_inlets_own_export_comes_back_as_it_was(local, cli, tmp_path):
    local.send(honch({"event": "boot", "properties": {"n": 2**70}}), otlp.traces(span()))
    before = list(map(json.loads, local.lines()))
    local.run("export", "out")
    assert counts(bring(local, Path("out"))) == (0, 2, 0)

    elsewhere = "--data-dir", tmp_path / "new"
    (tmp_path / "new").mkdir()
    cli("projects", "create", "copy", *elsewhere)
    cli("import", "out", "--project", "copy", *elsewhere)
    after = [json.loads(n) for f in (tmp_path / "new/events").glob("*/*") for n in f.open()]
    changed = {"project_id": "copy"}
    assert sorted(after, key=str) == sorted(
        (row | changed | {"flags": [*row["flags"], "imported"]} for row in before), key=str
    )

    # Beside their originals they need uuids of their own, or readers would hide them.
    local.stack.add_project("copy")
    assert [counts(bring(local, Path("out"), project="copy")) for _ in "12"] == [
        (2, 0, 0),
        (0, 2, 0),
    ]
    assert local.query("SELECT count(*) FROM events") == [(4,)]


def test_rows_that_a_rule_has_sampled_are_not_weighted_twice(local):
    give_rules(local.stack, "sample: {event: tap, one_in: 2}")
    first = bring(local, lines(*map(archived, range(40))))
    local.run("export", "out")
    local.run("imports", "undo", first["id"], "--yes")
    assert 0 < bring(local, Path("out"))["imported"] == first["imported"] < 40
    assert {row["sample_rate"] for row in rows(local)} == {2}


SECRETS = {"card": CARD, "password": "hunter2"}
WITH_SECRETS = {
    "segment": lines(archived(properties=SECRETS, context={"ip": IP}, request_ip=IP)),
    "posthog": lines(from_posthog(properties=json.dumps(SECRETS | {"$ip": IP}), ip=IP)),
    "mixpanel": lines(from_mixpanel(ip=IP, **SECRETS)),
    "amplitude": lines(from_amplitude(user_properties=SECRETS, ip_address=IP)),
    "csv": f"event,time,id,IP address,card,password\ntap,{AT},ann,{IP},{CARD},hunter2\n",
}


@pytest.mark.parametrize("source", WITH_SECRETS)
def test_rules_and_the_ip_setting_apply(local, source):
    give_rules(local.stack, f"remove: {{fields: password, source: {source}}}", "mask: {find: card}")
    local.stack.configure(ip="truncate")
    bring(local, WITH_SECRETS[source])
    (line,) = local.lines()
    assert [each for each in (CARD, "hunter2", IP) if each.encode() in line] == []
    assert (json.loads(line)["ip"], b"[card]" in line) == ("203.0.113.0", True)


def test_the_plan_and_drops_apply(local):
    give_rules(local.stack, "drop: {event: noise}", plan="{unplanned: reject, events: {tap: {}}}")
    summary = bring(local, lines(archived(), archived(2, "noise"), archived(3, "odd")), code=1)
    assert (counts(summary), ":3: unplanned" in summary["said"]) == ((1, 1, 1), True)


def test_parquet_text_that_is_stored_as_bytes_is_text(local):
    select = "SELECT 'tap' AS event, encode('zoë') AS distinct_id, now() AS \"timestamp\""
    bring(local, parquet(Path("bytes.parquet"), select))
    assert rows(local)[0]["distinct_id"] == "zoë"


def test_segments_original_time_stands_in_for_one_that_is_broken(local):
    bring(local, lines(archived(timestamp="soon", originalTimestamp="2026-03-01T00:00:00Z")))
    assert rows(local)[0]["timestamp"] == 1_772_323_200_000
