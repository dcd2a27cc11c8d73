"""What `inlet export` writes."""

import re

import msgspec

from inlet.model.event import Event
from inlet.model.jsontext import encode
from inlet.model.stored import FORMAT_VERSION, Row
from inlet.protocols.posthog.judge import IP
from inlet_cli.features.imports.formats.base import (
    Fields,
    JsonLines,
    Past,
    Unreadable,
    object_in,
    time_in,
)
from inlet_cli.features.imports.formats.csv_rows import is_an_address

_is_a_uuid = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}").fullmatch
# Where each source's rows hold an address, besides their column.
_ADDRESSES = {
    "segment": (("context", "request_ip"), ("context", "context", "ip")),
    "posthog": (
        *(("properties", *way, IP) for way in ((), ("$set",), ("$set_once",))),
        *(("context", "ip"), ("context", IP), ("context", "person_properties", IP)),
    ),
    "mixpanel": (("properties", "ip"), ("properties", IP)),
    "amplitude": (("context", "ip_address"),),
}


class InletExport(JsonLines):
    name, label, is_live = "inlet", "Inlet", True

    @classmethod
    def recognises(cls, line: bytes, record: Fields) -> bool:
        return all(name in record for name in ("v", "uuid", "project_id", "received_at"))

    def past(self, record: Fields) -> Past:
        objects = {name: object_in(record, name) for name in ("properties", "context")}
        paths = _ADDRESSES.get(str(record.get("source")), ()) if self.ip != "keep" else ()
        if record.get("source") == "csv" and self.ip != "keep":
            paths = tuple(("properties", n) for n in filter(is_an_address, objects["properties"]))
        for *way, name in paths:
            holder: object = objects
            for step in way:
                holder = holder.get(step) if isinstance(holder, dict) else None
            if isinstance(holder, dict):
                self.address(holder, name)
        for name, members in objects.items():
            if paths or type(record.get(name)) is not str:  # or its text stays as it is
                record[name] = encode(members).decode()
        try:
            row = msgspec.convert(record, Row)
        except msgspec.ValidationError as error:
            raise Unreadable(f"is not one of Inlet's rows: {error}") from None
        arrived = time_in(record, "received_at")
        if row.v != FORMAT_VERSION or not _is_a_uuid(row.uuid) or arrived is None:
            raise Unreadable(f"needs a v of {FORMAT_VERSION}, a uuid and a received_at")

        event = Event(
            *(0, row.event, row.distinct_id, row.timestamp, row.timestamp_nanos),
            *(row.properties, row.context, row.flags),
            sample_rate=int(row.sample_rate) if row.sample_rate % 1 == 0 else row.sample_rate,
            dataset=row.dataset,
        )
        return Past(event, arrived[0], self.address(record, "ip"), row=row)
