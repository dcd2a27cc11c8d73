"""The page's list of coredumps, and their downloads."""

import re
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet.model.errors import clip
from inlet.model.times import date_or_time_ms
from inlet.protocols.personal_data import CRASH_ID, DEVICE_ID, as_text, loose_object
from inlet.stores.coredumps import PREFIX, escape
from inlet_cli._moved import with_parts
from inlet_cli.features.people.lookup import People
from inlet_cli.inspector.asked import Filters, as_json
from inlet_cli.inspector.views.feed import Feed
from inlet_cli.targets.base import DAY_MS, Coredump, Target

MAX_LISTED, MAX_SHOWN = 3_000, 300
_KEY = re.compile(rf"{PREFIX}[\w.-]+/[\w%~-]+/\w+\.bin", re.ASCII)
_LONGEST_UPLOAD_MS = 8 * DAY_MS  # for which the state table keeps a coredump's first frames

Crashes = dict[tuple[str, str | None], dict[str, Any]]  # by project and crash id


class CoredumpApi:
    def __init__(self, target: Target, feed: Feed | None = None) -> None:
        self._target = with_parts(target)
        self._feed = feed or Feed(self._target, Clock())

    def listed(self, request: Request) -> Response:
        """Keys sort by project and crash id, so those two narrow what must be listed."""
        asked = Filters.of(request)
        prefix = f"{PREFIX}{asked.project}/{escape(asked.q)}" if asked.project else PREFIX
        found = self._target.files.coredumps(prefix, MAX_LISTED + 1)
        fits = str.__eq__ if "exact" in request.query_params else str.startswith
        matching = sorted((each for each in found if fits(each.crash_id, asked.q)), reverse=True)
        shown = matching[:MAX_SHOWN]
        may_bill = "look_up" in request.query_params or not self._target.deployed
        crashes, may_be_older = self._crashes(shown, may_bill) if shown else ({}, False)
        return as_json(
            {
                "items": [
                    each._asdict() | {"crash": crashes.get((each.project, each.crash_id))}
                    for each in shown
                ],
                "may_be_older": may_be_older,
                "matching": len(matching),
                "only_first": MAX_LISTED if len(found) > MAX_LISTED else None,
            }
        )

    def _crashes(self, shown: list[Coredump], may_bill: bool) -> tuple[Crashes, bool]:
        """Their `$crash` events, and whether SQL could find more. It is asked only if it must."""
        rows, is_partial = self._feed.crashes()
        found = dict(
            _crash(row.project_id, row.uuid, row.received_at, row.properties, is_listed=True)
            for row in rows
        )
        lacking = [each for each in shown if (each.project, each.crash_id) not in found]
        if not (lacking and is_partial and may_bill):
            return found, bool(lacking and is_partial)
        first = date_or_time_ms(min(each.received_at for each in lacking)) or 0
        ids = {each.crash_id for each in lacking}
        older = People(self._target, "").crashes(ids, first - _LONGEST_UPLOAD_MS)
        return dict(_crash(*each) for each in older) | found, False

    def download(self, request: Request) -> Response:
        key = request.query_params.get("key", "")
        found = self._target.files.coredumps(key, 1) if _KEY.fullmatch(key) else []
        if not found or found[0].key != key:
            raise HTTPException(404, "There is no such coredump.")
        (coredump,) = found
        # A crash id is a device's own text, and must not choose the file's folder or type.
        name = re.sub(r"[^\w-]+", "_", f"{coredump.project}-{coredump.crash_id}", flags=re.ASCII)
        disposition = f'attachment; filename="{name[:100]}-{coredump.hash[:8]}.bin"'
        return Response(
            self._target.files.read_coredump(coredump),
            headers={"content-disposition": disposition},
            media_type="application/octet-stream",
        )


def _crash(
    project: str, uuid: str, received_at: str, properties: str, is_listed: bool = False
) -> tuple[tuple[str, str | None], dict[str, Any]]:
    """`is_listed` is whether the Events view has it."""
    members = loose_object(properties)
    device, firmware = (as_text(members.get(n)) or "" for n in (DEVICE_ID, "$firmware_version"))
    about = {"device": clip(device, 1_000), "firmware": clip(firmware, 200), "uuid": uuid}
    key = project, as_text(members.get(CRASH_ID))
    return key, about | {"received_at": received_at, "is_listed": is_listed}
