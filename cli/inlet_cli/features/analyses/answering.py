"""Answering a question of any kind."""

from typing import Any

from inlet.model.clock import Clock
from inlet_cli.features.analyses import fleet, funnels, retention, traces, trends
from inlet_cli.features.analyses.questions import Asking
from inlet_cli.features.analyses.work import Result, Work
from inlet_cli.targets.base import Target

# Each has `query`, and `result`, which makes rows of what that found.
_ANALYSES: dict[str, Any] = {
    "trend": trends,
    "funnel": funnels,
    "retention": retention,
    "devices": fleet,
    "trace": traces,
}


class Answering:
    """Creating it checks the question, and runs nothing."""

    def __init__(self, target: Target, project: str, question: Asking) -> None:
        self._question, self.work = question, Work(target, project, question, Clock().now_ms())
        self._analysis = _ANALYSES[question.kind]
        self._query = self._analysis.query(self.work, question)

    def sql(self) -> str:
        return self.work.sql(self._query)

    def result(self) -> Result:
        found: Result = self._analysis.result(self.work, self._question, self.work.run(self._query))
        return found
