"""An order: what an erasure, or the undoing of an import, asks of the tick after the raw files."""

import json
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from inlet_clean.days import rfc3339
from inlet_clean.layout import UNDONE

ROTATING_HASHES = ("hashed_daily_id", "hashed_monthly_id", "hashed_retention_id")
TRACE_ID = "trace.trace_id"


class Order(BaseModel):
    """What to erase from the clean tables. Ids and values are given only as salted hashes."""

    # 2 if the order has traces, so that a 0.2.0 tick, which cannot erase those, refuses it.
    # 3, likewise, if it undoes the import whose id is its `request`.
    v: Literal[1, 2, 3] = 1
    request: Annotated[str, Field(pattern=r"^\w+$")]
    project: str
    salt: str
    ids: set[str]
    rotating: set[str]
    properties: dict[str, set[str]]
    traces: set[str] = set()

    @classmethod
    def to_undo(cls, import_id: str, project: str) -> "Order":
        nobody: dict[str, Any] = {"ids": set(), "rotating": set(), "properties": {}}
        return cls(v=3, request=import_id, project=project, salt=import_id, **nobody)

    @property
    def undone_rows(self) -> str | None:
        """The folder whose files list them, each line as `undone_mark` writes it."""
        return f"{UNDONE}{self.request}/" if self.v == 3 else None

    def marks(self, taken_ms: int) -> Iterator[str]:
        """The hashes as rows of the table `marks`, so that Athena's query history has none."""
        asked = [
            ("id", "", self.ids),
            ("claim", "$anon_distinct_id", self.ids),
            ("alias", "alias", self.ids),
            ("copy", "anonymousId", self.ids),
            ("copy", "previousId", self.ids),
            *(("rotating", name, self.rotating) for name in ROTATING_HASHES),
            *(("property", name, values) for name, values in self.properties.items()),
            ("trace", TRACE_ID, self.traces),
            ("imported", "", {""} if self.undone_rows else set()),  # it gives the others' project
        ]
        shared = {"project_id": self.project, "taken_ms": taken_ms, "salt": self.salt}
        for field, name, digests in asked:
            for each in sorted(digests):
                yield json.dumps(shared | {"field": field, "name": name, "digest": each}) + "\n"


def undone_mark(salt: str, digest: str) -> str:
    return json.dumps({"salt": salt, "field": "imported", "name": "", "digest": digest}) + "\n"


def as_receipt(request: bytes, order_name: str, now: int) -> bytes | None:
    """The request, marked as done. None unless it is pending on this order, and not a newer one."""
    try:
        members = json.loads(request)
        if (members["state"], members["order"]) != ("pending", order_name):
            return None
    except (ValueError, LookupError, TypeError):
        return None
    done = {"state": "done", "finished_at": rfc3339(now), "marks": None, "order": None}
    return json.dumps(members | done).encode() + b"\n"
