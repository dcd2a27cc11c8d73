"""The keys table: `key#<SHA-256>` and `project#<name>` items. Functions only read it."""

from typing import Any

import msgspec

from inlet.model.project import Caller, Key, Project, Versions
from inlet.stores.aws import Aws, StoreError
from inlet.stores.items import from_item, to_item

KEY_PREFIX = "key#"
PROJECT_PREFIX = "project#"


class KeyStore:
    def __init__(self, aws: Aws, table: str) -> None:
        self._aws = aws
        self._table = table

    def find(self, digest: str, tries: int) -> Caller | None:
        item = self.get(KEY_PREFIX + digest, tries)
        if item is None:
            return None
        key = msgspec.convert(item, Key)
        item = self.get(PROJECT_PREFIX + key.project, tries)
        if item is None:
            # The device did nothing wrong, so this must not become a 401.
            raise self.fault(f"the keys table has no project {key.project}")
        return Caller(key, msgspec.convert(item, Project), msgspec.convert(item, Versions))

    def fault(self, cause: str) -> StoreError:
        return self._aws.fault(cause)

    def get(self, pk: str, tries: int = 2) -> dict[str, Any] | None:
        # Consistent, because a stale miss on a new key would make a device delete its data.
        response = self._aws.call(
            "dynamodb",
            "get_item",
            tries=tries,
            TableName=self._table,
            Key=to_item({"pk": pk}),
            ConsistentRead=True,
        )
        return from_item(response["Item"]) if "Item" in response else None
