"""The requests that the page makes. They are not a public interface."""

import asyncio
import re

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet.model.http import JSON
from inlet.model.jsontext import encode
from inlet.model.stored import Row
from inlet.model.times import format_rfc3339
from inlet_cli.formats import FORMATS, examples
from inlet_cli.inspector.details import event_details, rejection_details
from inlet_cli.inspector.dry_run import dry_run, refused
from inlet_cli.inspector.feed import MAX_ROWS, Feed
from inlet_cli.inspector.search import Filter
from inlet_cli.inspector.window import Record
from inlet_cli.local.folder import DataFolder
from inlet_cli.local.gateway import LAMBDA_PAYLOAD_BYTES
from inlet_cli.samples import curl_command

_MAX_SEARCH_CHARACTERS = 200


class Api:
    def __init__(self, folder: DataFolder, clock: Clock) -> None:
        self._folder = folder
        self._clock = clock
        self._feed = Feed(folder, clock)

    def setup(self, request: Request) -> Response:
        texts = examples(format_rfc3339(self._clock.now_ms()))
        formats = [
            {"name": name, "label": form.label, "example": texts[name]}
            for name, form in FORMATS.items()
        ]
        curl = curl_command(_own_url(request), self._key("honch"))
        return _json({"curl": curl, "formats": formats})

    def feed(self, request: Request) -> Response:
        asked = request.query_params
        status, limit, text = asked.get("status", ""), asked.get("limit", "100"), asked.get("q", "")
        if status not in ("", "accepted", "rejected"):
            raise HTTPException(400, "status is accepted or rejected")
        if not re.fullmatch("[0-9]{1,4}", limit) or not 0 < int(limit) <= MAX_ROWS:
            raise HTTPException(400, f"limit is a number from 1 to {MAX_ROWS}")
        words = tuple(text[:_MAX_SEARCH_CHARACTERS].casefold().split())
        wanted = Filter(asked.get("project", ""), asked.get("protocol", ""), words)
        return _json(self._feed.page(wanted, status, int(limit)))

    def details(self, request: Request) -> Response:
        record = self._record(request)
        if isinstance(record, Row):
            return _json(event_details(record))
        return _json(rejection_details(record, self._folder.path))

    def stored(self, request: Request) -> Response:
        """All of one record, as plain text so that no JSON viewer rounds its numbers."""
        return Response(encode(self._record(request)), media_type="text/plain")

    async def dry_run(self, request: Request) -> Response:
        form = FORMATS.get(request.query_params.get("format", ""))
        if form is None:
            raise HTTPException(400, f"format is one of {', '.join(FORMATS)}")
        pasted = bytearray()
        try:
            async for chunk in request.stream():
                if len(pasted) <= LAMBDA_PAYLOAD_BYTES:
                    pasted += chunk
        except ClientDisconnect:
            return Response(status_code=400)
        if len(pasted) > LAMBDA_PAYLOAD_BYTES:
            return _json(refused("payload_too_large", "no route takes more than 6 MiB"))
        url, key = _own_url(request), self._key(form.key_shape)
        # Not in Starlette's threads: the gateway needs one of those to answer this call.
        return _json(await asyncio.to_thread(dry_run, url, key, form, bytes(pasted)))

    def _record(self, request: Request) -> Record:
        asked = request.query_params
        record = self._feed.record(asked.get("status", ""), asked.get("id", ""))
        if record is None:
            raise HTTPException(404, "It is no longer among the newest stored items.")
        return record

    def _key(self, shape: str) -> str:
        # Read each time: the file is written just after the server starts.
        key: str | None = self._folder.dev_info().get("keys", {}).get(shape)
        if key is None:
            raise HTTPException(409, "Local mode has no keys yet; `inlet dev` makes them.")
        return key


def _own_url(request: Request) -> str:
    """From the socket: Host can name any port, and dev.json can be the last run's."""
    host, port = request.scope["server"]
    return f"http://{host}:{port}"


def _json(value: object) -> Response:
    return Response(encode(value), media_type=JSON)
