"""The counters table: requests by project and minute, and events by project and month."""

from typing import Any

from inlet.model.lease import usage_key
from inlet.stores.aws import Aws, ConditionFailed
from inlet.stores.items import from_item, to_item

_WINDOW_LIFE_SECONDS = 3_600
_MONTH_LIFE_SECONDS = 400 * 86_400


class Counters:
    def __init__(self, aws: Aws, table: str) -> None:
        self._aws = aws
        self._table = table

    def take(self, project: str, window: int, tokens: int, limit: int) -> tuple[bool, int]:
        """Whether the tokens fitted under the limit, and the window's count now."""
        # A retry after a lost reply wastes tokens, and never admits more than the limit.
        try:
            return True, self._add(
                f"requests#{project}#{window}",
                {
                    ":amount": tokens,
                    ":expiry": window + _WINDOW_LIFE_SECONDS,
                    ":most": limit - tokens,
                },
                ConditionExpression="attribute_not_exists(used) OR used <= :most",
                ReturnValuesOnConditionCheckFailure="ALL_OLD",
            )
        except ConditionFailed as failure:
            return False, from_item(failure.item or {}).get("used", limit)

    def add_usage(self, project: str, month: str, events: int, now: int) -> int:
        # One try: ADD is not idempotent, and counting too many would refuse a project early.
        values = {":amount": events, ":expiry": now + _MONTH_LIFE_SECONDS}
        return self._add(usage_key(project, month), values, tries=1)

    def _add(self, pk: str, values: dict[str, int], **options: Any) -> int:
        response = self._aws.call(
            "dynamodb",
            "update_item",
            TableName=self._table,
            Key=to_item({"pk": pk}),
            UpdateExpression="ADD used :amount SET expires_at = :expiry",
            ExpressionAttributeValues=to_item(values),
            ReturnValues="ALL_NEW",
            **options,
        )
        return int(response["Attributes"]["used"]["N"])
