"""An erasure's steps in S3. docs/design/erasure.md tells the whole story."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from pydantic import ValidationError

from inlet_clean.athena import Failed
from inlet_clean.bucket import Bucket
from inlet_clean.layout import ORDERS, REPLACED, REQUESTS, STAGING, folder_name
from inlet_clean.orders import Order, as_receipt

_FILES_A_LIST = 1_000
_SCHEME_AND_BUCKET = re.compile(r"\A\w+://[^/]+/")


def order_names(bucket: Bucket) -> list[str]:
    return [key.removeprefix(ORDERS) for key in bucket.keys(ORDERS)]


def mark(bucket: Bucket, taken_ms: Mapping[str, int], stamp: int) -> dict[str, bool]:
    """Write the orders' salted hashes where Athena reads them, as the table `marks`.

    Return each order that could be read, with whether it may erase only some of an id's rows.
    """
    orders = {name: order for name in taken_ms if (order := _order(bucket, name))}
    lines = (line for name, order in orders.items() for line in order.marks(taken_ms[name]))
    folder = f"{STAGING}{folder_name(stamp)}/marks/"
    bucket.write(f"{folder}marks.json", "".join(lines).encode())
    lists = [key for order in orders.values() for key in _undone_lists(bucket, order)]
    list(bucket.each(lambda key: bucket.copy(key, folder + key.rpartition("/")[2]), lists))
    return {name: bool(order.properties or order.undone_rows) for name, order in orders.items()}


def keep_found(
    bucket: Bucket, rows: Sequence[Sequence[str | None]], query_id: str
) -> tuple[set[str], list[str]]:
    """Save lists of the files that find.sql found, which can be too many for the tick's state.

    Return the days that those files are in, and the lists' keys.
    """
    days = {
        _SCHEME_AND_BUCKET.sub("", path): day or ""
        for day, *paths in rows
        for path in paths
        if path
    }
    if days and not bucket.etag(min(days)):  # a wrong path would later look deleted
        raise Failed("Athena names a file that is not in the bucket")
    found, lists = sorted(days.items()), []
    for start in range(0, len(found), _FILES_A_LIST):
        lists.append(f"{REPLACED}{query_id}-{start}.json")
        bucket.write(lists[-1], json.dumps(dict(found[start : start + _FILES_A_LIST])).encode())
    return {row[0] or "" for row in rows}, lists


def check(bucket: Bucket, list_key: str) -> set[str]:
    """The days whose listed files are still in S3. VACUUM does not report what it left."""
    found = bucket.read(list_key)
    days: dict[str, str] = json.loads(found[0]) if found else {}
    etags = bucket.each(bucket.etag, days)
    if not (left := {day for day, etag in zip(days.values(), etags, strict=True) if etag}):
        bucket.delete([list_key])
    return left


def close(bucket: Bucket, names: Iterable[str], now: int) -> list[str]:
    """Turn each order's request into a receipt, and delete the order."""
    for name in (names := list(names)):
        order = _order(bucket, name)
        if order and (request := bucket.read(key := f"{REQUESTS}{order.request}.json")):
            data, etag = request
            if receipt := as_receipt(data, name, now):
                bucket.replace(key, receipt, etag)
        bucket.delete([*_undone_lists(bucket, order), ORDERS + name])
    return names


def _undone_lists(bucket: Bucket, order: Order | None) -> list[str]:
    return bucket.keys(order.undone_rows) if order and order.undone_rows else []


def _order(bucket: Bucket, name: str) -> Order | None:
    with suppress(ValidationError):
        if found := bucket.read(ORDERS + name):
            return Order.model_validate_json(found[0])
    return None
