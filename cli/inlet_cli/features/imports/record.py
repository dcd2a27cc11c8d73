"""What is remembered of an import, and how its files are named."""

import re
import secrets
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from inlet_clean.layout import IMPORTED_NAME
from inlet_cli.targets.base import Importable
from inlet_cli.terminal.output import note

LIVE = "live"  # in place of an import's id, for rows that capture stored
_FILE = re.compile(rf"(?:\A|/){IMPORTED_NAME}([0-9a-f]{{12}})-[^/]*\Z")


class Import(BaseModel):
    v: Literal[1] = 1
    id: str = Field(default_factory=lambda: secrets.token_hex(6), pattern=r"^[0-9a-f]{12}$")
    project: str
    started_at: str
    state: Literal["unfinished", "done", "undoing", "undone"] = "unfinished"
    paths: list[str]
    options: dict[str, str]
    formats: list[str] = []
    imported: int = 0  # until it is done, what it set out to import
    skipped: int = 0
    failed: int = 0
    first_day: str | None = None
    last_day: str | None = None
    held_by: dict[str, int] = {}  # rows that it skipped, by the import that had them
    # By these, an undo finds the live events that may have been taken for repeats of its rows.
    sources: list[str] = []
    latest_ms: int = 0

    def save(self, store: Importable) -> None:
        store.save_record(f"{self.id}.json", self.model_dump_json().encode() + b"\n")

    def new_file_name(self) -> str:
        return f"{IMPORTED_NAME}{self.id}-{secrets.token_hex(4)}.ndjson"

    def summary(self) -> dict[str, object]:
        return self.model_dump(exclude={"v", "options", "held_by", "sources", "latest_ms"})


def holder_of(key: str) -> str:
    """The import that wrote this file of events."""
    return named[1] if (named := _FILE.search(key)) else LIVE


def saved_imports(store: Importable) -> list[Import]:
    """Oldest first."""
    found = []
    for name, data in store.records().items():
        try:
            found.append(Import.model_validate_json(data))
        except ValidationError as error:
            note(f"Warning: the import {name} cannot be read: {error.errors()[0]['msg']}.")
    return sorted(found, key=lambda each: (each.started_at, each.id))
