"""What is counted before any row is built."""

from inlet.model.errors import TooLarge

MAX_ROWS = 20_000


def check_containers(count: int) -> None:
    """Empty ones give no row, and still take time."""
    if count > MAX_ROWS:
        raise TooLarge(f"the request holds more than {MAX_ROWS:,} resources or scopes")


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise TooLarge(
            f"the request holds more than {MAX_ROWS:,} spans, span events, links or log records; "
            "send smaller batches"
        )
