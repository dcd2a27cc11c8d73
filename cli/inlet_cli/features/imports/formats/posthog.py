"""PostHog's batch export, as JSON lines or Parquet."""

from contextlib import suppress
from functools import cached_property

from inlet.model.event import Rejection
from inlet.protocols.posthog.judge import IP, KEY_FIELDS, SNAPSHOT, Judge, is_a_key
from inlet_cli.features.imports.formats.base import (
    Fields,
    JsonLines,
    Past,
    Skipped,
    Unreadable,
    object_in,
    redact,
    times_in,
    uuid_in,
)

# An export may hold these as JSON text, in which a rule would find no field by its name.
_OBJECTS = ("person_properties", "set", "set_once", "$set", "$set_once")
_OLDER_SETS = ("set", "set_once")
_NO_KEY = "\0"


class PostHog(JsonLines):
    name, label, is_live = "posthog", "PostHog", True
    forwarded_uuid = uuid_in("uuid")

    @classmethod
    def recognises(cls, line: bytes, record: Fields) -> bool:
        is_dated = "timestamp" in record or "created_at" in record
        return is_dated and "event" in record and "distinct_id" in record

    def past(self, record: Fields) -> Past:
        if record.get("event") == SNAPSHOT:
            raise Skipped("parts of session recordings")
        instant, received_ms = times_in(record, "timestamp", "created_at")
        properties = record["properties"] = object_in(record, "properties")
        for name in filter(record.get, _OBJECTS):
            with suppress(Unreadable):
                record[name] = object_in(record, name)
                if name in _OLDER_SETS and f"${name}" not in record:
                    record[f"${name}"] = record.pop(name)
        if not record.get("uuid") and "id" in record:
            record["uuid"] = record["id"]
        # An export does not say what its key is. A browser always puts it here.
        keys, token = list(map(record.get, KEY_FIELDS)), properties.get("token")
        if is_a_key(token, _NO_KEY) or (type(token) is str and properties.get("$lib") == "web"):
            keys.append(properties.pop("token"))
        if type(person := record.get("person_properties")) is dict:
            self.address(person, IP)
        ip = self.address(record, "ip") or self.address(properties, IP)
        event = self._judge(0, record)
        if isinstance(event, Rejection):
            raise Unreadable(event.problem.message)
        event.timestamp, event.nanos, event.flags = *instant, ()
        redact(event, *keys)
        return Past(event, received_ms, ip)

    @cached_property
    def _judge(self) -> Judge:
        judge = Judge(_NO_KEY, self.ip, arrival_ms=0)
        judge.path = ""
        return judge
