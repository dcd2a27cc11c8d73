"""The step that keeps the promise: no reply counts an event until Firehose has it."""

from collections.abc import Iterable

from inlet.model.errors import Invalid
from inlet.model.event import Event, Rejection
from inlet.model.http import Reply
from inlet.model.project import Project
from inlet.pipeline.privacy import stored_ip
from inlet.pipeline.rejected import RejectedData
from inlet.pipeline.rows import Origin, build_rows
from inlet.pipeline.visit import Visit
from inlet.stores.datasets import Datasets
from inlet.stores.firehose import Stream
from inlet.stores.geo import Geo


class EventWriter:
    def __init__(
        self, events: Stream, rejected: RejectedData, datasets: Datasets, geo: Geo, max_bytes: int
    ) -> None:
        self._events = events
        self._rejected = rejected
        self._datasets = datasets
        self._geo = geo
        self._max_bytes = max_bytes

    def write(
        self,
        visit: Visit,
        project: Project,
        proof: tuple[object, ...] | None,
        judged: Iterable[Event | Rejection] | None = None,
    ) -> Reply:
        exchange = visit.exchange
        origin = Origin(
            project.name,
            stored_ip(exchange, project),
            *self._geo.locate(exchange.request.sender_ip),
            proof,
            self._datasets.speller(project.name),
        )
        screening = visit.screening()
        # Every row is built before any is written, so a 4xx has stored nothing.
        lines, outcome = build_rows(
            exchange, judged or exchange.events(project), origin, self._max_bytes, screening
        )
        if outcome.rejections and exchange.request.is_replay:
            # All or nothing: were part stored, the next edit could move events onto its uuids.
            raise Invalid.of([each.problem for each in outcome.rejections])
        rejected = [(each.position, [each.problem]) for each in outcome.rejections]
        if rejected and exchange.client_deletes_rejections(outcome):
            self._rejected.keep(visit, rejected)
            self._events.write(lines)
        else:
            self._events.write(lines)
            if rejected:
                self._rejected.try_to_keep(visit, rejected)
        visit.accepted, visit.rejected = outcome.accepted, len(rejected)
        if screening:
            visit.dropped, visit.flagged = screening.counts(outcome)
        visit.code = outcome.rejections[0].problem.code if rejected else None
        return exchange.reply(outcome)
