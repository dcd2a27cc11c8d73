"""What every analysis does: pick its events, group them, run its query, and say what it noticed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from inlet.model.errors import clip
from inlet_cli.features.analyses import fields
from inlet_cli.features.analyses.periods import Range
from inlet_cli.features.analyses.questions import Asking, Condition
from inlet_cli.sql.query import Query, fragment
from inlet_cli.targets.base import Target

if TYPE_CHECKING:
    from sqlglot.expressions import Expr

OTHER = "(other)"
MAX_LISTED = 1_000

Row = dict[str, Any]
Found = list[Sequence[Any]]


@dataclass
class Result:
    columns: Sequence[str]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    partial: Collection[str] = ()  # a trend's buckets that the range cuts short

    def cells(self) -> Iterator[list[Any]]:
        return ([row[name] for name in self.columns] for row in self.rows)


def group_of(shown: str) -> str | None:
    """The SQL's labels tell a missing value and the rest from any value that is spelt like them."""
    return {"o": OTHER, "": None, f"v{OTHER}": f'"{OTHER}"'}.get(shown, shown[1:])


def if_only_the_latest(found: Found) -> list[str]:
    """The note for a list whose rows end in its whole count."""
    everyone = found[0][-1] if found else 0
    return [f"These are the latest {len(found):,} of {everyone:,}."] * (everyone > len(found))


def plain(number: float | None) -> float | None:
    """A sum of whole weights is shown as a whole number, and no sum with the noise of its order."""
    if number is None or abs(number) >= 2**53:
        return number
    return int(number) if number == int(number) else float(f"{number:.14g}")


class Work:
    """On one question."""

    def __init__(self, target: Target, project: str, question: Asking, now_ms: int) -> None:
        self._target, self._question, self.project = target, question, project
        self.range = Range.of(question, now_ms)
        self.scanned_bytes, self.behind = 0, ""
        self.conditions = list(map(Condition.of, question.where))

    def events(
        self,
        is_read: "Expr",
        has_people: bool = False,
        by: str | None = None,
        measured: str | None = None,
        carried: Mapping[str, "Expr"] = {},
    ) -> Query:
        """Its rows have `is_wanted`, `label` and `measured`, and with `has_people`, `person_id`."""

        def asked(of_people: bool) -> dict[str, Any]:
            def text(name: str | None) -> "Expr":
                return fields.text_of(name if fields.is_a_trait(name or "") == of_people else None)

            tests = (each for each in self.conditions if fields.is_a_trait(each.name) == of_people)
            return {
                "is_wanted": fields.all_of(tests),
                "label": text(by),
                "measured": text(measured),
            }

        traits = [each for each in self.conditions if fields.is_a_trait(each.name)]
        has_traits = bool(traits) or any(fields.is_a_trait(each or "") for each in (by, measured))
        query = Query(self.project).then(
            "timed",
            **asked(of_people=False),
            carried=[each.as_(name) for name, each in carried.items()],
            is_read=is_read,
            since=self.range.since,
            until=self.range.until,
        )
        if has_people or has_traits:
            query.then("attributed")
        if not has_traits:
            return query.then("without_traits")
        is_nobody_wanted = all(map(fields.holds_if_missing, traits))
        return query.then("with_traits", **asked(True), is_nobody_wanted=is_nobody_wanted)

    def grouped(self, query: Query, size: str) -> Query:
        """`size` is what a row adds to the size of its group."""
        return (
            query.then("largest", size=fragment(size))
            if self._question.by
            else query.then("all_groups")
        )

    def sql(self, query: Query) -> str:
        return self._target.sql.text_of(query, self.range.since)

    def run(self, query: Query) -> Found:
        answer = self._target.sql.answer(query, self.range.since)
        self.scanned_bytes += answer.scanned_bytes or 0
        self.behind = answer.behind or ""
        return answer.rows

    def names(self, asked: Collection[str] = ()) -> Found:
        """The names that have arrived since the range began, the commonest first."""

        def has(name: str) -> "Expr":
            return fragment("strpos(properties, ':key') > 0", key=f'"{name}":')

        tests = {
            "lasts": has("duration_ms"),
            "has_revenue": has("revenue"),
            "has_total": has("total"),
        }
        return self.run(Query(self.project).then("names", asked=[*asked, ""], **tests))

    def warnings_about(self, unseen: Collection[str]) -> list[str]:
        """For those of these names that no event has. It asks only if there are any to check."""
        known = [row[0] for row in self.names(unseen) if row[0]] if unseen else []
        folded = {name.casefold(): name for name in reversed(known)}
        notes = []
        for name in dict.fromkeys(each for each in unseen if each not in known):
            close = get_close_matches(name.casefold(), folded, 3, 0.5)
            nearest = ", ".join(repr(clip(folded[each], 100)) for each in close)
            notes.append(
                f"No event called {clip(name, 100)!r} has arrived since the range began."
                + f" The nearest names: {nearest}." * bool(nearest)
            )
        return notes


def named(events: Collection[str]) -> "Expr":
    return (
        fragment("event IN (':names')", names=sorted(set(events))) if events else fragment("true")
    )
