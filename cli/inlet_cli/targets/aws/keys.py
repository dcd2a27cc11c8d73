"""A stack's keys table."""

from collections.abc import Iterator
from typing import Any

from inlet.stores.items import from_item, to_item


class StackKeysTable:
    def __init__(self, client: Any, name: str) -> None:
        self._client = client
        self._name = name

    def get(self, pk: str) -> dict[str, Any] | None:
        response = self._client.get_item(
            TableName=self._name, Key=to_item({"pk": pk}), ConsistentRead=True
        )
        return from_item(response["Item"]) if "Item" in response else None

    def create(self, pk: str, values: dict[str, Any]) -> bool:
        item = to_item({"pk": pk, **values})
        try:
            self._client.put_item(
                TableName=self._name, Item=item, ConditionExpression="attribute_not_exists(pk)"
            )
        except self._client.exceptions.ConditionalCheckFailedException:
            # boto3 retries a write whose reply was lost, and then meets its own item.
            return self.get(pk) == from_item(item)
        return True

    def update(self, pk: str, changes: dict[str, Any]) -> None:
        self._update(pk, changes, "attribute_exists(pk)", {})

    def swap(self, pk: str, changes: dict[str, Any], version: str) -> bool:
        try:
            self._update(pk, changes, "#version = :was", {"was": version})
        except self._client.exceptions.ConditionalCheckFailedException:
            return changes.items() <= (self.get(pk) or {}).items()  # as in `create`
        return True

    def _update(
        self, pk: str, changes: dict[str, Any], condition: str, compared: dict[str, Any]
    ) -> None:
        values = changes | compared
        self._client.update_item(
            TableName=self._name,
            Key=to_item({"pk": pk}),
            ConditionExpression=condition,
            UpdateExpression="SET " + ", ".join(f"#{name} = :{name}" for name in changes),
            ExpressionAttributeNames={f"#{name}": name for name in changes},
            ExpressionAttributeValues=to_item({f":{name}": each for name, each in values.items()}),
        )

    def scan(self) -> Iterator[dict[str, Any]]:
        pages = self._client.get_paginator("scan")
        for page in pages.paginate(TableName=self._name, ConsistentRead=True):
            yield from map(from_item, page["Items"])
