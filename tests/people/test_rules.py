"""Who is who, on both engines."""

import json

import pytest

from inlet_cli.sql.ids import is_bad
from tests.people.history import did, persons, properties, sent_by, sets, signs_in
from tests.support.requests import segment, track

CLAIM = {"$anon_distinct_id": "D"}
IN_2018, IN_2024 = 1_530_000_000_000, 1_720_000_000_000


def call(user, visitor, name="tap", properties=None, **fields):
    context = json.dumps({"userId": user, "anonymousId": visitor})
    usual = {"device": None, "source": "segment", "context": context}
    return did(user or visitor, name, properties, **usual | fields)


# Each case's lines; whose each id is; and each person's properties.
CASES = {
    "two devices": (
        [did("D"), signs_in("ann", "D"), signs_in("ann", "D2"), did("D2"), did("D")],
        {"D": "ann", "D2": "ann", "ann": "ann"},
        {"ann": {}},
    ),
    "no sign-in": ([did("D"), did("ann")], {"D": "D", "ann": "ann"}, {}),
    "the next user names the last": (
        [did("D"), signs_in("ann", "D"), signs_in("bob", "ann")],
        {"D": "ann", "ann": "ann", "bob": "bob"},
        {"ann": {}, "bob": {}},
    ),
    "a shared device": (
        [signs_in("bob", "D", at=3), did("D", at=2), signs_in("ann", "D", at=1, arrived=9)],
        {"D": "ann", "ann": "ann", "bob": "bob"},
        {"ann": {}, "bob": {}},
    ),
    "signing in again": (
        [did("D"), signs_in("ann", "D"), signs_in("ann", "ann", {"plan": "pro"})],
        {"D": "ann", "ann": "ann"},
        {"ann": {"plan": "pro"}},
    ),
    "each names the other": (
        [signs_in("ann", "bob"), signs_in("bob", "ann")],
        {"ann": "ann", "bob": "bob"},
        {"ann": {}, "bob": {}},
    ),
    "bad ids": (
        [
            signs_in("null", "D", {"a": 1}),
            signs_in("ann", "Anonymous"),
            signs_in("bob", "D"),
            did("D"),
            did("Anonymous"),
            did(None),
        ],
        {"null": None, "Anonymous": None, None: None, "D": "bob", "ann": "ann", "bob": "bob"},
        {"ann": {}, "bob": {}},
    ),
    "a device is no user": (
        [signs_in("D", "ann", {"a": 1}, device="D"), did("ann")],
        {"D": "D", "ann": "ann"},
        {"D": {"a": 1}},
    ),
    "a late upload": (
        [sets("ann", {"plan": "pro"}, at=2), sets("ann", {"plan": "free"}, at=1, arrived=9)],
        {"ann": "ann"},
        {"ann": {"plan": "pro"}},
    ),
    "the earliest set-once of any id": (
        [
            sets("ann", once={"src": "ad"}, at=2),
            signs_in("ann", "D", at=3),
            sets("D", once={"src": "box"}, at=1, arrived=9),
        ],
        {"D": "ann", "ann": "ann"},
        {"ann": {"src": "box"}},
    ),
    "a set beats a set-once": (
        [sets("ann", {"a": 1}), sets("ann", once={"a": 2, "b": 2}), sets("ann", {"b": 3})],
        {"ann": "ann"},
        {"ann": {"a": 1, "b": 3}},
    ),
    "as the device SDKs send them": (
        [
            signs_in(
                "ann", None, {"plan": "beta", "tier": 1, "$battery_level": 9, "$set": {"tier": 2}}
            ),
            did("ann", "$set_property", {"mode": "night"}),
        ],
        {"ann": "ann"},
        {"ann": {"plan": "beta", "tier": 2, "mode": "night"}},
    ),
    "nothing happens": (
        [
            did("ann", "click", CLAIM | {"$set": {"a": 1}}),
            signs_in("ann", "D", {"$set": {"a": 1}}, source="adopture"),
            signs_in("ann", "D", {"$set": {"a": 1}}, source="honeycomb"),
            signs_in("eve", "D", project_id="other"),
            did("D"),
        ],
        {"D": "D", "ann": "ann", "eve": "eve"},
        {"eve": {}},
    ),
    "a lost sign-in": (
        [did("ann"), signs_in("bob", "ann")],
        {"ann": "bob", "bob": "bob"},
        {"bob": {}},
    ),
    "a resend is no later than its first copy": (
        [
            sets("ann", {"a": 1}, uuid="u", timestamp=5, at=1),
            sets("ann", {"a": 2}, timestamp=6, at=2),
            sets("ann", {"a": 1}, uuid="u", timestamp=5, at=3),
        ],
        {"ann": "ann"},
        {"ann": {"a": 2}},
    ),
    "a kiosk's visitor gives neither user a property": (
        [
            signs_in("ann", "D", {"plan": "pro"}),
            sets("D", {"email": "visitor"}, {"src": "kiosk"}),
            signs_in("bob", "D"),
            signs_in("bob", "ann"),
            signs_in("cy", "ann"),
        ],
        {"D": "ann", "ann": "ann", "bob": "bob", "cy": "cy"},
        {"ann": {"plan": "pro"}, "bob": {}, "cy": {}},
    ),
    "any Segment call with both ids": (
        [
            *(call(None, each) for each in ("D", "E", "F", "G", "H")),
            call("ann", "D", properties={"$set": {"a": 1}}),
            call("ann", "E", "$identify", {"$anon_distinct_id": "F"}),
            call("G", "G"),
            call("bob", "G", "$pageview"),
            call("null", "H"),
            call("cy", "H", source="honch.json"),
            call("dee", "unknown"),
            call("eve", {"H": 1}),
        ],
        dict.fromkeys(["D", "E", "F", "ann"], "ann")
        | {"G": "bob", "null": None}
        | {each: each for each in ("bob", "H", "cy", "dee", "eve")},
        {"ann": {}, "bob": {}, "dee": {}},
    ),
    "less than a millisecond apart": (
        [
            sets("ann", {"a": 2}, at=1, timestamp_nanos=800_000, uuid="1"),
            sets("ann", {"a": 1}, at=1, timestamp_nanos=9, arrived=5, uuid="2"),
        ],
        {"ann": "ann"},
        {"ann": {"a": 2}},
    ),
    "a clock that is a little fast": (
        [
            sets("ann", {"a": 1}, at=5, arrived=0, timestamp_nanos=800_000),
            sets("ann", {"a": 2}, at=6, arrived=0, timestamp_nanos=9, uuid="4"),
            sets("ann", {"a": 3}, at=6, arrived=0, timestamp_nanos=10, uuid="3"),
        ],
        {"ann": "ann"},
        {"ann": {"a": 3}},
    ),
    "only Honch's clocks are unset in 2018": (
        [
            sets(who, {"year": year}, timestamp=timestamp, source=source)
            for who, source in (("ann", "segment"), ("D", "honch.wire"))
            for year, timestamp in ((2024, IN_2024), (2018, IN_2018))
        ],
        {"ann": "ann", "D": "D"},
        {"ann": {"year": 2024}, "D": {"year": 2018}},
    ),
    "shapes that are ignored": (
        [
            *(
                did("ann", "$set", {"$set": odd, "$set_once": odd})
                for odd in ('{"a":1}', [1], 1, None)
            ),
            *(signs_in("ann", odd) for odd in (7, ["D"], {"D": 1}, True)),
            did("ann", "$identify").replace(b'"properties":"{', b'"properties":"'),
            *map(did, ("7", '["D"]', "D")),
        ],
        {each: each for each in ("ann", "7", '["D"]', "D")},
        {"ann": {}},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_worked_case(site, name):
    lines, expected_persons, expected_properties = CASES[name]
    site.store(*lines)
    assert persons(site) == expected_persons
    assert properties(site) == expected_properties


def test_real_requests_keep_their_order_and_every_value(site):
    odd = {"": None, "A": 2**70, "a": {"z": [1.5]}, "é.\"'$[0]\n": "\0\u2028", "$x": False}
    twelve = [
        {"event": "$set", "timestamp": 5, "properties": {"$set": {"n": n}}} for n in range(12)
    ]
    site.send(
        sent_by("ann", {"event": "$set", "properties": {"$set": {"a": {"old": 1}, "": 1}}}),
        sent_by("ann", *twelve, {"event": "$set", "properties": {"$set": odd}}),
        segment(
            track(userId=None, anonymousId="web"),
            {"type": "identify", "userId": "ann", "anonymousId": "web", "traits": {"age": 3}},
            {"type": "alias", "userId": "ann", "previousId": 17},
            track("$identify", userId="ann", properties={"flat": "only Honch's count"}),
        ),
    )
    assert properties(site) == {"ann": odd | {"n": 11, "age": 3}}
    assert site.json("people", "show", "17", "--project", "test") == [
        {
            "project_id": "test",
            "person_id": "ann",
            "ids": ["ann", "17", "web"],
            "properties": odd | {"n": 11, "age": 3},
        }
    ]


def test_the_last_of_one_segment_batch_wins(site):
    site.send(
        segment(
            *(
                {"type": "identify", "userId": who, "messageId": f"m{n}", "traits": {"n": n}}
                | {"timestamp": "2026-12-20T11:00:00Z"}
                for n in range(12)
                for who in ("ann", 55520.0 if n % 2 else 55520)
            )
        )
    )
    assert properties(site) == {"ann": {"n": 11}, "55520": {"n": 11}}


def test_properties_hold_their_text_as_it_is(site):
    members = {"a": "\\uD83D\\uDE00 \\😀", "b": {"😀": ["é😀😀"]}, "😀": 1}
    site.store(sets("ann", members))

    def text(value):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    assert site.query("SELECT properties FROM people") == [(text(members),)]
    assert dict(site.query("SELECT name, value FROM person_facts")) == {
        name: text(value) for name, value in members.items()
    }


def test_the_command_and_the_sql_agree_on_bad_ids(site):
    bad = ["", " ", "\t'NULL'\n", '"[object Object]"', "\u00a0Guest\u3000", "0", "İD", "no'ne"]
    bad += ["00000000-0000-0000-0000-000000000000", "\x0bnan\r", "Not_Authenticated", '""']
    bad += ["00", "000000000000", "-", "-1", " (NULL)", "<nil>", "Unknown"]
    good = ["01", "-10", "0 0", "(nil)", "unknowns"]
    good += ["nulls", "a null", "null\nx", "x\nnull", "o", "\u200bnull", "id\0", "[object]"]
    site.store(*map(did, bad + good))
    assert persons(site) == dict.fromkeys(bad) | {each: each for each in good}
    assert list(filter(is_bad, bad + good)) == bad


def test_a_device_is_as_its_latest_event_says(site):
    def boot(who, version, **fields):
        described = {"$firmware_version": version, "$device_model": "cam"} if version else {}
        return did(who, "boot", described, **fields)

    site.store(
        repeated := boot("D", "2", at=5, device="D"),
        repeated,
        boot("bob", "1", at=1, arrived=60, device="D", source="honch.wire"),
        boot("bob", "9", device="D", source="segment"),
        signs_in("ann", "D", at=0, device="phone", source="segment"),
        boot("ann", "1", at=1, device="E"),
        boot("null", None, at=2, device="E"),
    )
    sql = """SELECT device_id, device_model, firmware_version, person_id, events,
        minute(first_seen) * 60 + second(first_seen), minute(last_seen) FROM devices ORDER BY 1"""
    assert site.query(sql) == [("D", "cam", "2", "ann", 2, 5, 1), ("E", None, None, None, 2, 1, 0)]


@pytest.mark.parametrize(
    ("milliseconds", "text"),
    [
        (0, "1970-01-01 00:00:00"),
        (-1, "1969-12-31 23:59:59.999"),
        (1_797_768_000_123, "2026-12-20 12:00:00.123"),
        (253_402_300_799_999, "9999-12-31 23:59:59.999"),
    ],
)
def test_times_are_real_and_exact(site, milliseconds, text):
    site.store(did("ann", at=1, timestamp=milliseconds))
    sql = f"""SELECT count(*) FROM person_events WHERE event_time = TIMESTAMP '{text}'
        AND received_time = TIMESTAMP '2026-12-20 12:00:01'
        AND received_time <= TIMESTAMP '2026-12-20 23:59:59'"""
    assert site.query(sql) == [(1,)]


def test_an_object_of_many_members_is_read_whole(local):
    members = {f"k{n}": n for n in range(50_000)}
    local.store(sets("ann", members))
    assert json.loads(local.query("SELECT properties FROM people")[0][0]) == members
