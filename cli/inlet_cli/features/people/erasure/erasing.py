"""One run of an erasure, from the first survey to the receipt."""

from collections.abc import Sequence

from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet.model.times import date_or_time_ms
from inlet.pipeline.authentication import KNOWN_SECONDS
from inlet_cli.errors import Failure
from inlet_cli.features.forwarding.registry import destinations, place_of
from inlet_cli.features.people.erasure.passes import Passes, Plan, leave_order
from inlet_cli.features.people.erasure.request import Counts, Tally, request_for
from inlet_cli.features.people.erasure.subject import Property
from inlet_cli.features.people.lookup import People, Person
from inlet_cli.features.projects.rule_store import RuleStore
from inlet_cli.targets.base import Target, first_open_day
from inlet_cli.terminal.output import note

_LATER_PASSES = 5


class Erasing:
    """Creating it finds the person's data, and changes nothing. `run` erases that data."""

    def __init__(
        self,
        target: Target,
        people: People,
        any_id: str | None,
        properties: Sequence[Property],
        suppresses: bool = False,
    ) -> None:
        self.suppresses, self._target, self._silent_from_ms = suppresses, target, 0
        self.store, self.flags, self._any_id = target.erasable(), target.flags, any_id
        self._from_day = first_open_day(Clock().now_ms())
        self.request, self.subject = request_for(self.store, people.project, any_id, properties)
        self.resumed = bool(self.request.requested_at)
        self._saved_traces = len(self.subject.marks.traces)
        # A resumed run keeps its saved ids: the rows left may give a shared device to someone else.
        self._settled = bool(self.subject.marks.ids)
        if any_id is not None and self._settled:
            self.subject.add_ids([any_id])
        elif any_id is not None:
            person = people.find(any_id)
            self.subject.add_person(person.ids, person.is_user)
            if suppresses:  # the clean tables may hold a claim that the raw files no longer do
                self.subject.add_shared(people.shared_ids(person))
        self.subject.add_properties(properties)
        self._passes = Passes(target, people, self.subject)
        self.clean_tables = self._passes.clean_tables
        self.plan = self._passes.survey(lambda tally: self._spares(tally) or self._adopts(tally))
        tally = self.plan.tally
        if tally.aliases and (user := next(filter(self.subject.has_user, self.subject.ids), None)):
            # An alias's row does not say whether its other id is a user's.
            tally.claimed_by_others |= people.shared_ids(Person(user, [user], is_user=True))
        self.subject.add_shared(tally.claimed_by_others)

    @property
    def to_suppress(self) -> list[str]:
        """Not a shared device, which would silence its other user."""
        return [each for each in self.subject.ids if not self.subject.is_shared(each)]

    @property
    def forwarded_to(self) -> list[str] | None:
        """The project's destinations, or None if they cannot be read."""
        try:
            place = place_of(self._target)
            return (
                [each.name for each in destinations(place, self.request.project)] if place else []
            )
        except (Failure, ClientError):
            return None

    def run(self) -> None:
        request, self._settled = self.request, True
        self._carry_out(self.plan)
        last_ms = date_or_time_ms(request.requested_at) or 0
        if self._silent_from_ms > last_ms:
            if (left_ms := self._silent_from_ms - Clock().now_ms()) > 0:
                note(f"Waiting {left_ms / 1_000:.0f} s for the stack to suppress their ids.")
                Clock().sleep(left_ms / 1_000)
            last_ms = self._silent_from_ms
        behind = self.store.wait_for_delivery(last_ms)
        if why := self._pass_again() or behind:
            raise Failure(
                f"The erasure {request.id} stays pending: {why}. The same command finishes it."
            )
        # Ask again: the first tick may have created the clean tables during this run.
        if (clean := self.store.clean_tables()) is None:
            request.close(self.store, "done")
            return
        leave_order(self.store, request, self.subject)
        if clean.why_stopped:
            raise Failure(
                f"The erasure {request.id} stays pending: it is done in the raw files, but only "
                f"the tick can reach the clean tables, and {clean.why_stopped}. It goes on when "
                "the tick runs. Or delete the tables, as docs/guides/iceberg.md says, "
                "and run this again."
            )

    def _pass_again(self) -> str | None:
        """Erase what has arrived meanwhile. Return why the request must stay pending, or None."""
        damaged = self.plan.damaged
        for _ in range(_LATER_PASSES):
            plan = self._passes.survey(self._spares, self._from_day)
            if plan.tally.new_owners:  # the preview did not show this user, so nobody has agreed
                return "a user has claimed the id meanwhile, and was not in the preview"
            damaged = damaged | plan.damaged
            if not self._carry_out(plan).tally.leads_further:
                holding = next((file for file, is_theirs in damaged.items() if is_theirs), None)
                return holding and f"{holding} holds their data, and is damaged; mend or delete it"
        return "their devices keep sending new ids or crashes"

    def _spares(self, tally: Tally) -> bool:
        """An id that has signed in is a user: spare it, unless it is the id that was given."""
        if self._any_id in tally.new_users:
            if not self._settled:
                self.subject.forget_ids()
            self.subject.add_person([self._any_id], is_user=True)
        else:
            self.subject.spare(tally.new_users)
        return bool(tally.new_users)

    def _adopts(self, tally: Tally) -> bool:
        """If users have claimed the anonymous id that was given, the first is the person."""
        if tally.new_owners:
            self.subject.add_person([min(tally.new_owners)[1]], is_user=True)
        return bool(tally.new_owners)

    def _carry_out(self, plan: Plan) -> Plan:
        request, late = self.request, self.request.days_past_retention
        self.subject.add_shared(plan.tally.claimed_by_others)
        # First, since only their rows tell the ids, and a full list must stop this in time.
        if self.suppresses:
            request.suppressed = not self.subject.marks.properties
            rules = RuleStore(self._target.keys_table, request.project)
            if rules.suppress(self.to_suppress) and self._target.deployed:
                self._silent_from_ms = Clock().now_ms() + 1_000 * KNOWN_SECONDS
        request.under_way = request.under_way.combined(plan.counts, max)
        # The tick needs a new order: it may have run before these rows or traces were found.
        if plan.counts or len(self.subject.marks.traces) > self._saved_traces:
            request.order = None
        for prefix, days in self.store.days_past_retention(plan.files).items():
            late[prefix] = max(days, late.get(prefix, 0))
        request.save(self.store)  # save first: erased rows can no longer link the person's ids
        done = self._passes.carry_out(plan)
        request.erased = request.erased.combined(request.under_way.combined(done.counts, max))
        request.under_way = Counts()
        request.save(self.store)
        return done
