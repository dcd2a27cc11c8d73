"""A batch's records, as rows or rejections."""

from collections.abc import Iterator
from itertools import groupby

from inlet.model.errors import Problem
from inlet.model.event import Event, Rejection
from inlet.model.http import Request
from inlet.model.stored import MAX_DATASET_BYTES
from inlet.protocols.otlp.inherited import Inherited
from inlet.protocols.otlp.log_rows import log_rows
from inlet.protocols.otlp.records import LISTS, Attributes, Batch, Group, Signal, Span, Unfit
from inlet.protocols.otlp.span_rows import span_rows

DATASET_HEADER = "x-honeycomb-dataset"


class Judge:
    def __init__(self, batch: Batch, signal: Signal, request: Request) -> None:
        self._batch = batch
        self._signal: Signal = signal
        self._arrival = request.header(DATASET_HEADER), request.undated_ms, request.is_replay
        self._places: list[tuple[Group, int]] = []  # of each record so far, by position

    def __iter__(self) -> Iterator[Event | Rejection]:
        read, places = self._batch.read, self._places
        for group, inherited in self._inherited():
            for index, sent in enumerate(group.records):
                position = len(places)
                places.append((group, index))
                if isinstance(inherited, Unfit):
                    yield self.rejection(position, inherited)
                    continue
                try:
                    record = read(sent)
                    if isinstance(record, Span):
                        yield from span_rows(position, record, inherited)
                    else:
                        yield from log_rows(position, record, inherited)
                except Unfit as unfit:
                    unfit.size += inherited.size  # it was flattened and mended, all the same
                    yield self.rejection(position, unfit)

    def path_to(self, position: int) -> str:
        group, index = self._places[position]
        steps = zip(LISTS[self._signal], (*group.place, index), strict=True)
        return ".".join(f"{name}[{at}]" for name, at in steps)

    def rejection(self, position: int, unfit: Unfit) -> Rejection:
        group, index = self._places[position]
        field = self.path_to(position) + unfit.field
        size = max(unfit.size, self._batch.size_of(group.place, index))
        return Rejection(
            position, Problem("invalid_event", f"{field} {unfit.complaint}", field), size
        )

    def alone(self, position: int) -> Attributes | bytes:
        """One record as a whole request, with its resource and its scope."""
        group, index = self._places[position]
        return self._batch.alone(group.place, index)

    def _inherited(self) -> Iterator[tuple[Group, Inherited | Unfit]]:
        """A resource is flattened once, however many scopes it has."""
        for _, groups in groupby(self._batch.groups, lambda group: group.place[0]):
            outer: Inherited | Unfit | None = None
            for group in groups:
                outer = outer or self._of_resource(group)
                yield group, outer if isinstance(outer, Unfit) else self._of_scope(group, outer)

    def _of_resource(self, group: Group) -> Inherited | Unfit:
        try:
            inherited = Inherited.from_resource(group.resource, self._signal, *self._arrival)
        except Unfit as unfit:
            return unfit
        if len(inherited.dataset.encode()) > MAX_DATASET_BYTES:
            complaint = (
                f"has a dataset of over {MAX_DATASET_BYTES:,} bytes, "
                "from service.name or X-Honeycomb-Dataset"
            )
            return Unfit(complaint, size=inherited.size)
        return inherited

    def _of_scope(self, group: Group, outer: Inherited) -> Inherited | Unfit:
        try:
            return outer.within(group.resource, group.scope, self._signal)
        except Unfit as unfit:
            unfit.size += outer.size
            return unfit
