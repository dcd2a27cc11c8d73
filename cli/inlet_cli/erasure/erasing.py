"""A request, from the first look to its receipt."""

from collections.abc import Sequence

from inlet.model.clock import Clock
from inlet_cli.erasure.passes import Passes, Plan
from inlet_cli.erasure.request import Counts, Marks, Request, now, saved_requests
from inlet_cli.erasure.subject import Property, Subject
from inlet_cli.errors import Failure
from inlet_cli.instants import date_or_time_ms
from inlet_cli.people import People
from inlet_cli.targets.base import Target, first_open_day

_LATER_PASSES = 5


class Erasing:
    """Making one finds what is theirs, and changes nothing."""

    def __init__(
        self, target: Target, people: People, any_id: str | None, properties: Sequence[Property]
    ) -> None:
        self.store, project = target.erasable(), people.project
        self._from_day = first_open_day(Clock().now_ms())
        unfinished = self._unfinished(project, any_id, properties)
        self.resumed = unfinished is not None
        self.request = unfinished or Request(project=project)
        self.request.marks = self.request.marks or Marks()
        self.subject = Subject(project, self.request.marks)
        self.subject.add_properties(properties)
        if any_id is not None:
            # Half-way through, the links that are left could give a shared device to another user.
            self.subject.add_ids([any_id] if self.resumed else people.find(any_id).ids)
        self._passes = Passes(target, people, self.subject)
        self.plan = self._passes.survey()

    def run(self) -> None:
        request, damaged = self.request, dict(self.plan.damaged)
        self._carry_out(self.plan)
        why_pending = self.store.wait_for_delivery(date_or_time_ms(request.requested_at) or 0)
        for _ in range(_LATER_PASSES):
            plan = self._passes.survey(self._from_day)
            damaged |= plan.damaged
            if not self._carry_out(plan).tally.leads_further:
                break
        else:
            why_pending = "their devices keep sending new ids or crashes"
        if holding := [file for file, is_theirs in damaged.items() if is_theirs]:
            why_pending = f"{holding[0]} holds their data, and is damaged; mend or delete it"
        if why_pending:
            raise Failure(
                f"The erasure {request.id} stays pending: {why_pending}. "
                "All else that was found is erased. The same command finishes it."
            )
        request.state, request.finished_at, request.marks = "done", now(), None
        request.save(self.store)

    def _carry_out(self, plan: Plan) -> Plan:
        request = self.request
        request.under_way = request.under_way.combined(plan.counts, max)
        for prefix, days in self.store.days_past_retention(plan.files).items():
            request.days_past_retention[prefix] = max(
                days, request.days_past_retention.get(prefix, 0)
            )
        request.save(self.store)  # before any change: once rows are gone, their links are too
        done = self._passes.carry_out(plan)
        request.erased = request.erased.combined(request.under_way.combined(done.counts, max))
        request.under_way = Counts()
        request.save(self.store)
        return done

    def _unfinished(
        self, project: str, any_id: str | None, properties: Sequence[Property]
    ) -> Request | None:
        for request in saved_requests(self.store):
            if request.project == project and request.marks:
                subject = Subject(project, request.marks)
                by_property = any(subject.has_property(*each) for each in properties)
                if by_property if any_id is None else subject.has_id(any_id):
                    return request
        return None
