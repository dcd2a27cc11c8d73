"""Counting rejected items by the reason for which they were rejected."""

import re
from collections.abc import Iterable
from typing import Any

from inlet.model.errors import Problem
from inlet.model.stored import RejectedItem


def by_reason(items: Iterable[RejectedItem], with_items: bool) -> list[dict[str, Any]]:
    """The commonest first, each with its latest example."""
    groups: dict[tuple[str, ...], dict[str, Any]] = {}
    for item in items:
        # An item with several reasons counts once under each.
        for (code, field, cause), example in {_reason(e): e for e in item.errors}.items():
            reason = {
                "project": item.project_id,
                "source": item.source,
                "code": code,
                "field": field,
            }
            group = groups.setdefault((*reason.values(), cause), {"count": 0, **reason})
            group["count"] += 1
            group |= {"last_seen": item.received_at, "example": example.message}
            if with_items:
                group["example_item"] = item
    return sorted(groups.values(), key=lambda group: -group["count"])


def _reason(problem: Problem) -> tuple[str, str, str]:
    """The code, the field and the cause, less the positions and counts that differ each time."""
    field = re.sub(r"\[\d+\]", "[]", problem.field or "")
    return problem.code, field, re.sub(r"(?<![\w-])\d[\d,]*", "0", problem.message)
