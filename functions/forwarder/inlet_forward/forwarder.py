"""One run for every destination, each in a thread of its own, so that none waits for another."""

import threading
from collections.abc import Callable

from inlet.model.clock import Clock
from inlet_forward.delivery import Delivery
from inlet_forward.destinations import Destination, read_destinations
from inlet_forward.erasures import Erasures
from inlet_forward.progress import Progress
from inlet_forward.store import Store
from inlet_forward.transport import Transport

Report = Callable[[Destination, Progress | Exception], None]


class Forwarder:
    def __init__(self, store: Store, transport: Transport, clock: Clock) -> None:
        self._store, self._transport, self._clock = store, transport, clock
        self._erasures = Erasures(store)

    def start(self, seconds: float, report: Report) -> list[threading.Thread]:
        """Each thread reports how it left its destination, or what went wrong in Inlet itself."""

        def run(destination: Destination) -> None:
            try:
                (delivery := self.delivery(destination)).run(seconds)
            except Exception as error:
                report(destination, error)
            else:
                report(destination, delivery.progress)

        destinations, _ = read_destinations(self._store)
        threads = [threading.Thread(target=run, args=[each], daemon=True) for each in destinations]
        for thread in threads:
            thread.start()
        return threads

    def delivery(self, destination: Destination, key: str | None = None) -> Delivery:
        return Delivery(destination, self._store, self._erasures, self._transport, self._clock, key)
