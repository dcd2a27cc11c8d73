"""The requests that the page makes about events. They are not a public interface."""

import asyncio
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet.model.jsontext import encode
from inlet.model.stored import Row
from inlet_cli.errors import Failure
from inlet_cli.inspector.asked import Filters, as_json, posted
from inlet_cli.inspector.views.details import event_details, rejection_details
from inlet_cli.inspector.views.dry_run import Sending, dry_run, offered, refused
from inlet_cli.inspector.views.feed import Feed
from inlet_cli.inspector.window import Record
from inlet_cli.local.gateway import LAMBDA_PAYLOAD_BYTES
from inlet_cli.sending.samples import FORMATS, Format
from inlet_cli.targets.folder.target import Source, as_target


class Api:
    def __init__(self, folder: Source, clock: Clock, key: str = "", url: str | None = None) -> None:
        self._target = as_target(folder)
        self._clock = clock
        self._feed = Feed(self._target, clock)
        self._sending = Sending(folder, key, url)
        self._one_dry_run = asyncio.Lock()  # it may have to start a server on the folder

    def setup(self, request: Request) -> Response:
        return as_json(self._sending.sample(request) | {"formats": offered(self._clock)})

    def feed(self, request: Request) -> Response:
        asked = Filters.of(request)
        return as_json(self._feed.page(asked.wanted, asked.status, asked.limit))

    def details(self, request: Request) -> Response:
        record = self._record(request)
        if isinstance(record, Row):
            return as_json(event_details(record))
        return as_json(rejection_details(record, self._target))

    def stored(self, request: Request) -> Response:
        """All of one record, as plain text so that no JSON viewer rounds its numbers."""
        return Response(encode(self._record(request)), media_type="text/plain")

    async def dry_run(self, request: Request) -> Response:
        form = FORMATS.get(request.query_params.get("format", ""))
        if form is None:
            raise HTTPException(400, f"format is one of {', '.join(FORMATS)}")
        pasted = await posted(request, LAMBDA_PAYLOAD_BYTES)
        if pasted is None:
            return as_json(refused("payload_too_large", "no route takes more than 6 MiB"))
        async with self._one_dry_run:
            # Not in Starlette's threads: the gateway needs one of those to answer this call.
            return as_json(await asyncio.to_thread(self._dry_run, request, form, pasted))

    def _dry_run(self, request: Request, form: Format, pasted: bytes) -> dict[str, Any]:
        try:
            key = self._sending.key(form.key_shape)
            with self._sending.endpoint(request) as url:
                return dry_run(url, key, form, pasted)
        except Failure as failure:
            return {"error": str(failure)}

    def _record(self, request: Request) -> Record:
        asked = request.query_params
        record = self._feed.record(asked.get("status", ""), asked.get("id", ""))
        if record is None:
            raise HTTPException(404, "It is no longer among the newest stored items.")
        return record
