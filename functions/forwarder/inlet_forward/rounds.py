"""One round: a window's first few batches go out at once, and their replies decide what follows."""

from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime

from inlet.model.clock import Clock
from inlet_clean.days import epoch_ms
from inlet_forward.formats.base import Format, Message, Outcome, Verdict
from inlet_forward.progress import Progress
from inlet_forward.transport import MOST_AT_ONCE, Transport
from inlet_forward.window import Window


def send_round(
    window: Window, progress: Progress, format_: Format, transport: Transport, clock: Clock
) -> None:
    batches = [window.batches.popleft() for _ in range(min(progress.at_once, len(window.batches)))]
    replies = transport([format_.request(batch, clock.now_ms()) for batch in batches])
    again: list[list[Message]] = []
    troubles: dict[Outcome, str] = {}
    answers, failed = len(progress.answered), 0
    for batch, reply in zip(batches, replies, strict=True):
        verdicts = format_.read(reply, len(batch))
        if isinstance(verdicts, Verdict):
            if verdicts.outcome is Outcome.REFUSED and (half := len(batch) // 2):
                again += batch[:half], batch[half:]
                continue
            verdicts = [verdicts] * len(batch)
        unanswered = []
        for message, (outcome, why) in zip(batch, verdicts, strict=True):
            if outcome in (Outcome.TAKEN, Outcome.REFUSED):
                progress.answered[message.uuid] = why
                progress.sent += outcome is Outcome.TAKEN
            else:
                troubles[outcome] = why
                unanswered.append(message)
        if unanswered:
            again.append(unanswered)
            failed += 1
    window.batches.extendleft(reversed(again))
    progress.first_batch = len(again[0]) if again else None

    if not troubles or len(progress.answered) > answers:
        progress.recover()
    if Outcome.PAUSE in troubles:
        progress.pause(troubles[Outcome.PAUSE])
    elif troubles:
        now = clock.now_ms()
        progress.wait(troubles[Outcome.WAIT], now, max(_ms_in(r.retry_after, now) for r in replies))
        progress.at_once = max(1, len(batches) - failed)  # as many as it has just shown it can take
    elif len(batches) == progress.at_once:
        progress.at_once = min(2 * progress.at_once, MOST_AT_ONCE)


def _ms_in(retry_after: str, now: int) -> int:
    """It is seconds, or a date."""
    with suppress(ValueError, OverflowError):
        return round(1_000 * float(retry_after))
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(retry_after)
        return epoch_ms(moment.replace(tzinfo=moment.tzinfo or UTC)) - now
    return 0
