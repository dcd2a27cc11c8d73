"""Records as each vendor exports them, valid unless a test says otherwise."""

import io
import json
import zipfile

import duckdb

AT, ARRIVED, AT_MS = "2026-03-04T23:59:58.123Z", "2026-03-05T00:00:01.500Z", 1_772_668_798_123


def lines(*records):
    texts = (each if isinstance(each, bytes) else json.dumps(each).encode() for each in records)
    return b"".join(text + b"\n" for text in texts)


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def parquet(path, select):
    with duckdb.connect() as connection:
        connection.execute(f"COPY ({select}) TO '{path}' (FORMAT parquet, COMPRESSION zstd)")
    return path


def archived(n=1, event="tap", **fields):
    """Segment's."""
    call = {"type": "track", "event": event, "userId": "ann", "messageId": f"m-{n}"}
    return call | {"timestamp": AT, "receivedAt": ARRIVED, "properties": {"n": n}} | fields


def from_posthog(n=1, event="tap", **fields):
    usual = {"uuid": f"0189a5d0-0000-7000-8000-{n:012x}", "event": event, "distinct_id": "ann"}
    return usual | {"timestamp": AT, "created_at": ARRIVED, "properties": {"n": n}} | fields


def from_mixpanel(n=1, event="tap", **properties):
    usual = {"time": AT_MS, "distinct_id": "ann", "$insert_id": f"i-{n}", "n": n}
    return {"event": event, "properties": usual | properties}


def from_amplitude(n=1, event="tap", **fields):
    times = {"event_time": "2026-03-04 23:59:58.123000"}
    times["server_received_time"] = "2026-03-05 00:00:01.500000"
    usual = {"event_type": event, "uuid": f"u-{n}", "user_id": "ann", "device_id": None}
    return usual | times | {"event_properties": {"n": n}, "user_properties": {}} | fields
