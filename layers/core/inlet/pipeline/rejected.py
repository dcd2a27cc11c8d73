"""Keeping what was rejected, so that a firmware bug does not cost a week of data."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import sha256

from inlet.model.errors import Problem, TooLarge
from inlet.model.event import Resend
from inlet.model.jsontext import encode, encode_line
from inlet.model.redaction import redact_json
from inlet.model.stored import FORMAT_VERSION, MAX_LINE_BYTES, RejectedItem
from inlet.model.times import format_rfc3339
from inlet.pipeline.visit import Visit
from inlet.stores.aws import StoreError
from inlet.stores.firehose import Stream

# An event's position, or None for the whole request; and what was wrong with it.
Rejected = tuple[int | None, list[Problem]]


class RejectedData:
    def __init__(self, stream: Stream, max_bytes: int) -> None:
        self._stream = stream
        self._max_bytes = max_bytes

    def keep(self, visit: Visit, items: Sequence[Rejected]) -> None:
        """For a 2xx that makes the client delete these: they are kept, or this raises."""
        lines, room = [], self._max_bytes
        for item, request in _items(visit, items):
            whole = _line(visit, item, request)
            lines.append(whole if len(whole) <= MAX_LINE_BYTES else _line(visit, item, None))
            room -= len(whole if visit.exchange.traits.counts_oversized else lines[-1])
            if room < 0:
                raise TooLarge(f"the rejected events come to over {self._max_bytes:,} bytes")
        self._stream.write(lines)

    def try_to_keep(self, visit: Visit, items: Sequence[Rejected]) -> None:
        """Best effort: this never changes the reply."""
        lines, room = [], self._max_bytes
        for item, request in _items(visit, items):
            line = _line(visit, item, request if room >= 0 else None)
            lines.append(line if len(line) <= MAX_LINE_BYTES else _line(visit, item, None))
            room -= len(lines[-1])
        visit.rejected_data_lost = True
        with suppress(StoreError):
            self._stream.write(lines, tries=2)
            visit.rejected_data_lost = False


def _items(visit: Visit, items: Sequence[Rejected]) -> Iterator[tuple[RejectedItem, Resend | None]]:
    exchange, policy = visit.exchange, visit.policy
    received_at = format_rfc3339(exchange.request.received_ms)
    ranks: Counter[str] = Counter()
    for position, problems in items:
        request = exchange.resend(position)
        if request is None or (policy and policy.suppresses(request, exchange.source)):
            continue
        content = sha256(encode((visit.project, request.lasting()))).hexdigest()
        # Of nothing but what was sent, so that a client's retries give the same id.
        identifier = sha256(f"{content}:{ranks[content]}".encode()).hexdigest()[:32]
        ranks[content] += 1
        if policy:
            request = policy.kept(request, exchange.source, problems[0].code)
            problems = list(map(policy.scrubbed, problems))
        item = RejectedItem(
            FORMAT_VERSION, identifier, visit.project, exchange.source, received_at, problems
        )
        yield item, request


def _line(visit: Visit, item: RejectedItem, request: Resend | None) -> bytes:
    item.request = request
    return redact_json(encode_line(item), visit.exchange.key())
