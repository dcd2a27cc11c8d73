"""Who is meant by what was typed in People, when it is no person's id in that project."""

from collections.abc import Collection
from typing import Any

from inlet_cli.features.people.lookup import People
from inlet_cli.features.projects.rule_store import RuleStore
from inlet_cli.sql.ids import is_bad
from inlet_cli.targets.base import Target

_MOST_OFFERED = 50


class Finding:
    def __init__(self, target: Target, people: People, typed: str) -> None:
        self._target, self._people, self._typed = target, people, typed
        self._holders = people.projects_with({typed, typed.strip()})

    @property
    def has_sent_events(self) -> bool:
        return (self._people.project, self._typed, True) in self._holders

    def meant(self) -> tuple[str, str] | None:
        """The id of the one person who must be meant, and how that is known."""
        people, typed = self._people, self._typed
        if any(each[:2] == (people.project, typed) for each in self._holders):
            owner = next((d[3] for d in people.devices([typed], None) if d[0] == typed), None)
            if owner and owner != typed:
                return owner, "That is a device's id. This person last used it."
        self._matches = self._having_it()
        if "@" in typed and len(self._matches) == 1:
            ((person_id, name),) = self._matches.items()
            return person_id, f"Found by their property {name}."
        return None

    def not_found(self, projects: Collection[str]) -> dict[str, Any]:
        """After `meant`. `projects` is empty if they are not known."""
        here = self._people.project, self._typed
        others = sorted({each[:2] for each in self._holders} - {here})
        return {
            "is_a_project": not projects or here[0] in projects,
            "elsewhere": [{"project": project, "id": each} for project, each in others],
            "matches": sorted(self._matches.items())[:_MOST_OFFERED],
            "match_count": len(self._matches),
        }

    def _having_it(self) -> dict[str, str]:
        """The people who have it as any property, or as the one that it names."""
        whole = self._typed.strip()
        name, _, value = whole.partition("=")
        rules = RuleStore(self._target.keys_table, self._people.project)
        asked = {"": whole} | ({name.strip(): value.strip().strip('"')} if value else {})
        stored = {n: set(map(str.lower, rules.as_stored(text))) for n, text in asked.items()}
        found = self._people.with_value(set().union(*stored.values()))
        return {
            person_id: held
            for person_id, held, text in found
            if not is_bad(text) and any(text in stored.get(each, ()) for each in ("", held))
        }
