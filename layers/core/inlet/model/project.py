"""Projects and keys, as the keys table holds them."""

from hashlib import sha256
from typing import Literal

from msgspec import Struct

INGEST_SCOPES = frozenset({"capture", "all"})
ADOPTURE_BODY_BYTES = 512 * 1024
MAX_BODY_BYTES = 5_000_000

IpSetting = Literal["keep", "truncate", "drop"]


class Project(Struct, frozen=True):
    """New settings need a default, so that items written without them still load."""

    name: str
    rate_limit: int = 6_000
    monthly_events: int = 0  # 0 is no quota
    blocked: bool = False
    binary_properties: bool = False
    max_event_age: int = 72  # hours
    ip: IpSetting = "keep"
    created_at: str = ""
    max_body_bytes: int = ADOPTURE_BODY_BYTES


class Key(Struct, frozen=True):
    id: str
    project: str
    prefix: str
    scopes: tuple[str, ...]
    revoked: bool = False
    created_at: str = ""
    label: str = ""

    @property
    def may_ingest(self) -> bool:
        return not self.revoked and not INGEST_SCOPES.isdisjoint(self.scopes)


class Versions(Struct, frozen=True, rename=lambda name: f"{name}_version"):
    """Also in a project's item. Each is new with every change, and empty if there are none."""

    rules: str = ""
    suppressed: str = ""


class Caller(Struct, frozen=True):
    key: Key
    project: Project
    versions: Versions = Versions()


def key_digest(secret: str) -> str:
    return sha256(secret.encode()).hexdigest()
