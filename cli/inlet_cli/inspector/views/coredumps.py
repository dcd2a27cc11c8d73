"""The page's list of coredumps, and their downloads."""

import re

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from inlet.stores.coredumps import PREFIX, escape
from inlet_cli._moved import with_parts
from inlet_cli.inspector.asked import Filters, as_json
from inlet_cli.targets.base import Target

MAX_LISTED, MAX_SHOWN = 3_000, 300
_KEY = re.compile(rf"{PREFIX}[\w.-]+/[\w%~-]+/\w+\.bin", re.ASCII)


class CoredumpApi:
    def __init__(self, target: Target) -> None:
        self._target = with_parts(target)

    def listed(self, request: Request) -> Response:
        """Keys sort by project and crash id, so those two narrow what must be listed."""
        asked = Filters.of(request)
        prefix = f"{PREFIX}{asked.project}/{escape(asked.q)}" if asked.project else PREFIX
        found = self._target.files.coredumps(prefix, MAX_LISTED + 1)
        matching = sorted(
            (each for each in found if each.crash_id.startswith(asked.q)), reverse=True
        )
        return as_json(
            {
                "items": [each._asdict() for each in matching[:MAX_SHOWN]],
                "matching": len(matching),
                "only_first": MAX_LISTED if len(found) > MAX_LISTED else None,
            }
        )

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
