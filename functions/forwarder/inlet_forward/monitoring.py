"""What a run logs, and the metrics that the alarms watch."""

import traceback

from aws_lambda_powertools import Logger, Metrics

from inlet_forward.delivery import cause_of
from inlet_forward.destinations import Destination
from inlet_forward.progress import Progress


def report(
    results: list[tuple[Destination, Progress | Exception]],
    now: int,
    logger: Logger,
    metrics: Metrics,
) -> None:
    for destination, result in results:
        which = {"project": destination.project, "destination": destination.name}
        if isinstance(result, Exception):  # whose message may quote an event
            where = traceback.format_tb(result.__traceback__)
            logger.error(
                "forwarding failed", extra=which | {"cause": cause_of(result), "where": where}
            )
        elif result.error:
            state = "paused" if result.is_paused else "retrying"
            logger.warning(f"a destination is {state}", extra=which | {"cause": result.error})
    found = [result for _, result in results if isinstance(result, Progress)]
    if len(found) == len(results):  # its alarm takes a missing figure for a bad one
        waits = (now - (each.waiting_since_ms or now) for each in found if not each.is_paused)
        metrics.add_metric("ForwardingBehindSeconds", "Seconds", max([0, *waits]) // 1_000)
    if paused := sum(each.is_paused for each in found):  # a metric is billed only while it is sent
        metrics.add_metric("ForwardingPaused", "Count", paused)
