"""Amplitude's export, which comes as a zip of gzipped JSON lines."""

from inlet.model.event import Event
from inlet.model.jsontext import encode
from inlet.protocols.people_events import SET
from inlet_cli.features.imports.formats.base import (
    Fields,
    JsonLines,
    Past,
    both_ids,
    id_in,
    name_in,
    object_in,
    times_in,
)


class Amplitude(JsonLines):
    name, label = "amplitude", "Amplitude"

    @classmethod
    def recognises(cls, line: bytes, record: Fields) -> bool:
        return "event_type" in record and "event_time" in record

    def past(self, record: Fields) -> Past:
        name = name_in(record, "event_type")
        instant, received_ms = times_in(record, "event_time", "server_received_time")
        user, device = id_in(record, "user_id"), id_in(record, "device_id")
        properties, sets = (object_in(record, f"{of}_properties") for of in ("event", "user"))
        for field in ("event_properties", "user_properties", "api_key"):
            record.pop(field, None)
        if SET in properties:  # it would count as the person's
            record["event_properties"] = {SET: properties.pop(SET)}
        if sets:
            properties[SET] = sets
        ip = self.address(record, "ip_address")
        texts = (encode(each).decode() for each in (properties, record | both_ids(user, device)))
        event = Event(0, name, user or device, *instant, next(texts), next(texts))
        event.identity = id_in(record, "uuid")
        return Past(event, received_ms, ip)
