"""The destinations that `inlet apply` has made. The names of their fields are stored."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from inlet_forward.layout import DESTINATIONS, PROGRESS
from inlet_forward.store import Store

FormatName = Literal["webhook", "segment", "posthog", "honeycomb"]
Token = Annotated[str, Field(pattern=r"^[0-9a-f]+$")]  # safe in a key or a path


class Settings(BaseModel, extra="forbid"):  # ignoring a later release's matcher would send too much
    """What the project file says of one."""

    to: FormatName
    url: str
    secret_from: str
    event: list[str] = []
    source: list[str] = []
    dataset: list[str] = []
    where: dict[str, list[str]] = {}


class Destination(BaseModel):
    id: Token  # one that is removed and added again has another, and so starts afresh
    project: str
    name: str
    settings: Settings
    secret_id: Token  # new with each secret, so that no run sends it to the URL from before
    since_ms: int
    version: Token  # new with each change and each `resume`, either of which ends a pause
    gives_up: str = ""  # the version during which `resume --skip` was run

    @property
    def progress_key(self) -> str:
        return f"{PROGRESS}{self.id}.json"

    @property
    def backfill_key(self) -> str:
        return f"{PROGRESS}{self.id}-backfill.json"


class Destinations(BaseModel):
    v: Literal[1] = 1
    destinations: list[Destination] = []


def read_destinations(store: Store) -> tuple[list[Destination], str | None]:
    """With their object's ETag."""
    data, etag = store.read(DESTINATIONS) or (b"{}", None)
    return Destinations.model_validate_json(data).destinations, etag
