"""Reading stored lines back: filtered, with repeats dropped."""

from collections.abc import Callable, Iterator
from typing import Any

import msgspec

from inlet.model.stored import RejectedItem, Row
from inlet.model.times import format_rfc3339
from inlet_cli.lines import decoded
from inlet_cli.targets.base import Kind, Target


class _Reader:
    """Each call to `new` gives what has arrived since the last."""

    def __init__(
        self,
        target: Target,
        kind: Kind,
        project: str | None,
        since: int | None,
        wanted: Callable[[Any], bool] | None = None,
    ) -> None:
        self._lines = target.lines(kind, since)
        self._wanted = wanted
        self._project = project
        self._since = "" if since is None else format_rfc3339(since)
        self._seen: set[str] = set()

    def _new(self, model: type, identifier: str) -> Iterator[Any]:
        for record in decoded(self._lines(), model):
            wanted = (
                self._project in (None, record.project_id) and record.received_at >= self._since
            )
            if wanted and getattr(record, identifier) not in self._seen:
                self._seen.add(getattr(record, identifier))
                if self._wanted is None or self._wanted(record):  # the first copy decides
                    yield record


class EventReader(_Reader):
    def __init__(
        self,
        target: Target,
        project: str | None = None,
        since: int | None = None,
        wanted: Callable[[Row], bool] | None = None,
    ) -> None:
        super().__init__(target, "events", project, since, wanted)

    def new(self) -> Iterator[Row]:
        return self._new(Row, "uuid")


class RejectedReader(_Reader):
    def __init__(
        self, target: Target, project: str | None = None, since: int | None = None
    ) -> None:
        super().__init__(target, "rejected", project, since)

    def new(self) -> Iterator[RejectedItem]:
        return self._new(RejectedItem, "id")


class _Device(msgspec.Struct):
    id: Any = msgspec.field(name="$device_id", default=None)


_decode_device = msgspec.json.Decoder(_Device).decode


def device_of(row: Row) -> str | None:
    """Its `$device_id`. Only Honch's events must have one."""
    try:
        device = _decode_device(row.properties).id
    except (msgspec.DecodeError, RecursionError):
        return None
    return device if isinstance(device, str) else None


def with_objects(row: Row) -> dict[str, Any]:
    """`properties` and `context` as objects, spliced in as stored so that no digit changes."""
    spliced = {"properties": msgspec.Raw(row.properties), "context": msgspec.Raw(row.context)}
    return msgspec.structs.asdict(row) | spliced
