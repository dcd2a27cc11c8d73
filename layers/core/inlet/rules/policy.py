"""All that one project has decided about what is stored."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from msgspec import structs

from inlet.model.errors import Problem
from inlet.model.event import Resend
from inlet.model.http import SAMPLED_HEADER
from inlet.model.rules import OFF_PLAN, SCRUBS, UNPLANNED, RuleSet
from inlet.rules.hashes import Suppressed
from inlet.rules.matching import Matcher

if TYPE_CHECKING:
    from inlet.rules.plan import Schema
    from inlet.rules.scrubbing import Scrubber

_CLIPPED = "..."


class Policy:
    """It lasts until the project's rules change, and makes each part ready at its first use."""

    def __init__(
        self, rule_set: RuleSet, secret: str = "", suppressed: Suppressed | None = None
    ) -> None:
        self.matchers = [Matcher(number, rule) for number, rule in enumerate(rule_set.rules, 1)]
        self.scrubs = tuple(each for each in self.matchers if each.rule.action in SCRUBS)
        self.plan, self.suppressed, self._secret = rule_set.plan, suppressed, secret
        self._schemas: dict[str, Schema] = {}
        self.scrubber = lru_cache(64)(self._scrubber)

    def schema(self, name: str) -> "Schema | None":
        if name not in self._schemas and self.plan and name in self.plan.events:
            from inlet.rules.plan import Schema

            self._schemas[name] = Schema(bytes(self.plan.events[name]))
        return self._schemas.get(name)

    @cached_property
    def strictest(self) -> "Scrubber | None":
        """Every remove, hash and mask rule, for what is no event and so matches nothing."""
        return self.scrubber(self.scrubs) if self.scrubs else None

    def suppresses(self, request: Resend, source: str) -> bool:
        if self.suppressed is None:
            return False
        from inlet.rules.kept import is_from

        return is_from(self.suppressed, request, source)

    def kept(self, request: Resend, source: str, code: str) -> Resend | None:
        """What may be kept of a request that was rejected with this code."""
        # The plan comes after sampling, so a second draw on replay would lose most of these.
        if code in (UNPLANNED, OFF_PLAN) and any(e.rule.action == "sample" for e in self.matchers):
            request = structs.replace(request, headers=request.headers | {SAMPLED_HEADER: "true"})
        if self.strictest is None:
            return request
        from inlet.rules.kept import scrubbed

        return scrubbed(request, source, self.strictest)

    def scrubbed(self, problem: Problem) -> Problem:
        """No error quotes a value, but some quote a key, which can be a card or an email too."""
        if not (self.strictest and self.strictest.finders):
            return problem
        if _CLIPPED in problem.message:  # a mask would not know half a card
            return Problem(problem.code, f"{problem.code}, in a field with a long name")
        mask = self.strictest.masked
        return Problem(problem.code, mask(problem.message), problem.field and mask(problem.field))

    def _scrubber(self, matchers: tuple[Matcher, ...]) -> "Scrubber":
        from inlet.rules.scrubbing import Scrubber  # its patterns take some milliseconds

        return Scrubber(matchers, self._secret)
