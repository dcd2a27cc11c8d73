"""A parsed body, and the repairs that make every value in it storable."""

from collections.abc import Callable
from math import isfinite
from typing import Any

from inlet.model.errors import Malformed
from inlet.model.http import without_surrogates
from inlet.model.jsontext import NonFinite

MAX_NESTING = 128
_PLAIN = frozenset({int, bool, type(None)})
# Deep enough to tell one event from another in every protocol.
_TRACKED_LEVELS = 2

Path = tuple[str | int, ...]


def too_deep() -> Malformed:
    return Malformed("invalid_json", f"the body is nested more than {MAX_NESTING} levels deep")


class Document:
    __slots__ = ("_convert", "_mend_text", "depth", "flawed", "repaired", "value")

    def __init__(self, value: Any, depth: int = 0, flawed: bool = False) -> None:
        self.value = value
        self.depth = depth  # the deepest nesting, where the parser measured it
        self.flawed = flawed  # a strict parser refused it, and it is not repaired yet
        self.repaired: set[Path] = set()  # paths with a repair at or below them

    def mended(self) -> "Document":
        if self.flawed:
            self.repair()
            self.flawed = False
        return self

    def repair(
        self,
        convert: Callable[[Any], Any] = str,
        level: int = 0,
        mend_text: Callable[[str], str] = without_surrogates,
    ) -> None:
        """Mend the value in place. `convert` gives a JSON value for a type that JSON lacks."""
        self._convert, self._mend_text = convert, mend_text
        holder = [self.value]
        if self._mend(holder, None, level):
            self.repaired.add(())
        self.value = holder[0]

    def _mend(self, container: Any, path: Path | None, level: int) -> bool:
        if level > MAX_NESTING:
            raise too_deep()
        is_object = type(container) is dict
        changed = is_object and self._mend_keys(container, path)
        tracked = path is None or len(path) < _TRACKED_LEVELS
        for key, value in container.items() if is_object else enumerate(container):
            kind = type(value)
            if kind in _PLAIN:
                continue
            here = () if path is None else (*path, key) if tracked else path
            if kind is dict or kind is list:
                if not self._mend(value, here, level + 1):
                    continue
            elif kind is str:
                if (mended := self._mend_text(value)) == value:
                    continue
                container[key] = mended
            elif kind is float:
                if isfinite(value):
                    continue
                container[key] = NonFinite(value)
            else:
                container[key] = self._convert(value)
                continue
            changed = True
            self.repaired.add(here)
        return changed

    def _mend_keys(self, members: dict[str, Any], path: Path | None) -> bool:
        joined = "".join(members)
        if without_surrogates(joined) == joined:
            return False
        originals = list(members.items())
        members.clear()
        for key, value in originals:
            mended = self._mend_text(key)
            members[mended] = value
            if mended != key and path is not None and len(path) < _TRACKED_LEVELS:
                self.repaired.add((*path, mended))
        return True
