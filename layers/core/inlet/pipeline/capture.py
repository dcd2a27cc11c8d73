"""The capture function: authenticate, admit, decode, store, reply."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from inlet.model.clock import Clock
from inlet.model.errors import Refusal, Throttled
from inlet.model.http import Reply
from inlet.model.project import Project
from inlet.model.settings import CaptureSettings
from inlet.pipeline.admission import Admission
from inlet.pipeline.idempotency import Idempotency
from inlet.pipeline.rejected import RejectedData
from inlet.pipeline.service import Service
from inlet.pipeline.visit import Visit
from inlet.pipeline.writer import EventWriter
from inlet.stores.aws import Aws
from inlet.stores.datasets import Datasets
from inlet.stores.firehose import CompressingStream, Stream
from inlet.stores.geo import Geo
from inlet.stores.limiter import LimiterClient
from inlet.stores.state import StateTable

if TYPE_CHECKING:
    from inlet.pipeline.frames import FrameReceiver


class Capture(Service):
    def __init__(
        self, settings: CaptureSettings, clock: Clock | None = None, aws: Aws | None = None
    ) -> None:
        super().__init__(settings, clock, aws)
        aws = self._aws
        self._bucket = settings.bucket
        self._state = StateTable(aws, settings.state_table)
        self._admission = Admission(LimiterClient(aws, settings.limiter_function), self._clock)
        self._idempotency = Idempotency(self._state, self._clock)
        self._rejected = RejectedData(Stream(aws, settings.rejected_stream), self._max_row_bytes)
        self._writer = EventWriter(
            _events_stream(aws, settings),
            self._rejected,
            Datasets(self._state),
            Geo(aws, settings.geo_database),
            self._max_row_bytes,
        )

    def _capture(self, visit: Visit) -> Reply:
        exchange = visit.exchange
        caller = self.keys.authenticate(exchange)
        project = caller.project
        visit.project, visit.key_id = project.name, caller.key.id
        if reply := exchange.answer_without_storing(caller):
            return reply
        self._admit(visit, project)
        visit.policy = self._policy_of(caller)  # or a 503, before anything can be kept
        try:
            if exchange.framed:
                reply = self._frames.receive(visit, project)
            else:
                reply = self._idempotency.once(visit, partial(self._writer.write, visit, project))
        except Refusal as refusal:
            if refusal.worth_keeping or refusal.status == 413:
                visit.rejected = 1
            if not exchange.request.is_replay and (positions := exchange.to_keep(refusal)):
                self._rejected.try_to_keep(visit, [(each, refusal.problems) for each in positions])
            raise
        self._admission.count(project, visit.accepted)
        return reply

    def _admit(self, visit: Visit, project: Project) -> None:
        now = visit.exchange.request.received_ms // 1_000
        try:
            visit.limiter_failed_open = not self._admission.admit(project, now, visit.headers)
        except Throttled as refusal:
            limits = {"rate_limited": project.rate_limit, "over_quota": project.monthly_events}
            visit.limit = limits.get(refusal.code)
            visit.rate_limited = True
            raise
        finally:
            if visit.exchange.traits.hides_reset:
                visit.headers.pop("X-RateLimit-Reset", None)

    @cached_property
    def _frames(self) -> "FrameReceiver":
        from inlet.pipeline.frames import FrameReceiver
        from inlet.stores.coredumps import Coredumps

        coredumps = Coredumps(self._aws, self._bucket)
        return FrameReceiver(self._state, self._writer, self._rejected, coredumps)


def _events_stream(aws: Aws, settings: CaptureSettings) -> Stream:
    if settings.compressed_stream:
        return CompressingStream(aws, settings.events_stream, settings.compressed_stream)
    return Stream(aws, settings.events_stream)
