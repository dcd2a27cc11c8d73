"""The fields that no rule changes, because people, erasure or the dropping of repeats read them."""

from functools import cache

from msgspec import Struct

from inlet.protocols import personal_data as personal
from inlet.protocols.people_events import ANONYMOUS_ID
from inlet.protocols.personal_data import declared_for
from inlet.rules.fields import CONTEXT, PROPERTIES

Path = tuple[str, ...]

_IN_ANY_ROW = ("distinct_id", ANONYMOUS_ID, personal.DEVICE_ID, personal.CRASH_ID)


class Ids(Struct, frozen=True):
    paths: frozenset[Path]
    anywhere: frozenset[str]  # keys, at any depth
    senders: frozenset[str] = frozenset()  # keys, at any depth outside an object of properties

    def __contains__(self, path: Path) -> bool:
        if path[-1] in self.senders and set(path).isdisjoint(personal.PROPERTY_OBJECTS):
            return True
        return path[-1] in self.anywhere or path in self.paths


@cache
def ids_in(source: str, with_aliases: bool) -> Ids:
    """`with_aliases` is for an event whose property names an earlier id."""
    where = declared_for(source)
    aliases = where.aliases.values() if with_aliases else ()
    properties = (*_IN_ANY_ROW, *personal.TRACE_IDS, *where.id_properties, *aliases)
    context = (*personal.TRACE_IDS, *where.id_fields, *where.rotating_hashes)
    paths = {(PROPERTIES, name) for name in properties} | {(CONTEXT, name) for name in context}
    return Ids(frozenset(paths.union(where.repeat_paths)), frozenset(where.id_copies))


def names_an_id(name: str, source: str) -> bool:
    """Outright. A name with a star may pick an id among other fields, and then passes over it."""
    ids, where = ids_in(source, True), declared_for(source)
    paths = {".".join(path[start:]) for path in ids.paths for start in (0, 1)}
    spellings = {each.casefold() for each in (*paths, *where.shape.ids)}
    folded = name.casefold()
    return folded in spellings or folded.rpartition(".")[2] in map(str.casefold, ids.anywhere)


def ids_ending_in(name: str, source: str) -> list[str]:
    """A name such as `parent_id` is a fair one for a property, and is the end of an id's too."""
    paths = sorted(".".join(path) for path in ids_in(source, True).paths)
    return [path for path in paths if path.casefold().endswith(f".{name.casefold()}")]
