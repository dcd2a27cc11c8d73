"""The calls to S3."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from botocore.exceptions import ClientError

_MISSING = ("NoSuchKey", "404")
_CHANGED = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey")
_DELETES_A_CALL = 1_000

Mapper = Callable[[Callable[[str], Any], Iterable[str]], Iterable[Any]]


class Overtaken(Exception):
    """Someone else has written the object since it was read. Nothing was written."""


def code_of(error: ClientError) -> str:
    return str(error.response["Error"]["Code"])


class Bucket:
    def __init__(self, s3: Any, name: str, each: Mapper = map) -> None:
        """`each` is `map`, or a thread pool's `map`, which makes several calls at once."""
        self._s3 = s3
        self._name = name
        self.each = each

    def entries(self, prefix: str, after: str = "") -> Iterator[dict[str, Any]]:
        paginator = self._s3.get_paginator("list_objects_v2")
        for page in paginator.paginate(
            Bucket=self._name, Prefix=prefix, StartAfter=after or prefix
        ):
            yield from page.get("Contents", [])

    def keys(self, prefix: str) -> list[str]:
        return [entry["Key"] for entry in self.entries(prefix)]

    def read(self, key: str) -> tuple[bytes, str] | None:
        """The object's bytes and its ETag, or None if there is no such object."""
        found = self._unless_missing(self._s3.get_object, key)
        return found and (found["Body"].read(), found["ETag"])

    def etag(self, key: str) -> str | None:
        found = self._unless_missing(self._s3.head_object, key)
        return found and str(found["ETag"])

    def size(self, key: str) -> int | None:
        found = self._unless_missing(self._s3.head_object, key)
        return found and int(found["ContentLength"])

    def write(self, key: str, data: bytes) -> None:
        self._s3.put_object(Bucket=self._name, Key=key, Body=data)

    def replace(self, key: str, data: bytes, etag: str | None) -> str:
        """Write only if the object still has `etag` (None: is absent). Return its new ETag."""
        condition = {"IfMatch": etag} if etag else {"IfNoneMatch": "*"}
        try:
            written = self._s3.put_object(Bucket=self._name, Key=key, Body=data, **condition)
        except ClientError as error:
            if code_of(error) in _CHANGED:
                raise Overtaken from None
            raise
        return str(written["ETag"])

    def copy(self, key: str, to: str) -> None:
        source = {"Bucket": self._name, "Key": key}
        # Copying the object's tags and annotations would need four more permissions.
        bare = {"TaggingDirective": "REPLACE", "AnnotationDirective": "EXCLUDE"}
        self._s3.copy_object(Bucket=self._name, Key=to, CopySource=source, **bare)

    def delete(self, keys: Iterable[str]) -> None:
        remaining = iter(keys)
        while objects := [{"Key": key} for key in islice(remaining, _DELETES_A_CALL)]:
            asked = {"Objects": objects, "Quiet": True}
            if errors := self._s3.delete_objects(Bucket=self._name, Delete=asked).get("Errors"):
                raise ClientError({"Error": errors[0]}, "DeleteObjects")

    def _unless_missing(self, call: Callable[..., Any], key: str) -> Any:
        try:
            return call(Bucket=self._name, Key=key)
        except ClientError as error:
            if code_of(error) in _MISSING:
                return None
            raise
