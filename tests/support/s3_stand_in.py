"""The tests' one bucket, paged as AWS's guides say, with conditional writes.

`aws_stand_in` serves it over HTTP, and the tick's tests call it directly. moto's would not do:
it dates objects by the real clock, sorts every key for each page, and is emptied whenever local
mode starts in the same process.
"""

import re
import threading
from bisect import bisect_left, bisect_right, insort
from datetime import UTC, datetime
from itertools import islice, takewhile
from zlib import crc32

from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339

_PAGE = 1_000


def refuse(code, **more):
    raise ClientError({"Error": {"Code": code}} | more, "Call")


def etag(data):
    return f'"{crc32(data)}"'


class S3StandIn:
    def __init__(self):
        self.objects, self._keys = {}, []  # each key's data and time, and the keys in order
        self._lock = threading.RLock()

    def get(self, key, missing="NoSuchKey"):
        return (self.objects.get(key) or refuse(missing))[0]

    def put(self, key, data, modified_ms=None, if_match=None, if_none_match=None):
        with self._lock:
            self._check(key, if_match)
            if key not in self.objects:
                insort(self._keys, key)
            elif if_none_match:
                refuse("PreconditionFailed")
            self.objects[key] = data, Clock().now_ms() if modified_ms is None else modified_ms

    def delete(self, key, if_match=None):
        with self._lock:
            self._check(key, if_match)
            if self.objects.pop(key, None):
                del self._keys[bisect_left(self._keys, key)]

    def page(self, prefix, after):
        """As boto3 gives one."""
        with self._lock:
            start = max(bisect_right(self._keys, after), bisect_left(self._keys, prefix))
            later = islice(self._keys, start, start + _PAGE + 1)
            keys = list(takewhile(lambda key: key.startswith(prefix), later))
            entries = list(map(self._entry, keys[:_PAGE]))
        return {"IsTruncated": len(keys) > _PAGE, "Contents": entries}

    def under(self, prefix):
        return {key: data for key, (data, _) in [*self.objects.items()] if key.startswith(prefix)}

    def replace_all(self, objects):
        kept = {key: each for key, each in objects.items() if not key.startswith("query-results/")}
        self.objects, self._keys = kept, sorted(kept)

    def deliver(self, at_ms, data, kind="events", stream="stream", suffix=""):
        """Under the name that Firehose would give it."""
        moment = format_rfc3339(at_ms)
        name = f"{stream}-1-{re.sub('[T:]', '-', moment[:19])}-{len(self.objects):08}{suffix}"
        self.put(key := f"{kind}/dt={moment[:10]}/{name}", data, at_ms)
        return key

    def _check(self, key, if_match):
        if if_match and if_match != etag(self.get(key)):
            refuse("PreconditionFailed")

    def _entry(self, key):
        data, modified = self.objects[key]
        moment = datetime.fromtimestamp(modified // 1_000, UTC)  # S3's times are whole seconds
        return {"Key": key, "Size": len(data), "LastModified": moment, "ETag": etag(data)}
