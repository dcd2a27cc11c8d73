"""Where a binary frame goes: to reassembly, then to the events or the coredumps."""

from collections.abc import Iterable, Iterator
from functools import partial
from hashlib import sha256
from secrets import token_hex
from typing import cast

from inlet.model.errors import Conflict, NotFound, TooLarge
from inlet.model.event import Event, Outcome
from inlet.model.http import Reply
from inlet.model.project import Project
from inlet.model.times import CLOCK_SET_MS, format_rfc3339
from inlet.pipeline.reassembly import Reassembly
from inlet.pipeline.rejected import RejectedData
from inlet.pipeline.visit import Visit
from inlet.pipeline.writer import EventWriter
from inlet.protocols.honch.frame import check_crc, check_frame_size, check_message_size
from inlet.protocols.honch.wire_exchange import HonchWire
from inlet.stores.assemblies import Assembly
from inlet.stores.coredumps import Coredumps
from inlet.stores.state import StateTable


class FrameReceiver:
    def __init__(
        self, state: StateTable, writer: EventWriter, rejected: RejectedData, coredumps: Coredumps
    ) -> None:
        self._state = state
        self._writer = writer
        self._rejected = rejected
        self._coredumps = coredumps

    def receive(self, visit: Visit, project: Project) -> Reply:
        wire = cast(HonchWire, visit.exchange)
        request, frame = wire.request, wire.frame
        deliver = partial(self._deliver, visit, wire, project)
        assembly = Assembly(
            self._state, project.name, wire.stream_id, frame.coredump, frame.message_id
        )
        reassembly = Reassembly(assembly, frame, bool(wire.relay), request.received_ms)
        try:
            check_frame_size(request.body)
            check_message_size(frame)
            if frame.single:
                deliver(frame.payload, token_hex(8))
            else:
                reassembly.run(deliver)
        except (NotFound, TooLarge) as refusal:
            if not frame.coredump:
                if isinstance(refusal, NotFound) and wire.relay:  # relays start again on a 409
                    raise Conflict(refusal.code, refusal.message) from None
                raise
            # It can never complete, and ESP-IDF would resend it on every tick. Keep it, and agree.
            self._rejected.keep(visit, [(None, refusal.problems)])
            if isinstance(refusal, TooLarge) and not frame.single:
                reassembly.give_up()
            visit.rejected, visit.code = 1, refusal.code
        return wire.reply(Outcome(visit.accepted, []))

    def _deliver(
        self, visit: Visit, wire: HonchWire, project: Project, message: bytes, arrival: str
    ) -> None:
        """`arrival` names this one sending of the message."""
        wire.message, frame, request = message, wire.frame, wire.request
        if frame.coredump:
            check_crc(message, frame.crc)
            received_at = format_rfc3339(request.received_ms)
            self._coredumps.save(project.name, wire.stream_id, message, received_at)
            return
        events = wire.events(project)
        proof = ("message", wire.stream_id, frame.message_id, sha256(message).hexdigest())
        if wire.relay and not request.is_replay:
            events = _boot_loops_kept_apart(events, arrival)
        self._writer.write(visit, project, proof, events)


def _boot_loops_kept_apart(events: Iterable[Event], arrival: str) -> Iterator[Event]:
    """With no clock, a device in a boot loop relays the same bytes each time, and all are real."""
    for event in events:
        if event.timestamp < CLOCK_SET_MS:
            event.identity = f"{arrival}:{event.position}"
        yield event
