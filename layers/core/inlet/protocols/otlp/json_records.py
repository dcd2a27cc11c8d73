"""Reading OTLP JSON's records. protobuf's own reader takes hex ids for base64, and is slower."""

from typing import Any

from inlet.protocols.otlp import json_values as values
from inlet.protocols.otlp.json_containers import array, array_of, object_of, snake_case
from inlet.protocols.otlp.json_values import Reader, identifier, integer, text, time
from inlet.protocols.otlp.names import KINDS, SEVERITIES
from inlet.protocols.otlp.records import (
    Attributes,
    Link,
    Log,
    Resource,
    Scope,
    Span,
    SpanEvent,
    Status,
    Unfit,
)


def any_value(holder: Any) -> Any:
    """None where it holds no value."""
    if type(holder) is dict:
        for name in holder if len(holder) < 2 else _VALUES:  # of several, the first listed below
            if (value := holder.get(name)) is not None and name in _VALUES:
                try:
                    return _VALUES[name](value)
                except Unfit as unfit:
                    raise unfit.below(f".{name}") from None
    elif holder is not None:
        raise Unfit('must be an object, such as {"stringValue": "a"}')
    return None


def attributes(members: Any) -> Attributes:
    found = {}
    for index, member in enumerate(array(members)):
        if type(member) is not dict:
            if member is None:
                continue
            raise Unfit("must be an object", f"[{index}]")
        key = member.get("key")
        if type(key) is not str and key is not None:
            raise Unfit("must be a string", f"[{index}].key")
        try:
            value = any_value(member.get("value"))
        except Unfit as unfit:
            raise unfit.below(f"[{index}].value") from None
        if key and value is not None:
            found[key] = value
    return found


_VALUES: dict[str, Reader] = {
    "stringValue": text,
    "intValue": values.integer_value,
    "boolValue": values.boolean,
    "doubleValue": values.double,
    "bytesValue": values.base64,
    "arrayValue": object_of(
        lambda values=(): list(values), values=array_of(any_value, keep_nulls=True)
    ),
    "kvlistValue": object_of(lambda values=(): dict(values), values=attributes),
}
_VALUES |= {snake_case(name): reader for name, reader in _VALUES.items()}

_ATTRIBUTES: dict[str, Any] = {"attributes": attributes, "droppedAttributesCount": integer}
_IDS: dict[str, Any] = {"traceId": identifier, "spanId": identifier, "flags": integer}

read_resource = object_of(Resource, "droppedAttributesCount", **_ATTRIBUTES)
read_scope = object_of(Scope, "droppedAttributesCount", name=text, version=text, **_ATTRIBUTES)
read_span = object_of(
    Span,
    "flags",
    parentSpanId=identifier,
    traceState=text,
    name=text,
    kind=values.enum("SPAN_KIND_", [kind.upper() for kind in KINDS.values()]),
    startTimeUnixNano=time,
    endTimeUnixNano=time,
    events=array_of(object_of(SpanEvent, name=text, timeUnixNano=time, **_ATTRIBUTES)),
    links=array_of(object_of(Link, "flags traceState", traceState=text, **_IDS, **_ATTRIBUTES)),
    status=object_of(Status, code=values.enum("STATUS_CODE_", ["OK", "ERROR"]), message=text),
    droppedEventsCount=integer,
    droppedLinksCount=integer,
    **_IDS,
    **_ATTRIBUTES,
)
read_log = object_of(
    Log,
    timeUnixNano=time,
    observedTimeUnixNano=time,
    severityNumber=values.enum(
        "SEVERITY_NUMBER_", [name.upper() + n for name in SEVERITIES for n in ("", "2", "3", "4")]
    ),
    severityText=text,
    eventName=text,
    body=any_value,
    **_IDS,
    **_ATTRIBUTES,
)
