"""One round: a window's first few batches go out at once, and their replies decide what follows."""

from contextlib import suppress
from datetime import UTC
from email.utils import parsedate_to_datetime

from inlet.model.clock import Clock
from inlet_clean.days import epoch_ms
from inlet_forward.formats.base import Format, Message, Outcome, Verdict
from inlet_forward.progress import Progress
from inlet_forward.transport import MOST_AT_ONCE, Reply, Transport
from inlet_forward.window import Window

_QUICK_MS = 10_000  # a round that takes less could be twice as large, and still not time out


def send_round(
    window: Window, progress: Progress, format_: Format, transport: Transport, clock: Clock
) -> None:
    batches = [window.batches.popleft() for _ in range(min(progress.at_once, len(window.batches)))]
    started_ms = clock.now_ms()
    replies = transport([format_.request(batch, started_ms) for batch in batches])
    now, answers = clock.now_ms(), len(progress.answered)
    again: list[list[Message]] = []
    troubles: list[Verdict] = []
    for batch, reply in zip(batches, replies, strict=True):
        left, trouble = _note_answers(batch, reply, progress, format_)
        again += left
        troubles += [trouble] if trouble else []
    window.batches.extendleft(reversed(again))
    progress.first_batch = len(again[0]) if again else None

    if not troubles or len(progress.answered) > answers:
        progress.recover()
    if pause := next((each for each in troubles if each.outcome is Outcome.PAUSE), None):
        progress.pause(pause.why)
    elif troubles:
        if progress.failures and any(each.may_be_for_its_size for each in replies):
            progress.most_events, progress.first_batch = max(1, len(again[0]) // 2), None
            window.make_batches()
        progress.wait(troubles[0].why, now, max(_ms_in(each.retry_after, now) for each in replies))
        progress.at_once = max(1, len(batches) - len(troubles))  # as many as it has just taken
    elif now - started_ms < _QUICK_MS and not progress.doubted:
        if len(batches) == progress.at_once:
            progress.at_once = min(2 * progress.at_once, MOST_AT_ONCE)
        if most := progress.most_events:
            progress.most_events = 2 * most if 2 * most < format_.most_events else None


def _note_answers(
    batch: list[Message], reply: Reply, progress: Progress, format_: Format
) -> tuple[list[list[Message]], Verdict | None]:
    """It gives the batches to send in this one's place, and any reason to wait or to pause."""
    verdicts = format_.read(reply, len(batch))
    if isinstance(verdicts, Verdict):
        if progress.doubted and reply.status >= 400 and reply.status != 429:
            verdicts = verdicts._replace(outcome=Outcome.REFUSED)
        if verdicts.outcome is Outcome.REFUSED and (half := len(batch) // 2):
            return [batch[:half], batch[half:]], None
        verdicts = [verdicts] * len(batch)
    unanswered, trouble = [], None
    for message, verdict in zip(batch, verdicts, strict=True):
        if verdict.outcome in (Outcome.TAKEN, Outcome.REFUSED):
            is_taken = verdict.outcome is Outcome.TAKEN
            progress.answered[message.uuid] = verdict.why
            progress.sent += is_taken
            progress.doubted = max(0, progress.doubted - 1) if is_taken else 0
        else:
            unanswered.append(message)
            trouble = trouble if trouble and trouble.outcome is Outcome.PAUSE else verdict
    return [unanswered] if unanswered else [], trouble


def _ms_in(retry_after: str, now: int) -> int:
    """It is seconds, or a date."""
    with suppress(ValueError, OverflowError):
        return round(1_000 * float(retry_after))
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(retry_after)
        return epoch_ms(moment.replace(tzinfo=moment.tzinfo or UTC)) - now
    return 0
