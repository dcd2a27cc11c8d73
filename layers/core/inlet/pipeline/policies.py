"""Each project's policy, read again only when its version changes."""

from cachetools import LRUCache
from msgspec import Struct

from inlet.model.project import Caller, Versions
from inlet.model.rules import RuleSet
from inlet.rules.hashes import Suppressed
from inlet.rules.policy import Policy
from inlet.stores import rules
from inlet.stores.keys import KeyStore

_CACHE_SIZE = 1_000


class _Known(Struct):
    policy: Policy
    # A key is cached with the versions of its time, so a project's keys can disagree for a while.
    # What was read later is at least as new as any of them.
    covers: set[Versions]


class Policies:
    def __init__(self, store: KeyStore) -> None:
        self._store = store
        self._known: LRUCache[tuple[str, bool, bool], _Known] = LRUCache(_CACHE_SIZE)

    def of(self, caller: Caller) -> Policy:
        """Raises `StoreError`. Rules that are known to be outdated are not used in their place."""
        project, versions = caller.project.name, caller.versions
        parts = project, bool(versions.rules), bool(versions.suppressed)
        known = self._known.get(parts)
        if known and versions in known.covers:
            return known.policy
        try:
            policy = self._read(project, versions)
        except ValueError:
            raise self._store.fault(f"the rules of the project {project} cannot be read") from None
        self._known[parts] = _Known(policy, {versions, *(known.covers if known else ())})
        return policy

    def _read(self, project: str, versions: Versions) -> Policy:
        get = self._store.get
        rule_set = rules.read_rule_set(get, project) if versions.rules else RuleSet()
        secret = rules.read_secret(get, project) if rule_set.hashes else ""
        suppressed = versions.suppressed and Suppressed(*rules.read_suppressed(get, project))
        return Policy(rule_set, secret, suppressed or None)
