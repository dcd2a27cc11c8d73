"""The metrics that the clean tables' alarms watch."""

from aws_lambda_powertools import Metrics

from inlet_clean.state import State


def report(state: State, now: int, metrics: Metrics) -> None:
    if state.loaded_until_ms is not None:
        metrics.add_metric("CleanLagSeconds", "Seconds", (now - state.loaded_until_ms) // 1_000)
    # The other two are left out when they are 0, because a metric is billed only while it is sent.
    if state.set_aside:
        metrics.add_metric("CleanFilesSetAside", "Count", len(state.set_aside))
    if state.is_overdue(now):
        metrics.add_metric("CleanUpkeepOverdue", "Count", 1)
