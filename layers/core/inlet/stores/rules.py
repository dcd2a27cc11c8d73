"""A project's rules, secret and suppressed ids, in the keys table. Functions only read them.

A command writes the item first, and then a new version to the project's item.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from inlet.model.rules import RuleSet

RULES_PREFIX = "rules#"
SECRET_PREFIX = "secret#"

Get = Callable[[str], dict[str, Any] | None]


def read_rule_set(get: Get, project: str) -> RuleSet:
    """Raises `ValueError` if it is missing or damaged, as do the others."""
    return RuleSet.unpacked(get(RULES_PREFIX + project) or {})


def read_secret(get: Get, project: str) -> str:
    return _text(get(SECRET_PREFIX + project), "secret")


def page_key(project: str, number: int) -> str:
    return f"suppressed#{project}#{number}"


def pages(get: Get, project: str) -> Iterator[dict[str, Any]]:
    """The items of suppressed ids. None is deleted, so the first that is missing is the end."""
    for number in count():
        if (page := get(page_key(project, number))) is None:
            return
        yield page


def read_suppressed(get: Get, project: str) -> tuple[str, frozenset[str]]:
    """The secret of their hashes, and the hashes."""
    found = list(pages(get, project))
    digests = frozenset(each for page in found for each in page.get("digests", "").split())
    return _text(found[0] if found else None, "secret"), digests


def _text(item: dict[str, Any] | None, name: str) -> str:
    if not item or not item.get(name):
        raise ValueError(f"no {name}")
    return str(item[name])
