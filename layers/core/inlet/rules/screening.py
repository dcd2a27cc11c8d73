"""One request's events, through a project's policy: rename; drop and sample; the plan; scrub."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from inlet.model.errors import Problem, TooLarge, clip
from inlet.model.event import Dropped, Event, Location, Outcome, Rejection
from inlet.model.jsontext import encode, read_back
from inlet.model.rules import OFF_PLAN, SCRUBS, UNPLANNED
from inlet.protocols.personal_data import CRASH, TRACE_ID, as_text, declared_for
from inlet.rules.ids import ids_in
from inlet.rules.matching import LINKING, Matcher
from inlet.rules.policy import Policy

if TYPE_CHECKING:
    from inlet.rules.plan import Schema, Violation
    from inlet.rules.scrubbing import Changes, Scrubbing

SUPPRESSED = "suppressed ids"
VIOLATIONS = "plan_violations"
# The library builds every error before it gives the first, at 15 µs and 1.6 KB each. So a request
# has a budget of values to explain, and past it an event is judged without a list of violations.
_VALUES_AN_EVENT, _VALUES_A_REQUEST = 5_000, 100_000
_UNEXPLAINED: "Violation" = {"field": "", "problem": "break the plan, in too much data to list"}
_MAX_FIELDS_A_RULE = 20
_UNREAD: dict[str, Any] = {}

Item = Event | Rejection
UuidOf = Callable[[int, Event], str]  # given its place among the request's items


class Fate(Struct, gc=False):
    """What became of an event that a rule or the plan touched."""

    event: Event
    dropped_by: str | None = None
    flag: str | None = None
    violations: "Sequence[Violation]" = ()
    # Each rule that acted, and the fields that it changed. Only if `explains` is set.
    reasons: dict[str, list[str]] = {}


class _Chosen(Struct):
    """The rules for one name in one dataset, before `where` has been looked at."""

    renames: list[Matcher]
    thinners: list[Matcher]
    scrubs: tuple[Matcher, ...]
    schema: "Schema | None"
    is_unplanned: bool
    reads_properties: bool
    scrubs_vary: bool


class Screening:
    def __init__(
        self,
        policy: Policy,
        source: str,
        dataset: str | None = None,
        locate: Callable[[int], Location | None] = lambda position: None,
        explains: bool = False,
        is_sampled: bool = False,
        is_import: bool = False,
    ) -> None:
        """`locate` says where an event is in the body, if the protocol can refuse it alone.

        `is_sampled` is for a replay of what a sample has kept once already.
        """
        self._is_sampled = is_sampled
        self._policy, self._source, self._dataset, self._locate = policy, source, dataset, locate
        self._matchers = [each for each in policy.matchers if each.takes_source(source)]
        self._explains, self._budget = explains, _VALUES_A_REQUEST
        self._chosen: dict[tuple[str | None, str | None], _Chosen] = {}
        self._scrubbings: dict[tuple[tuple[Matcher, ...], str], Scrubbing] = {}
        self._declared = declared_for(source)
        self._usual_twins = self._declared.exported_twins if is_import else ()
        self._special = {*self._declared.aliases, *self._declared.twins}
        self.fates: dict[int, Fate] = {}  # by place among the items. With `explains`, all have one.

    def __call__(
        self, items: Iterable[Item], uuid_of: UuidOf, max_bytes: int
    ) -> Iterator[Item | Dropped]:
        """One item for each that it is given, so that every event keeps its uuid."""
        record: list[Any] = []
        first, room = 0, max_bytes
        for item in items:
            if record and item.position != record[0].position:
                yield from self._screened(record, first, uuid_of)
                first, record = first + len(record), []
            record.append(item)
            # As sent, or a body that multiplies would have no bound when its events are dropped.
            if (
                type(item) is Event
                and (room := room - len(item.properties) - len(item.context)) < 0
            ):
                raise TooLarge(f"the request's events come to over {max_bytes:,} bytes")
        if record:
            yield from self._screened(record, first, uuid_of)

    def accepted(self, outcome: Outcome) -> list[Fate]:
        rejected = {each.position for each in outcome.rejections}
        return [each for each in self.fates.values() if each.event.position not in rejected]

    def counts(self, outcome: Outcome) -> tuple[dict[str, int], dict[str, int]]:
        """How many events each rule dropped, and how many were stored with each flag."""
        fates = self.accepted(outcome)
        dropped = Counter(each.dropped_by for each in fates if each.dropped_by)
        return dict(dropped), dict(Counter(each.flag for each in fates if each.flag))

    def _screened(self, record: list[Any], first: int, uuid_of: UuidOf) -> list[Any]:
        """A record is one event, or a span followed by its events and links."""
        if type(record[-1]) is Rejection:
            return self._rejected(record, record[-1])
        head, suppressed = record[0], self._policy.suppressed
        scrubs: tuple[Matcher, ...] = ()
        inherited = draw = None  # the rule that dropped or sampled the span, and the span's luck
        for place, event in enumerate(record, first):
            if self._explains:
                self._fate(place, event)
            dataset = event.dataset or self._dataset
            chosen = self._chosen.get((event.name, dataset)) or self._choose(event.name, dataset)
            properties = read_back(event.properties) if chosen.reads_properties else _UNREAD
            if chosen.renames and self._renames(place, event, chosen, properties):
                chosen = self._chosen.get((event.name, dataset)) or self._choose(
                    event.name, dataset
                )
                properties = properties or read_back(event.properties)
            thinner = inherited
            for each in chosen.thinners:
                if each.holds_for(properties) and _is_harsher(each, thinner):
                    thinner = each
            if event is head:
                inherited = thinner
            matched = chosen.scrubs
            if chosen.scrubs_vary:
                matched = tuple(each for each in matched if each.holds_for(properties))
            # A span and its events copy fields from each other, so they are scrubbed alike.
            scrubs = _united(scrubs, matched) if scrubs else matched

            if thinner and draw is None and thinner.rule.action == "sample":
                draw = 0 if self._is_sampled else _draw(_trace_of(head) or uuid_of(first, head))
            if suppressed and any(each and each in suppressed for each in self._ids_of(event)):
                record[place - first] = self._dropped(place, event, SUPPRESSED)
            elif thinner and not self._is_kept(place, event, thinner, draw or 0):
                record[place - first] = self._dropped(place, event, thinner.label)
            elif (chosen.schema and not chosen.schema.accepts(properties)) or (
                chosen.is_unplanned and not is_telemetry(self._source, properties)
            ):
                rejection = self._off_plan(place, event, chosen, properties, event is head)
                if rejection:
                    return self._rejected(record, rejection)
        if scrubs:
            self._scrub(record, first, scrubs)
        return record

    def _ids_of(self, event: Event) -> tuple[str | None, ...]:
        """An alias that joins two ids is as much the one's event as the other's."""
        if self._declared.aliases_join and (field := self._declared.aliases.get(event.name or "")):
            return event.distinct_id, as_text(read_back(event.properties).get(field))
        return (event.distinct_id,)

    def _renames(
        self, place: int, event: Event, chosen: _Chosen, properties: dict[str, Any]
    ) -> bool:
        if first := next((each for each in chosen.renames if each.holds_for(properties)), None):
            event.name = first.rule.to
            self._note(place, first)
        return bool(first)

    def _choose(self, sent: str | None, dataset: str | None) -> _Chosen:
        name = sent or dataset or ""
        taking = [each for each in self._matchers if each.takes(name, dataset)]
        scrubs = tuple(each for each in taking if each.rule.action in SCRUBS)
        others = [each for each in taking if name not in LINKING or each.names(name)]
        # Erasure finds a coredump through the event of this name.
        renames = [each for each in others if each.rule.action == "rename" and name != CRASH]
        thinners = [each for each in others if each.rule.action in ("drop", "sample")]
        plan, schema = self._policy.plan, self._policy.schema(name)
        is_unplanned = bool(plan and plan.unplanned != "allow" and not schema and name[:1] != "$")
        reads = bool(schema) or is_unplanned or any(each.rule.where for each in taking)
        varies = any(each.rule.where for each in scrubs)
        chosen = _Chosen(renames, thinners, scrubs, schema, is_unplanned, reads, varies)
        self._chosen[sent, dataset] = chosen
        return chosen

    def _is_kept(self, place: int, event: Event, thinner: Matcher, draw: int) -> bool:
        self._note(place, thinner)
        if thinner.rule.action == "drop" or draw * thinner.rule.one_in >= 2**64:
            return False
        event.sample_rate = min(event.sample_rate * thinner.rule.one_in, sys.float_info.max)
        return True

    def _off_plan(
        self, place: int, event: Event, chosen: _Chosen, properties: dict[str, Any], is_head: bool
    ) -> Rejection | None:
        """It flags the event, unless it gives a rejection."""
        plan, fate = self._policy.plan, self._fate(place, event)
        assert plan
        fate.flag = flag = OFF_PLAN if chosen.schema else UNPLANNED
        if chosen.schema:
            fate.violations = self._violations(chosen.schema, event, properties)
        rejects = (plan.invalid if chosen.schema else plan.unplanned) == "reject"
        if rejects and is_head and (location := self._locate(event.position)):
            size = len(event.properties) + len(event.context)
            return Rejection(event.position, _problem(flag, location, fate.violations), size)
        event.flags += (flag,)
        if fate.violations:
            event.context = encode(
                read_back(event.context) | {VIOLATIONS: fate.violations}
            ).decode()
        return None

    def _violations(
        self, schema: "Schema", event: Event, properties: dict[str, Any]
    ) -> "list[Violation]":
        values = event.properties.count(",")
        if values > min(_VALUES_AN_EVENT, self._budget) or not schema.can_explain(event.properties):
            return [_UNEXPLAINED]
        # Every scrub applies to a path, since it may end up in a rejected item.
        scrubs = self._policy.scrubs
        shown = self._scrubbing(scrubs, "").shown if scrubs else list[str | int]
        violations, errors = schema.violations(properties, shown)
        self._budget -= values + errors * (1 + len(event.properties) // 1_000)
        return violations or [_UNEXPLAINED]

    def _scrub(self, record: list[Any], place: int, scrubs: tuple[Matcher, ...]) -> None:
        for event in record:
            if type(event) is Event:
                name = event.name if event.name in self._special else ""
                scrubbing = self._scrubbings.get((scrubs, name)) or self._scrubbing(scrubs, name)
                changes = scrubbing.event(event, event.dataset or self._dataset)
                if changes and self._explains:
                    self._note_changes(self.fates[place], changes)
            place += 1

    def _note_changes(self, fate: Fate, changes: "Changes") -> None:
        for number, path in changes:
            fields = fate.reasons.setdefault(self._policy.matchers[number - 1].label, [])
            if len(fields) < _MAX_FIELDS_A_RULE:
                fields.append(clip(".".join(map(clip, path)), 200))

    def _scrubbing(self, scrubs: tuple[Matcher, ...], name: str) -> "Scrubbing":
        if not (scrubbing := self._scrubbings.get((scrubs, name))):
            from inlet.rules.scrubbing import Scrubbing

            ids = ids_in(self._source, name in self._declared.aliases)
            twins = self._declared.twins.get(name, self._usual_twins)
            scrubbing = Scrubbing(self._policy.scrubber(scrubs), ids, twins)
            self._scrubbings[scrubs, name] = scrubbing
        return scrubbing

    def _rejected(self, record: list[Any], rejection: Rejection) -> list[Any]:
        rejection.problem = self._policy.scrubbed(rejection.problem)
        return [*[Dropped(rejection.position)] * (len(record) - 1), rejection]

    def _dropped(self, place: int, event: Event, label: str) -> Dropped:
        self._fate(place, event).dropped_by = label
        return Dropped(event.position)

    def _fate(self, place: int, event: Event) -> Fate:
        if place not in self.fates:
            self.fates[place] = Fate(event)
        return self.fates[place]

    def _note(self, place: int, matcher: Matcher) -> None:
        if self._explains:
            self.fates[place].reasons.setdefault(matcher.label, [])


def is_telemetry(source: str, properties: dict[str, Any]) -> bool:
    """Spans and logs take their names from libraries and routes, so no plan can list them."""
    where = declared_for(source)
    return where.only_telemetry or (where.traces is not None and TRACE_ID in properties)


def _is_harsher(matcher: Matcher, other: Matcher | None) -> bool:
    """Only the harshest applies. All go by one hash, so multiplying two rates would overcount."""
    if other is None or other.rule.action == "drop":
        return other is None
    return matcher.rule.action == "drop" or matcher.rule.one_in > other.rule.one_in


def _united(some: tuple[Matcher, ...], more: tuple[Matcher, ...]) -> tuple[Matcher, ...]:
    return some if more is some else tuple(sorted({*some, *more}, key=lambda each: each.number))


def _draw(trace_or_uuid: str) -> int:
    """One for all rules, so that a trace which is kept at 1 in 100 is kept at 1 in 10 too."""
    return int.from_bytes(sha256(f"inlet sample {trace_or_uuid}".encode()).digest()[:8])


def _trace_of(event: Event) -> str | None:
    """The context has it if an attribute took its name. All zeros is no trace."""
    trace = read_back(event.context).get(TRACE_ID) or read_back(event.properties).get(TRACE_ID)
    return str(trace) if type(trace) in (str, int) and str(trace).strip("0-") else None


def _problem(flag: str, location: Location, violations: "Sequence[Violation]") -> Problem:
    if not violations:
        message = f"{flag}: {location.event or 'the event'} has a name that is not in the plan"
        return Problem(flag, message, location.event or None)
    fields = [".".join(filter(None, (*location, each["field"]))) for each in violations]
    listed = (f"{field} {each['problem']}" for field, each in zip(fields, violations, strict=True))
    return Problem(flag, f"{flag}: {'; '.join(listed)}", fields[0])
