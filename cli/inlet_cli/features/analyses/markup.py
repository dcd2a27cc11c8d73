"""A tree of elements, which the page draws and the report writes out. Its text stays text."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import Any, NamedTuple

LEADS_TO = "to"  # an attribute that holds where a link goes in the page. A report has no links.


class Node(NamedTuple):
    tag: str
    attributes: dict[str, Any]
    children: list["Node | str"]


Content = Node | str | Iterable["Content"] | None


def el(name: str, *children: Content, **attributes: Any) -> Node:
    """`name` is a tag, and then any classes, with dots between."""
    tag, *classes = name.split(".")
    given = {n.replace("_", "-"): v for n, v in attributes.items() if v is not None}
    return Node(tag, given | ({"class": " ".join(classes)} if classes else {}), [*_flat(children)])


def _flat(content: Content) -> Iterator[Node | str]:
    if isinstance(content, Node | str):
        yield content
    elif content is not None:
        for each in content:
            yield from _flat(each)


def as_html(node: Node | str) -> str:
    if isinstance(node, str):
        return escape(node)
    given = {name: value for name, value in node.attributes.items() if name != LEADS_TO}
    tag = "span" if LEADS_TO in node.attributes else node.tag
    attributes = "".join(f' {name}="{escape(str(value))}"' for name, value in given.items())
    return f"<{tag}{attributes}>{''.join(map(as_html, node.children))}</{tag}>"
