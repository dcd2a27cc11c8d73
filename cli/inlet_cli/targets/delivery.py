"""Waiting until Firehose has delivered all that it held at some moment."""

from botocore.exceptions import BotoCoreError, ClientError

from inlet.model.clock import Clock
from inlet_cli.errors import Failure
from inlet_cli.output import note, progress_console
from inlet_cli.targets.cloudformation import Deployed
from inlet_cli.targets.health import latest_lag

_IN_FLIGHT_SECONDS = 10  # a request's own time, and a delivery's
_HEALTHY_SECONDS = 120  # of lag, past the buffer
_METRIC_DELAY_SECONDS = 300
_POLL_SECONDS = 15


def wait_out(stack: Deployed, moment_ms: int) -> str | None:
    """Why data from before then may still be on its way, if it may."""
    clock, buffer = Clock(), int(stack.outputs["BufferSeconds"])

    def waited() -> float:
        return (clock.now_ms() - moment_ms) / 1_000

    def watch(stream: str) -> str | None:
        # The metric is minutes late. A stream that gives no newer figure by then is idle.
        while lag := latest_lag(stack.client("cloudwatch"), stream):
            if lag.measured_ms - 1_000 * lag.seconds >= moment_ms and lag.seconds <= waited():
                break
            if lag.seconds > min(waited(), buffer + _HEALTHY_SECONDS):
                return f"Firehose is {lag.seconds:,} seconds behind, so older data has yet to land"
            if waited() > buffer + _METRIC_DELAY_SECONDS:
                break
            with progress_console().status("Waiting for Firehose to report that it has delivered"):
                clock.sleep(_POLL_SECONDS)
        return None

    whole_wait = 1.25 * buffer + _IN_FLIGHT_SECONDS  # the buffer's time is only a hint
    if (left := whole_wait - max(0, waited())) > 0:
        note(f"Waiting {left:.0f} s for what is still in Firehose's buffer.")
        clock.sleep(left)
    try:
        streams = [*stack.events_streams(), stack.name_of("RejectedStream")]
        return next(filter(None, map(watch, streams)), None)
    except (Failure, BotoCoreError, ClientError) as error:
        return f"Firehose's lag cannot be read ({error})"
