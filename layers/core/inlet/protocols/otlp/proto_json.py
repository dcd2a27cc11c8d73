"""protobuf as OTLP JSON, which a person can edit."""

from binascii import b2a_base64
from math import isfinite
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from inlet.protocols.otlp.records import ID_FIELDS, non_finite

_WIDE = frozenset({FieldDescriptor.TYPE_INT64, FieldDescriptor.TYPE_FIXED64})


def to_json(message: Any, schema: Any) -> dict[str, Any]:
    """`schema` is its true descriptor: the message itself may have bytes for its strings."""
    fields = schema.fields_by_number
    members = {}
    for present, value in message.ListFields():
        field = fields[present.number]
        if field.is_repeated:
            members[field.json_name] = [_value(field, each) for each in value]
        else:
            members[field.json_name] = _value(field, value)
    return members


def _value(field: Any, value: Any) -> Any:
    kind = field.type
    if kind == FieldDescriptor.TYPE_MESSAGE:
        return to_json(value, field.message_type)
    if kind == FieldDescriptor.TYPE_STRING:
        return value if type(value) is str else value.decode(errors="replace")
    if kind == FieldDescriptor.TYPE_BYTES:
        return value.hex() if field.name in ID_FIELDS else b2a_base64(value, newline=False).decode()
    if kind == FieldDescriptor.TYPE_DOUBLE and not isfinite(value):
        return str(non_finite(value))
    return str(value) if kind in _WIDE else value
