"""Whether a command goes on with a pending request, or starts one."""

from collections.abc import Sequence

from inlet_cli.errors import Failure
from inlet_cli.features.people.erasure.request import Marks, Request, saved_requests
from inlet_cli.features.people.erasure.subject import Property, Subject
from inlet_cli.targets.base import Erasable
from inlet_cli.terminal.output import note


def request_for(
    store: Erasable, project: str, any_id: str | None, properties: Sequence[Property]
) -> tuple[Request, Subject]:
    """Only the same person and properties resume one, so it never erases more than is asked now."""
    marks, others = Marks(), []
    for request in saved_requests(store):
        if request.project != project or request.marks is None:
            continue
        subject = Subject(project, request.marks)
        same_person = not request.marks.owned if any_id is None else subject.owns(any_id)
        if same_person and subject.has_just(properties):
            return request, subject
        if same_person and any_id is not None:
            others.append(request.id)
            # Its record may be all that still links their ids.
            marks = request.marks.model_copy(deep=True)
            if marks.properties:
                marks.properties, marks.crashes, marks.traces = {}, set(), set()
    for each in others:
        note(
            f"The erasure {each}, of this person with other --property options, stays pending. "
            f"Its own command finishes it, and `inlet people erasures --abandon {each}` drops it."
        )
    return Request(project=project, marks=marks), Subject(project, marks)


def abandon(store: Erasable, request_id: str) -> None:
    pending = (each for each in saved_requests(store) if each.state == "pending")
    if (request := next((each for each in pending if each.id == request_id), None)) is None:
        raise Failure("No pending erasure has that id; `inlet people erasures` lists them.")
    request.close(store, "abandoned")
