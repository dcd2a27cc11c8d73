"""Ann, in every place that can hold her, among other people's data."""

import json
import re
from base64 import b64decode, b64encode

from tests.people.history import did, identify, sent_by
from tests.support.encoder import FULL_CONTEXT, frames, message, single
from tests.support.requests import adopture, app_event, chunk, dump, segment, track

# Everything of hers holds SECRET. She shares the device `kiosk` with Bob.
ANN, PHONE, WEB = "ann'%\n我SECRET", "phoneSECRET", "webSECRET"
BAD = {"event": "late", "timestamp": "soon"}
TORN = b'{"v":1,"uuid":"torn","project_id":"test","distinct_id":"bob\xff\n'
COUNTS = {"events": 14, "mended": 2, "rejected": 5, "coredumps": 1}


def binary(who, *events, device="box"):
    return message(*events, context=FULL_CONTEXT | {"distinct_id": who, "$device_id": device})


def crash(crash_id):
    return {"event": "$crash", "properties": {"crash_id": crash_id}}


def undelivered(*lines):
    record = {"attemptsMade": 4, "errorCode": "x", "rawData": b64encode(b"".join(lines)).decode()}
    return dump(record) + b"\r\n"


def set_scene(site):
    note = {"event": "note", "properties": {"text": "SECRET" * 20}}
    hashes = {"hashed_daily_id": "SECRET-day-one-hash", "hashed_monthly_id": "SECRET-month-hash"}
    site.send(
        sent_by(PHONE, note, crash("crash/SECRET"), BAD, device=PHONE),
        sent_by(ANN, identify(PHONE, email="SECRET"), identify("kiosk"), identify("cy")),
        sent_by("kiosk", note, device="kiosk"),
        sent_by("bob", identify("kiosk"), identify(ANN), crash("bobs"), BAD),
        sent_by("cy", identify("cy")),
        *(chunk(each, "s") for each in frames(binary(ANN, note), 70)),
        chunk(single(binary(ANN, note))[:-1] + b"?"),
        *(chunk(each, "crash/SECRET") for each in frames(b"SECRET" * 900, 2_000, coredump=True)),
        *(chunk(each, "bobs") for each in frames(b"his" * 900, 2_000, coredump=True)),
        chunk(frames(b"SECRET" * 9, 30, coredump=True, message_id=7)[1], "crash/SECRET"),
        segment({"type": "identify", "userId": ANN, "anonymousId": WEB, "traits": {"a": "SECRET"}}),
        segment(track("", userId=None, anonymousId=WEB), track(userId="bob")),
        adopture(app_event(user_id=ANN, **hashes), app_event(), app_event(name="", **hashes)),
        adopture(app_event(**hashes | {"hashed_daily_id": "SECRET-day-two-hash"})),
    )
    site.store(repeat := did(ANN), did("bob"), repeat, did("kiosk", project_id="other"))
    # Only here does she claim the tablet, and Athena has no table of these.
    claim = did(ANN, "$identify", {"$anon_distinct_id": "tabletSECRET"})
    site.write("undelivered/events/x/dt=2026-12-20/a", undelivered(did("bob"), claim) + TORN)
    site.store(did("tabletSECRET"), did("ann"))


def everything(site):
    """Every byte that is stored, and again with each run of base64 decoded."""
    found = site.files()
    data = b"\n".join([*map(str.encode, found), *found.values()])
    runs = re.findall(rb"[A-Za-z0-9+/]{16,}", data)
    starts = (run[shift:] for run in runs for shift in range(4))
    return data + b"".join(b64decode(run[: len(run) // 4 * 4]) for run in starts)


def check_erased(site, before):
    """`before` is the files as they were."""
    assert b"SECRET" not in everything(site)
    assert site.coredumps() == ["bobs"]
    for prefix in ("events/", "rejected/"):
        old = b"".join(data for key, data in before.items() if key.startswith(prefix))
        kept = list(filter(None, map(_afterwards, old.splitlines(keepends=True))))
        assert site.lines(prefix) == kept
        assert kept
    (wrapped, torn) = site.lines("undelivered/")
    assert (json.loads(wrapped)["attemptsMade"], wrapped[-2:], torn) == (4, b"\r\n", TORN)
    assert json.loads(b64decode(json.loads(wrapped)["rawData"]))["distinct_id"] == "bob"
    (receipt,) = site.json("people", "erasures")
    assert receipt.items() >= (COUNTS | {"state": "done", "project": "test"}).items()
    assert not re.search(rb"[0-9a-f]{32}", b"".join(site.files("erasures/").values()))


def _afterwards(line):
    record = json.loads(line)
    if record.get("distinct_id") == "bob":
        return re.sub(rb',\\"\$anon_distinct_id\\":\\"[^"]*"', b"", line)
    kiosk = (record["project_id"], record.get("distinct_id")) == ("test", "kiosk")
    return None if kiosk or b"SECRET" in line or b"body_base64" in line else line
