"""Copies of a request's class that leave some fields as bytes, and so parse less of a body."""

from collections.abc import Callable
from functools import cache
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory


@cache
def with_bytes_for_strings(kind: Any) -> Any:
    """Its strings need not be UTF-8."""
    return _with_bytes(kind, _is_string)


@cache
def outline(kind: Any) -> Any:
    """Its records can be counted without being parsed."""
    return _with_bytes(
        kind, lambda field: _is_string(field) or field.name in ("spans", "log_records")
    )


def _is_string(field: Any) -> bool:
    return bool(field.type == field.TYPE_STRING)


def _with_bytes(kind: Any, chosen: Callable[[Any], bool]) -> Any:
    pool, copied = descriptor_pool.DescriptorPool(), set()

    def copy(file: Any) -> None:
        if file.name in copied:
            return
        copied.add(file.name)
        for needed in file.dependencies:
            copy(needed)
        described = descriptor_pb2.FileDescriptorProto.FromString(file.serialized_pb)
        messages = list(described.message_type)
        for message in messages:
            messages += message.nested_type
            for field in filter(chosen, message.field):
                field.type = field.TYPE_BYTES
                field.ClearField("type_name")
        pool.Add(described)

    copy(kind.DESCRIPTOR.file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(kind.DESCRIPTOR.full_name))
