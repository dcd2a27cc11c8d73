"""Reading and changing a target's destinations."""

import secrets
from collections.abc import Callable

from aws_lambda_powertools.utilities.parameters import GetParameterError
from pydantic import ValidationError

from inlet.model.clock import Clock
from inlet_clean.bucket import Overtaken
from inlet_cli.errors import Failure
from inlet_cli.targets.base import Forwardable, Target
from inlet_forward.destinations import Destination, Destinations, read_destinations
from inlet_forward.layout import DESTINATIONS
from inlet_forward.progress import DamagedProgress, Progress, read_progress
from inlet_forward.standing import Standing, standing

_TRIES = 10


def new_token() -> str:
    return secrets.token_hex(8)


def place_of(target: Target) -> Forwardable | None:
    """None for a program's own target, written for a release from before forwarding."""
    place: Forwardable | None = getattr(target, "forwardable", lambda: None)()
    return place


def destinations(place: Forwardable, project: str | None = None) -> list[Destination]:
    return [each for each in _read(place)[0] if project in (None, each.project)]


def destination_called(place: Forwardable, project: str, name: str) -> Destination:
    own = {each.name: each for each in destinations(place, project)}
    if name not in own:
        hint = f"it has {', '.join(own)}" if own else "`inlet apply` makes them"
        raise Failure(f"The project {project} has no destination called {name}; {hint}.")
    return own[name]


def secret_of(place: Forwardable, destination: Destination) -> str | None:
    """None if someone has deleted it."""
    try:
        return place.store.secret(destination.secret_id)
    except FileNotFoundError:
        return None
    except GetParameterError as error:
        if "ParameterNotFound" in str(error):
            return None
        raise Failure(f"Cannot read the secret of {destination.name}: {error}") from None


def standings(place: Forwardable, project: str | None) -> tuple[list[Standing], str | None]:
    """With why nothing is being forwarded, if there are destinations and nothing is."""
    if not (found := destinations(place, project)):
        return [], None
    now, why_stopped = Clock().now_ms(), place.why_stopped()
    return [standing(each, place.store, now, not why_stopped) for each in found], why_stopped


def trouble(found: Standing, flags: str) -> str | None:
    """In the words that `inlet status` and the page share."""
    name, error = found.name, found.last_error
    if found.state == "paused":
        command = f"inlet forward resume {name} --project {found.project}{flags}"
        return f"{name} is paused: {error}. Put that right, and then run: {command}"
    return error and f"{name}: {error}."


def progress_of(
    place: Forwardable, destination: Destination, key: str
) -> tuple[Progress, str | None]:
    try:
        return read_progress(place.store, key, destination)
    except DamagedProgress as damage:
        raise Failure(f"{damage}. See docs/guides/runbook.md.") from None


def resume(place: Forwardable, destination: Destination, skips: bool) -> Progress:
    """It gives the progress from before."""
    progress, _ = progress_of(place, destination, destination.progress_key)
    changes = {"version": new_token(), "gives_up": progress.version if skips else ""}
    edit(
        place,
        lambda old: [d.model_copy(update=changes) if d.id == destination.id else d for d in old],
    )
    return progress


def edit(place: Forwardable, change: Callable[[list[Destination]], list[Destination]]) -> None:
    """Only if nobody has changed them meanwhile. Then what no destination needs is deleted."""
    for _ in range(_TRIES):
        old, etag = _read(place)
        new = sorted(change(old), key=lambda each: (each.project, each.name))
        text = Destinations(destinations=new).model_dump_json(indent=2)
        try:
            place.store.replace(DESTINATIONS, text.encode(), etag)
        except Overtaken:
            continue
        for each in old:
            if each.secret_id not in (kept.secret_id for kept in new):
                place.delete_secret(each.secret_id)
            if each.id not in (kept.id for kept in new):
                place.store.delete([each.progress_key, each.backfill_key])
        return
    raise Failure("Something else keeps changing the destinations; run this again.")


def _read(place: Forwardable) -> tuple[list[Destination], str | None]:
    try:
        return read_destinations(place.store)
    except ValidationError as error:
        cause = error.errors()[0]["msg"]
        raise Failure(f"{DESTINATIONS} is damaged, or from a newer Inlet: {cause}.") from None
