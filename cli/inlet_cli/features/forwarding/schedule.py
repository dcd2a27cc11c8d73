"""What stands in for the stack's schedule in `inlet dev`."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from inlet.model.clock import Clock
from inlet_cli.targets.folder.target import LocalTarget
from inlet_cli.terminal.output import note
from inlet_forward.delivery import cause_of
from inlet_forward.destinations import Destination
from inlet_forward.forwarder import Forwarder
from inlet_forward.progress import Progress
from inlet_forward.transport import Http

_EVERY_SECONDS, _RUN_SECONDS = 1, 5


@contextmanager
def forwarding(target: LocalTarget) -> Iterator[None]:
    forwarder = Forwarder(target.forwardable().store, Http(), Clock())
    is_over, told = threading.Event(), dict[str, str | None]()

    def tell(subject: str, trouble: str | None) -> None:
        # A pipe that nobody reads would fill up.
        if trouble and trouble != told.get(subject) and sys.stderr.isatty():
            note(f"Cannot forward{subject}: {trouble}. See `inlet forward list`.")
        told[subject] = trouble

    def report(destination: Destination, result: Progress | Exception) -> None:
        trouble = result.error if isinstance(result, Progress) else cause_of(result)
        tell(f" to {destination.name}, of {destination.project}", trouble)

    def keep_running() -> None:
        while not is_over.wait(_EVERY_SECONDS):
            try:
                forwarder.start(_RUN_SECONDS, report)
            except Exception as error:  # capture goes on whatever happens here
                tell("", cause_of(error))

    with target.folder.promise_forwarding():
        threading.Thread(target=keep_running, daemon=True).start()
        try:
            yield
        finally:
            is_over.set()
