"""Honeycomb's events name no person, so erasure finds them by a property and by their trace."""

from typing import Any

from inlet.protocols import personal_data as personal


def _decode(data: bytes, path: str) -> Any:
    import msgpack

    return msgpack.unpackb(data, strict_map_key=False, unicode_errors="replace")


def _traces(body: Any, matches: personal.Matches) -> personal.Traces:
    for holder in personal.objects_in(body):
        for fields in personal.properties_of(holder, bare=True):  # its envelope may be missing
            if personal.TRACE_ID in fields:
                yield personal.as_text(fields[personal.TRACE_ID]), matches(fields)


WHERE = personal.PersonalData(
    id_fields=(),
    bare_properties=True,
    decode=_decode,
    shape=personal.Shape(objects=("data",), own=("time", "samplerate"), ids=personal.TRACE_IDS),
    traces=_traces,
)
