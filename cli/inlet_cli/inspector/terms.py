"""What is typed in the search box: exact filters, and words to find anywhere.

`name:boot`, `id:user-1` and `plan=pro` are exact. Any name or value can be in double quotes.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from inlet.model.jsontext import encode
from inlet.rules.matching import NUMBER, WORDS
from inlet_cli.inspector.contents import Contents

Kind = Literal["name", "id", "property", "text"]

MAX_VALUE_CHARACTERS = 300  # a longer one is not offered as a filter
_QUOTED = r'"(?:[^"\\]|\\.?)*?(?:"|\Z)'
_NAME = r"[\w$@][\w$@.-]*"
_TERM = re.compile(
    rf"(?:(?P<kind>(?i:name|id)):|(?P<name>{_NAME}|{_QUOTED})=)?(?P<value>{_QUOTED}(?!\S)|\S*)",
    re.DOTALL,
)
_is_a_name, _is_a_word = re.compile(_NAME).fullmatch, re.compile(r'[^\s"]+').fullmatch


class Term(NamedTuple):
    kind: Kind
    name: str  # of a property
    texts: tuple[str, ...]  # each way to read its value
    is_quoted: bool = False
    span: tuple[int, int] = (0, 0)  # in the search box

    def holds_for(self, contents: Contents) -> bool:
        if self.kind == "text":
            return any(text.casefold() in contents.text for text in self.texts)
        if self.kind == "property":
            values = (v for each in contents.properties for v in _values_at(each, self.name))
            return any(map(self._is, values))
        return not set(self.texts).isdisjoint(contents.ids if self.kind == "id" else contents.names)

    def _is(self, value: Any) -> bool:
        """`qty=7` finds the number and the text, and `qty="7"` only the text."""
        if isinstance(value, str) or self.is_quoted:
            return isinstance(value, str) and value in self.texts
        (text,) = self.texts
        if type(value) in (int, float):
            return bool(NUMBER.fullmatch(text)) and json.loads(text) == value
        return text in WORDS and WORDS[text] is value


def read_terms(typed: str) -> list[Term]:
    """One that is only begun, such as `plan=`, is given with no texts."""
    terms = []
    for found in _TERM.finditer(typed):
        if found[0]:
            kind = (found["kind"] or ("property" if found["name"] else "text")).lower()
            name, value = found["name"] or "", found["value"]
            texts = _readings(value) if value else ()
            name = _readings(name)[0] if name else ""
            terms.append(Term(kind, name, texts, value.startswith('"'), found.span()))  # type: ignore[arg-type]
    return terms


def exact_terms(contents: Contents) -> Iterator[tuple[str, str]]:
    """The filters that would find it, each as its opening and its value."""
    short = MAX_VALUE_CHARACTERS
    yield from (("name:", _spelt(name)) for name in contents.names if len(name) <= short)
    yield from (("id:", _spelt(each)) for each in contents.ids if len(each) <= short)
    for properties in contents.properties:
        for name, value in properties.items():
            if isinstance(name, str) and type(value) in (str, int, float, bool):
                opening = f"{name if _is_a_name(name) else _quoted(name)}="
                spelt = _spelt(value) if isinstance(value, str) else encode(value).decode()
                if len(opening + spelt) <= short:
                    yield opening, spelt


def _spelt(text: str) -> str:
    return text if _is_a_word(text) and text.isprintable() else _quoted(text)


def _quoted(text: str) -> str:
    return "".join(c if c.isprintable() else json.dumps(c)[1:-1] for c in encode(text).decode())


def _readings(typed: str) -> tuple[str, ...]:
    r"""In quotes, `\t` may be JSON's tab, or part of a Windows path."""
    if not typed.startswith('"'):
        return (typed,)
    inner = typed[1:].removesuffix('"')
    with suppress(ValueError):
        return tuple(dict.fromkeys((json.loads(f'"{inner}"', strict=False), inner)))
    return (inner,)


def _values_at(members: dict[Any, Any], name: str) -> Iterator[Any]:
    """A dot may be part of a name, or a step into an object. A list counts for each item."""
    if name in members:
        yield from members[name] if isinstance(members[name], list) else [members[name]]
    for dot in re.finditer(r"\.", name):
        if isinstance(inner := members.get(name[: dot.start()]), dict):
            yield from _values_at(inner, name[dot.end() :])
