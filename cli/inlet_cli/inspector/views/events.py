"""The requests that the page makes about events. They are not a public interface."""

import asyncio

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from inlet.model.clock import Clock
from inlet.model.jsontext import encode
from inlet.model.stored import Row
from inlet_cli.errors import Failure
from inlet_cli.features.status.report import Parts
from inlet_cli.inspector.asked import Filters, as_json, posted
from inlet_cli.inspector.views.checking import Checking
from inlet_cli.inspector.views.details import event_details, rejection_details
from inlet_cli.inspector.views.dry_run import Sending, offered, refused
from inlet_cli.inspector.views.feed import Feed
from inlet_cli.inspector.window import Record
from inlet_cli.local.gateway import LAMBDA_PAYLOAD_BYTES
from inlet_cli.sending.samples import FORMATS
from inlet_cli.targets.folder.target import Source, as_target


class Api:
    def __init__(self, folder: Source, clock: Clock, key: str = "", url: str | None = None) -> None:
        self._target = as_target(folder)
        self._clock = clock
        self.newest = Feed(self._target, clock)
        self._sending = Sending(folder, key, url)
        self._checking = Checking(self._target, clock, key, url)

    def setup(self, request: Request) -> Response:
        return as_json(self._sending.sample(request) | {"formats": offered(self._clock)})

    def feed(self, request: Request) -> Response:
        asked = Filters.of(request)
        held = request.query_params.getlist("open")
        page = self.newest.page(asked.wanted, asked.status, asked.limit, asked.until, held)
        return as_json(page | {"q": asked.q})

    def suggestions(self, request: Request) -> Response:
        asked = Filters.of(request)
        return as_json({"items": self.newest.suggestions(asked.q, asked.project)})

    def projects(self, request: Request) -> Response:
        names, usual = self.known_projects()
        return as_json({"names": names, "usual": usual})

    def known_projects(self) -> tuple[list[str], str | None]:
        """Data may be older than the keys table, and a reader may have no access to that."""
        stored, last = self.newest.projects()
        names = sorted({*stored, *Parts().projects(self._target)})
        return names, last or next(iter(names), None)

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
        asked = (request.query_params.get(name, "") for name in ("project", "dataset"))
        try:
            return as_json(await asyncio.to_thread(self._checking.verdict, form, pasted, *asked))
        except Failure as failure:
            return as_json({"error": str(failure)})

    def _record(self, request: Request) -> Record:
        asked = request.query_params
        record = self.newest.record(asked.get("status", ""), asked.get("id", ""))
        if record is None:
            raise HTTPException(404, "It is no longer among the newest stored items.")
        return record
