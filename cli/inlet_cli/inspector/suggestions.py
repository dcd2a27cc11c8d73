"""Exact filters to offer for what is being typed, from the names, ids and values lately stored."""

from collections import Counter, defaultdict
from heapq import nsmallest

from inlet_cli.inspector.contents import Contents
from inlet_cli.inspector.terms import Term, exact_terms, read_terms
from inlet_cli.inspector.window import Window

_NEWEST, _VALUES_A_NAME, _NAMES, _OFFERED = 10_000, 5_000, 2_000, 6


class Suggestions:
    def __init__(self, windows: list[Window]) -> None:
        self._read_until = dict.fromkeys(windows, 0)
        # How often each value was seen, by project and opening.
        self._seen: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)

    def for_last_term(self, typed: str, project: str) -> list[dict[str, str]]:
        """Each is a filter, and the whole search with that filter in the last term's place."""
        terms = read_terms(typed)
        if not terms or terms[-1].span[1] < len(typed):
            return []
        self._read_new()
        last, found = terms[-1], Counter[str]()
        before, begun = typed[: last.span[0]], typed[last.span[0] :]
        part = (last.texts or ("",))[-1].casefold()
        for (owner, opening), values in self._seen.items():
            if project in ("", owner) and _may_offer(last, opening):
                if last.kind == "text" and part in opening[:-1].casefold() and opening[-1] == "=":
                    found[opening] += values.total()
                found.update({opening + v: n for v, n in values.items() if part in v.casefold()})
        found.pop(begun, None)

        def rank(term: str) -> tuple[bool, bool, int, str]:
            is_whole = term.casefold().rstrip('="').endswith((f":{part}", f"={part}"))
            return not is_whole, not term.startswith(("name:", "id:")), -found[term], term

        best = nsmallest(_OFFERED, found, key=rank)
        return [{"term": t, "q": before + t + " " * (not t.endswith("="))} for t in best]

    def _read_new(self) -> None:
        for window, serial in self._read_until.items():
            self._read_until[window] = window.serial
            for entry, record in window.read(window.since(serial)[-_NEWEST:]):
                for opening, value in exact_terms(Contents(record)):
                    key = entry.project, opening
                    if key in self._seen or len(self._seen) < _NAMES:
                        values = self._seen[key]
                        if len(values) >= _VALUES_A_NAME and value not in values:
                            del values[next(iter(values))]
                        values[value] += 1


def _may_offer(term: Term, opening: str) -> bool:
    if term.kind == "text":
        return True
    (offered,) = read_terms(opening)
    return (offered.kind, offered.name) == (term.kind, term.name)
