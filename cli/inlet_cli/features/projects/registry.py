"""Creating and changing projects and keys."""

import re
import secrets
import sqlite3
from typing import Any

import msgspec
from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet.model.project import Key, Project, Versions, key_digest
from inlet.model.times import format_rfc3339
from inlet.protocols.table import PROTOCOLS
from inlet.stores.keys import KEY_PREFIX, PROJECT_PREFIX
from inlet_cli.errors import Failure
from inlet_cli.targets.base import KeysTable, Target
from inlet_cli.terminal.output import note

KEY_SHAPES = {protocol.name: protocol.key_shape for protocol in PROTOCOLS}
# A name becomes part of storage keys, so it holds nothing that needs escaping.
PROJECT_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
NAME_RULE = (
    "is 1 to 64 letters, digits, dots, dashes or underscores, and starts with a letter or digit"
)
MAX_SETTING = 10**12


def new_secret(shape: str) -> str:
    prefix, alphabet, length = KEY_SHAPES[shape]
    return prefix + "".join(secrets.choice(alphabet) for _ in range(length))


class Registry:
    def __init__(self, table: KeysTable) -> None:
        self._table = table

    def create_project(self, name: str, **settings: Any) -> Project:
        if not PROJECT_NAME.fullmatch(name):
            raise Failure(f"A project's name {NAME_RULE}.")
        project = Project(name, created_at=_now(), **settings)
        if not self._table.create(PROJECT_PREFIX + name, msgspec.to_builtins(project)):
            raise Failure(f"The project {name} already exists.")
        return project

    def update_project(self, name: str, **settings: Any) -> Project:
        self._table.update(PROJECT_PREFIX + self.project(name).name, settings)
        return self.project(name)

    def find_project(self, name: str) -> Project | None:
        item = self._table.get(PROJECT_PREFIX + name)
        return msgspec.convert(item, Project) if item else None

    def project(self, name: str) -> Project:
        if project := self.find_project(name):
            return project
        raise Failure(_no_project(name))

    def projects(self) -> list[Project]:
        found = (msgspec.convert(item, Project) for item in self._items(PROJECT_PREFIX))
        return sorted(found, key=lambda project: project.name)

    def with_rules(self) -> list[str]:
        """The projects that have rules, a plan or suppressed ids."""
        items = self._items(PROJECT_PREFIX)
        return sorted(i["name"] for i in items if msgspec.convert(i, Versions) != Versions())

    def add_key(
        self,
        project: str,
        secret: str,
        scopes: tuple[str, ...] | None = None,
        label: str | None = None,
    ) -> Key:
        """Adding a key that the project already has changes at most its label."""
        digest = key_digest(secret)
        # A third at most, so that the prefix of a short imported key does not give it away.
        prefix = secret[: min(10, len(secret) // 3)]
        project, granted = self.project(project).name, ("capture",) if scopes is None else scopes
        key = Key(secrets.token_hex(6), project, prefix, granted, False, _now(), label or "")
        if self._table.create(KEY_PREFIX + digest, msgspec.to_builtins(key)):
            return key
        existing = self.find_key(secret)
        if existing is None or not existing.revoked:
            same = existing and existing.project == project
            if not (existing and same and (scopes is None or {*scopes} == {*existing.scopes})):
                raise Failure(
                    "That key is already in use; revoke it first to move it or change it."
                )
            if label is None:
                return existing
            self._table.update(KEY_PREFIX + digest, {"label": label})
            return msgspec.structs.replace(existing, label=label)
        # A key burnt into firmware cannot be replaced, so revoking it must not be for ever.
        self._table.update(KEY_PREFIX + digest, msgspec.to_builtins(key))
        return key

    def find_key(self, secret: str) -> Key | None:
        item = self._table.get(KEY_PREFIX + key_digest(secret))
        return msgspec.convert(item, Key) if item else None

    def keys(self) -> list[Key]:
        found = (msgspec.convert(item, Key) for item in self._items(KEY_PREFIX))
        return sorted(found, key=lambda key: (key.project, key.created_at))

    def revoke_key(self, key_id: str) -> Key:
        for item in self._items(KEY_PREFIX):
            if item["id"] == key_id:
                self._table.update(item["pk"], {"revoked": True})
                return msgspec.convert(item | {"revoked": True}, Key)
        # Not echoed: people paste the key itself here.
        raise Failure("No key has that id; `inlet keys list` shows the ids.")

    def _items(self, prefix: str) -> list[dict[str, Any]]:
        return [item for item in self._table.scan() if item["pk"].startswith(prefix)]


def _now() -> str:
    return format_rfc3339(Clock().now_ms())


def explain_nothing(target: Target, project: str | None, usual: str) -> str:
    """What to say when a listing is empty. Released, though commands now use `warn_if_unknown`."""
    if project and Registry(target.keys_table).find_project(project) is None:
        return _no_project(project)
    return usual


def warn_if_unknown(target: Target, project: str | None) -> None:
    """For a command that only reads. It goes on: the data may be older than the keys table."""
    if project is None:
        return
    try:
        if Registry(target.keys_table).find_project(project) is None:
            note(f"Warning: {_no_project(project)}")
    except (ClientError, sqlite3.Error) as error:  # a reader may have no access to the keys
        note(f"Warning: cannot check that the project {project} exists: {error}")


def _no_project(name: str) -> str:
    return (
        f"There is no project {name or repr(name)}; `inlet projects list` shows those that exist."
    )
