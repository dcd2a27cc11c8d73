"""Changing a project's rules, plan and suppressed ids, which capture reads from the keys table."""

import secrets
from collections.abc import Callable, Iterable
from typing import Any

import msgspec
from botocore.exceptions import ClientError

from inlet.model.project import Versions
from inlet.model.rules import RuleSet
from inlet.rules.hashes import Suppressed, hashed_value
from inlet.stores import rules
from inlet.stores.keys import PROJECT_PREFIX
from inlet_cli.errors import Failure
from inlet_cli.targets.base import KeysTable, Target
from inlet_cli.terminal.output import note

# An item holds 400 KB.
MAX_PACKED_BYTES = 400_000
IDS_A_PAGE, MAX_PAGES = 20_000, 10
_TRIES = 10


class UnreadableRules(Failure):
    pass


def require_rules(target: Target) -> None:
    if not target.health.obeys_rules():
        raise Failure(f"Nothing was changed: {why_ignored(target)}")


def why_ignored(target: Target) -> str:
    if target.deployed:
        return f"{target.label} is too old to obey rules. Deploy version 0.3.0 or later."
    return "the `inlet dev` that is running is too old to obey rules. Restart it with this version."


class RuleStore:
    """Of one project. A change writes its item, and then a new version, which capture watches."""

    def __init__(self, table: KeysTable, project: str) -> None:
        self._table, self._project = table, project
        self._rules_key = rules.RULES_PREFIX + project

    def read(self) -> RuleSet:
        if not self._versions().rules:
            return RuleSet()
        try:
            return rules.read_rule_set(self._table.get, self._project)
        except ValueError:
            raise UnreadableRules(
                f"The stored rules of {self._project} are damaged, or are of a later release. "
                "To replace them, apply a file that gives the project both rules and plan."
            ) from None

    def as_capture_has(self) -> tuple[RuleSet, str, Suppressed | None]:
        """The rules, their secret, and the suppressed ids. It fails if any is missing."""
        rule_set, get, project = self.read(), self._table.get, self._project
        try:
            secret = rules.read_secret(get, project) if rule_set.hashes else ""
            pages = self._versions().suppressed and rules.read_suppressed(get, project)
        except ValueError:
            raise UnreadableRules(f"A secret of the project {project} is missing.") from None
        return rule_set, secret, Suppressed(*pages) if pages else None

    def is_half_written(self, stored: RuleSet) -> bool:
        """If so, capture may still be using the rules from before, or may have no secret."""
        if not (version := self._versions().rules):
            return False
        item = self._table.get(self._rules_key) or {}
        return item.get("version") != version or (stored.hashes and not self.secret())

    def write(self, rule_set: RuleSet) -> None:
        if rule_set.hashes:
            self._table.create(rules.SECRET_PREFIX + self._project, {"secret": _new_secret()})
        item = {"version": _new_version(), "packed": rule_set.packed()}
        if not self._table.create(self._rules_key, item):
            self._table.update(self._rules_key, item)
        self._announce("rules", item["version"] if rule_set else "")

    def secret(self) -> str | None:
        """Made with the first hash rule, and kept for ever, since stored hashes depend on it."""
        try:
            return rules.read_secret(self._table.get, self._project)
        except ValueError:
            return None

    def as_stored(self, text: str) -> list[str]:
        """A value, and what a hash rule would have made of it."""
        try:
            secret = self.secret()
        except ClientError as error:  # whoever reads or erases events may have no access to keys
            if error.response["Error"]["Code"] != "AccessDeniedException":
                raise
            note(f"Warning: values that a rule has hashed will be missed: {error}")
            return [text]
        return list(dict.fromkeys([text, hashed_value(secret, text) if secret else text]))

    def suppress(self, ids: Iterable[str]) -> int:
        """How many were new."""
        first = {"version": _new_version(), "secret": _new_secret(), "digests": ""}
        self._table.create(rules.page_key(self._project, 0), first)
        known = Suppressed(*rules.read_suppressed(self._table.get, self._project))
        waiting = sorted(set(map(known.digest, ids)) - known.digests)
        count = len(waiting)
        if len(known.digests) + count > IDS_A_PAGE * MAX_PAGES:
            raise Failure(
                f"A project can suppress {IDS_A_PAGE * MAX_PAGES:,} ids, and {self._project} has "
                f"{len(known.digests):,}. Lift some with `inlet people unsuppress`, "
                "or leave out --suppress."
            )
        number = 0
        while waiting:
            after = self._edit(number, lambda held: (held + waiting)[:IDS_A_PAGE])
            waiting[:], number = sorted(set(waiting).difference(after)), number + 1
        # Even with none new: an earlier run may have stopped before this.
        self._announce("suppressed", _new_version())
        return count

    def unsuppress(self, any_id: str) -> bool:
        """Whether it was suppressed."""
        if not (pages := list(rules.pages(self._table.get, self._project))):
            return False
        digest = Suppressed(pages[0]["secret"]).digest(any_id)
        holding = [n for n, page in enumerate(pages) if digest in page["digests"].split()]
        for number in holding:
            self._edit(number, lambda held: [each for each in held if each != digest])
        self._announce("suppressed", _new_version())
        return bool(holding)

    def _edit(self, number: int, change: Callable[[list[str]], list[str]]) -> list[str]:
        """Only if the page has not changed meanwhile, since two erasures may run at once."""
        key = rules.page_key(self._project, number)
        for _ in range(_TRIES):
            page = self._table.get(key)
            held = page["digests"].split() if page else []
            if (digests := change(held)) == held:
                return held
            item: dict[str, Any] = {"version": _new_version(), "digests": " ".join(digests)}
            if (
                self._table.swap(key, item, page["version"])
                if page
                else self._table.create(key, item)
            ):
                return digests
        raise Failure("Something else keeps changing the suppressed ids; run this again.")

    def _versions(self) -> Versions:
        return msgspec.convert(self._table.get(PROJECT_PREFIX + self._project) or {}, Versions)

    def _announce(self, part: str, version: str) -> None:
        self._table.update(PROJECT_PREFIX + self._project, {f"{part}_version": version})


def _new_version() -> str:
    return secrets.token_hex(8)


def _new_secret() -> str:
    return secrets.token_hex(32)
