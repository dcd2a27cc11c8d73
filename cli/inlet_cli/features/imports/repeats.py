"""Deciding which new rows are stored already, or repeat each other, however many there are.

Each row gives a key, which is a uuid. The keys wait on disk in 256 buckets, so only one bucket
is ever in memory.
"""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from struct import Struct

import msgspec

from inlet.model.stored import Row
from inlet.pipeline.rows import derived_uuid
from inlet_cli.features.imports.formats import FORMATS
from inlet_cli.features.imports.formats.base import Format
from inlet_cli.features.imports.record import LIVE
from inlet_cli.features.imports.spool import Spool

# A row's fate. Above 0 it is the row's rank among equals. Below REPEAT, it says who holds it.
AS_IT_IS, MOVED, REPEAT = 0, -1, -2

_NEW = Struct("36s??III")  # a key; is it ranked, is it the row's uuid; its file, chunk and place
_STORED = Struct("36s?12s")  # a key; is it ranked; the import that holds it
_ANOTHER_PROJECT = b"-" * 12
_UUID = re.compile(rb'(?<="uuid":")[^"]+')
_decode_row = msgspec.json.Decoder(Row).decode


class NewKeys:
    """Of one chunk's rows."""

    def __init__(self, file: int, chunk: int) -> None:
        self._file, self._chunk = file, chunk
        self._buckets: defaultdict[str, list[bytes]] = defaultdict(list)

    def add(self, place: int, key: str, is_ranked: bool, is_own: bool = True) -> None:
        packed = _NEW.pack(key.encode(), is_ranked, is_own, self._file, self._chunk, place)
        self._buckets[key[:2]].append(packed)

    def add_others(self, place: int, row: Row, reader: Format, is_moved: bool) -> None:
        """The keys that a stored copy may have, besides the row's own uuid."""
        if is_moved:
            self.add(place, _moved(row.uuid, row.project_id), False, is_own=False)
        elif identity := reader.identity_of(row):
            key = derived_uuid(row.project_id, row.source, identity.text)
            if key != row.uuid:
                self.add(place, key, identity.is_ranked, is_own=False)

    def by_bucket(self) -> dict[str, bytes]:
        return {name: b"".join(keys) for name, keys in self._buckets.items()}


class StoredKeys:
    """A worker's job: the keys of some stored lines."""

    def __init__(self, project: str, formats: set[str]) -> None:
        self._project, self._formats = project, formats
        self._may_have_been_forwarded = any(FORMATS[name].forwarded_uuid for name in formats)

    def __call__(self, given: tuple[str, list[bytes]]) -> dict[str, bytes]:
        holder, lines = given[0].encode(), given[1]
        buckets: defaultdict[str, list[bytes]] = defaultdict(list)
        for line in lines:
            try:
                row = _decode_row(line)
            except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                continue  # no reader counts it as stored
            for key, is_ranked, is_ours in self._keys_of(row):
                packed = _STORED.pack(
                    key.encode(), is_ranked, holder if is_ours else _ANOTHER_PROJECT
                )
                buckets[key[:2]].append(packed)
        return {name: b"".join(keys) for name, keys in buckets.items()}

    def _keys_of(self, row: Row) -> Iterator[tuple[str, bool, bool]]:
        is_ours = row.project_id == self._project
        is_like = is_ours and row.source in self._formats
        if is_like or "inlet" in self._formats or (is_ours and self._may_have_been_forwarded):
            yield row.uuid, False, is_ours
        if is_like and (identity := FORMATS[row.source].identity_of(row)):
            yield derived_uuid(row.project_id, row.source, identity.text), identity.is_ranked, True


class Fates:
    """What becomes of each new row. It takes four bytes a row."""

    def __init__(self, new: Spool, stored: Spool) -> None:
        self._new, self._stored = new, stored
        self.by_chunk: list[array[int]] = []
        self._holders: dict[bytes, int] = {}

    def add_new(self, rows: int, keys: dict[str, bytes]) -> None:
        """For each chunk in turn."""
        self.by_chunk.append(array("i", [AS_IT_IS]) * rows)
        self._new.add_all(keys)

    def add_stored(self, keys: dict[str, bytes]) -> None:
        self._stored.add_all(keys)

    def settle(self) -> None:
        for bucket in self._new.names():
            stored, fates = self._held_in(bucket), self.by_chunk
            seen, ranks = set[bytes](), Counter[tuple[bytes, int]]()
            for key, is_ranked, is_own, file, chunk, place in _unpacked(_NEW, self._new, bucket):
                fate = AS_IT_IS
                if is_ranked:  # within a file, so that two files can overlap
                    fate = ranks[key, file]
                    ranks[key, file] += 1
                    key = _ranked(key, fate)
                holder = stored.get(key)
                if is_own and key in seen:
                    fate = REPEAT
                elif holder and holder != _ANOTHER_PROJECT:
                    fate = self._holders.setdefault(holder, REPEAT - 1 - len(self._holders))
                elif not is_own:
                    continue
                elif holder:
                    fate = MOVED
                if is_own:
                    seen.add(key)
                # Its other key may have settled it. A repeat is never counted as stored too.
                if fate == REPEAT or (fate and fates[chunk][place] > REPEAT):
                    fates[chunk][place] = fate

    def counts(self) -> tuple[int, int, dict[str, int]]:
        """The rows to write, the repeats, and the stored rows by the import that holds them."""
        fates: Counter[int] = Counter()
        for each in self.by_chunk:
            fates.update(each)
        held = {name.rstrip(b"\0").decode(): fates[fate] for name, fate in self._holders.items()}
        new = sum(count for fate, count in fates.items() if fate > REPEAT)
        return new, fates[REPEAT], {name or LIVE: count for name, count in held.items() if count}

    def applied(self, chunk: int, start: int, lines: bytes, project: str) -> tuple[int, bytes]:
        """How many of these lines are to be written, and those lines."""
        count = lines.count(b"\n")
        fates = self.by_chunk[chunk][start : start + count]
        if not any(fates):
            return count, lines
        pairs = zip(lines.splitlines(keepends=True), fates, strict=True)
        kept = [_with_uuid(line, fate, project) for line, fate in pairs if fate > REPEAT]
        return len(kept), b"".join(kept)

    def _held_in(self, bucket: str) -> dict[bytes, bytes]:
        held, ranks = dict[bytes, bytes](), Counter[bytes]()
        for key, is_ranked, holder in _unpacked(_STORED, self._stored, bucket):
            if is_ranked:
                ranks[key] += 1
                key = _ranked(key, ranks[key] - 1)
            if held.get(key, _ANOTHER_PROJECT) == _ANOTHER_PROJECT:
                held[key] = holder
        return held


def _unpacked(shape: Struct, spool: Spool, bucket: str) -> Iterable[tuple]:  # type: ignore[type-arg]
    return (fields for block in spool.read(bucket) for fields in shape.iter_unpack(block))


def _ranked(key: bytes, rank: int) -> bytes:
    """A derived uuid ends in a decimal number, with room to count on."""
    return b"%s%d" % (key[:24], int(key[24:]) + rank) if rank else key


def _moved(uuid: str, project: str) -> str:
    """Readers drop repeats across projects, so a row that is copied beside itself needs another."""
    return derived_uuid(project, "moved", uuid)


def _with_uuid(line: bytes, fate: int, project: str) -> bytes:
    def changed(uuid: re.Match[bytes]) -> bytes:
        return _moved(uuid[0].decode(), project).encode() if fate < 0 else _ranked(uuid[0], fate)

    return _UUID.sub(changed, line, count=1) if fate else line
