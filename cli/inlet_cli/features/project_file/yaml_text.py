"""YAML as people mean it. Every scalar is read as text, so that `no` and `1.10` stay as written."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import yaml

from inlet.model.errors import clip
from inlet.rules.matching import NUMBER
from inlet_cli.errors import Failure
from inlet_cli.terminal.output import printable

Steps = tuple[str | int, ...]

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MAX_DEPTH = 64
_MAX_VALUES = 2_000_000  # an alias counts as all that it repeats
_TEXT_TAGS = ("!", "tag:yaml.org,2002:str")


class Plain(str):
    """Written with no quotes, so it may be a number, `true`, `false` or `null` where one fits."""

    __slots__ = ()


class Document(NamedTuple):
    name: str
    value: Any
    lines: dict[Steps, int]

    def failure(self, steps: Sequence[str | int], message: str) -> Failure:
        """At the line of that value, or of the nearest one that holds it."""
        known = (tuple(steps[:length]) for length in range(len(steps), -1, -1))
        line = next((self.lines[each] for each in known if each in self.lines), None)
        return Failure(f"{self.name}{f', line {line}' if line else ''}: {message}.")


def read_yaml(name: str, text: str) -> Document:
    try:
        reader = _Reader(name, yaml.parse(text, _PARSER))
        return Document(name, reader.document(), reader.lines)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        message = f"{name}, line {line}: this is not YAML: {error.problem}"
        if error.context and error.context_mark and error.context_mark.line + 1 != line:
            message += f", {error.context} that starts on line {error.context_mark.line + 1}"
        if "\u00a0" in "".join(text.splitlines()[max(0, line - 2) : line]):
            message += ". There is a no-break space here, which YAML does not take for a space"
        elif "\t" in "".join(text.splitlines()[line - 1 : line]):
            message += ". Indent with spaces, not tabs"
        elif "alias" in str(error.context):
            message += ". Put quotes around a name that starts with *"
        raise Failure(f"{message}.") from None
    except yaml.reader.ReaderError as error:
        line = text.partition(chr(error.character))[0].count("\n") + 1
        raise Failure(f"{name}, line {line}: YAML takes no control characters.") from None


class _Reader:
    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self._name, self._events, self._count = name, events, 0
        self._anchors: dict[str, tuple[Any, int]] = {}  # each value, and its count of values
        self.lines: dict[Steps, int] = {(): 1}

    def document(self) -> Any:
        value = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                if value is not None:
                    raise self._failure(event, "a second document starts here; join the two")
                value = self._value(next(self._events), ())
        return value

    def _value(self, event: Any, steps: Steps) -> Any:
        before, self._count = self._count, self._count + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                hint = "put quotes around a name that starts with *"
                raise self._failure(event, f"no anchor is named {event.anchor}; {hint}")
            value, count = self._anchors[event.anchor]
            self._count += count
        elif event.tag and event.tag not in _TEXT_TAGS:
            raise self._failure(event, f"the tag {clip(event.tag)} is not taken here")
        elif isinstance(event, yaml.ScalarEvent):
            is_plain = not event.style and not event.tag
            value = (Plain(event.value) or None) if is_plain else event.value
        elif len(steps) > _MAX_DEPTH:
            raise self._failure(event, f"this is nested more than {_MAX_DEPTH} levels deep")
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                self.lines[*steps, len(value)] = item.start_mark.line + 1
                value.append(self._value(item, (*steps, len(value))))
        else:
            value = self._mapping(steps)
        if self._count > _MAX_VALUES:
            raise self._failure(event, f"the file holds more than {_MAX_VALUES:,} values")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _mapping(self, steps: Steps) -> dict[str, Any]:
        members: dict[str, Any] = {}
        merged = None
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(key := self._value(event, (*steps, "")), str):
                raise self._failure(event, "a key must be text")
            if key in members:
                first = self.lines[*steps, key]
                raise self._failure(event, f"{clip(key)} is given twice, first on line {first}")
            self.lines[*steps, key] = event.start_mark.line + 1
            members[str(key)] = self._value(next(self._events), (*steps, key))
            if key == "<<" and isinstance(key, Plain):
                merged = members[key]
        for each in merged if isinstance(merged, list) else [merged]:
            if isinstance(each, dict):
                members = each | {key: value for key, value in members.items() if key != "<<"}
        return members

    def _failure(self, event: Any, message: str) -> Failure:
        return Failure(f"{self._name}, line {event.start_mark.line + 1}: {message}.")


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, indentless=False)

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # In double quotes, `printable`'s escapes are YAML's too.
        is_odd = printable(data) != data or NUMBER.fullmatch(data) or _MISREAD.search(data)
        return self.represent_scalar(_TEXT_TAGS[1], data, '"' if is_odd else None)


_MISREAD = re.compile(",|^(?:true|false|null)$", re.IGNORECASE)
_Dumper.add_representer(str, _Dumper.represent_str)


def yaml_text(value: Any, one_line: bool = False) -> str:
    """Safe to print, and `read_yaml` gives the same value back."""
    options: dict[str, Any] = {"allow_unicode": True, "sort_keys": False, "width": 10**6}
    text = yaml.dump(value, Dumper=_Dumper, default_flow_style=one_line or None, **options)
    return "\n".join(map(printable, text.rstrip("\n").split("\n")))
