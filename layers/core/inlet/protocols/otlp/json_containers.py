"""Readers of OTLP JSON's objects and arrays, built from the readers of what they hold."""

import re
from collections.abc import Callable
from typing import Any

from inlet.protocols.otlp.json_values import Reader
from inlet.protocols.otlp.records import Unfit


def snake_case(name: str) -> str:
    return re.sub("[A-Z]", r"_\g<0>", name).lower()


def object_of(build: Callable[..., Any], unused: str = "", **readers: Reader) -> Reader:
    """Unknown keys and nulls are passed over, and a key may be in snake case.

    The members named in `unused` are checked, but `build` is not given them.
    """
    known = {
        spelling: (None if name in unused.split() else snake_case(name), reader)
        for name, reader in readers.items()
        for spelling in (name, snake_case(name))
    }

    def read(members: Any) -> Any:
        if type(members) is not dict:
            raise Unfit("must be an object")
        fields: dict[Any, Any] = {}
        try:
            for name, value in members.items():
                if value is not None and name in known:
                    field, reader = known[name]
                    fields[field] = reader(value)
        except Unfit as unfit:
            raise unfit.below(f".{name}") from None
        fields.pop(None, None)
        return build(**fields)

    return read


def array(value: Any) -> list[Any]:
    if type(value) is not list:
        raise Unfit("must be an array")
    return value


def array_of(reader: Reader, keep_nulls: bool = False) -> Reader:
    def read(items: Any) -> list[Any]:
        found = []
        for index, item in enumerate(array(items)):
            try:
                if item is not None or keep_nulls:
                    found.append(reader(item))
            except Unfit as unfit:
                raise unfit.below(f"[{index}]") from None
        return found

    return read
