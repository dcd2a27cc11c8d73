"""The next few batches of a file: what is in flight, and what has become of each event."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from inlet.model.times import date_or_time_ms
from inlet_forward.erasures import Pending
from inlet_forward.events import UNREADABLE
from inlet_forward.formats.base import ENVELOPE_BYTES, Format, Message
from inlet_forward.progress import Pointer, Progress
from inlet_forward.selection import Selection
from inlet_forward.store import Line

_MOST_BYTES = 8_000_000  # of lines, which bounds a destination's memory


@dataclass(slots=True)
class _Item:
    line: Line
    uuid: str = ""
    received_at: str = ""
    message: Message | None = None
    is_held: bool = False
    unfit: str = ""  # why it cannot be sent


class Window:
    """Replies come in any order, but events are settled in the file's, behind one bookmark."""

    def __init__(self, file: str, progress: Progress, format_: Format, pending: Pending) -> None:
        self._file, self._progress, self._format, self.pending = file, progress, format_, pending
        self._items: deque[_Item] = deque()
        self._last_read: Line | None = None
        self.batches: deque[list[Message]] = deque()
        self.is_last = True  # whether it reaches the end of the file

    def fill(self, lines: Iterator[Line], selection: Selection, only: set[str] | None) -> None:
        """`only` has the uuids to look for, in a file that was settled before."""
        most, size, uuids = self._progress.at_once * self._most_events, 0, set()
        for line in lines:
            self._last_read = line
            item = self._item(line, selection)
            if item is None or item.uuid in uuids or (only is not None and item.uuid not in only):
                continue
            if item.uuid:  # a client's retry is often stored beside its first try
                uuids.add(item.uuid)
            self._items.append(item)
            size += len(line.text or b"")
            if len(self._items) >= most or size >= _MOST_BYTES:
                self.is_last = False
                break
        self.make_batches()

    def make_batches(self) -> None:
        answered = self._progress.answered
        messages = (i.message for i in self._items if i.message and i.uuid not in answered)
        self.batches = deque(self._batched(messages))

    def settle(self) -> Line | None:
        """Count the events before the first that has no answer, and give the last settled line."""
        progress, items, settled = self._progress, self._items, None
        while items and not progress.has_refused_too_many:
            if (item := items[0]).message and item.uuid not in progress.answered:
                break
            settled, pointer = items.popleft().line, Pointer(self._file, item.uuid)
            progress.owed.get(self._file, set()).discard(item.uuid)
            refusal = progress.answered.pop(item.uuid, None)
            if refusal:
                progress.refuse(pointer, refusal)
            elif refusal is not None:
                progress.refused_in_a_row = []
            elif item.is_held:
                progress.held.setdefault(self._file, set()).add(item.uuid)
                progress.held_for |= self.pending.marks.keys()
            else:
                progress.skip(pointer, item.unfit)
        if items:
            progress.waiting_since_ms = date_or_time_ms(items[0].received_at)
        return settled if items else self._last_read

    @property
    def _most_events(self) -> int:
        return min(self._progress.most_events or self._format.most_events, self._format.most_events)

    def _item(self, line: Line, selection: Selection) -> _Item | None:
        if line.text is None:
            return _Item(line, unfit="the rest of the file is damaged")
        try:
            if (event := selection.event_in(line.text)) is None:
                return None
            item = _Item(line, event.row.uuid, event.row.received_at)
            if self.pending.holds(event):
                item.is_held = True
            elif len((message := self._format.message(event)).text) > self._format.most_event_bytes:
                item.unfit = f"it is over the limit of {self._format.most_event_bytes:,} bytes"
            else:
                item.message = message
        except UNREADABLE:
            return _Item(line, unfit="its line cannot be read")
        return item

    def _batched(self, messages: Iterable[Message]) -> list[list[Message]]:
        """The first is the size that it was, so its id stays, and halving goes on where it was."""
        batches: list[list[Message]] = []
        filling: dict[str, tuple[list[Message], int]] = {}
        for message in messages:
            batch, size = filling.get(message.path, ([], ENVELOPE_BYTES))
            is_first = bool(batches) and batch is batches[0]
            most = (is_first and self._progress.first_batch) or self._most_events
            if len(batch) >= most or size + len(message.text) >= self._format.most_bytes:
                batch, size = [], ENVELOPE_BYTES
            if not batch:
                batches.append(batch)
            batch.append(message)
            filling[message.path] = batch, size + len(message.text) + 1
        return batches
