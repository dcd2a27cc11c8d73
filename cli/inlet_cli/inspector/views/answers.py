"""The Answers view: a question's figure, a project's dashboard, and names to build with."""

import io
from collections import Counter, defaultdict
from typing import Annotated, Any

from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from inlet.model.jsontext import encode
from inlet.protocols.personal_data import loose_json, loose_object
from inlet_cli.errors import Failure
from inlet_cli.features.analyses import fields, words
from inlet_cli.features.analyses.answering import Answering
from inlet_cli.features.analyses.figures import figure
from inlet_cli.features.analyses.questions import question_from
from inlet_cli.features.analyses.saved import dashboard_of
from inlet_cli.features.project_file.yaml_text import yaml_text
from inlet_cli.inspector.asked import Asked, as_json, posted
from inlet_cli.inspector.views.feed import Feed
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import write_csv

_MAX_QUESTION_BYTES = 100_000
_MOST_NAMES, _MOST_VALUES, _LONGEST = 300, 8, 200


class _OfProject(Asked):
    project: Annotated[str, Field(pattern=r"^[^\x00-\x1f]{1,200}$")]


class AnswersApi:
    def __init__(self, target: Target, feed: Feed) -> None:
        self._target, self._feed = target, feed

    async def answer(self, request: Request) -> Response:
        project, body = _OfProject.of(request).project, await posted(request, _MAX_QUESTION_BYTES)
        try:
            return as_json(await run_in_threadpool(self._answer, project, loose_json(body or b"")))
        except Failure as failure:
            return as_json({"error": str(failure)})

    def dashboard(self, request: Request) -> Response:
        questions, is_saved = dashboard_of(self._target, _OfProject.of(request).project)
        return as_json({"questions": list(questions.items()), "is_saved": is_saved})

    def names(self, request: Request) -> Response:
        """From the newest events, which cost nothing to read."""
        events, numbers = Counter[str](), Counter[str]()
        values: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for row in self._feed.newest_of(_OfProject.of(request).project):
            events[row.event] += 1
            own = loose_object(row.properties)
            traits = own["$set"] if isinstance(own.get("$set"), dict) else {}
            own |= {fields.PERSON + name: value for name, value in traits.items()}
            for name, value in (own | {"source": row.source, "dataset": row.dataset}).items():
                if isinstance(value, str | int | float) and len(name) <= _LONGEST:
                    values[name][value if isinstance(value, str) else encode(value).decode()] += 1
                    numbers[name] += type(value) in (int, float)
        names = sorted(values, key=lambda name: -values[name].total())[:_MOST_NAMES]
        return as_json(
            {
                "events": [n for n, _ in events.most_common(_MOST_NAMES) if len(n) <= _LONGEST],
                "properties": [*names, "geo_country", fields.EVENT_NAME],
                "numbers": [name for name in names if numbers[name]],
                "conditions": [
                    f"{name}={value}"
                    for name in names
                    for value, count in values[name].most_common(_MOST_VALUES)
                    if count > 1 and len(value) <= _LONGEST
                ],
            }
        )

    def _answer(self, project: str, given: Any) -> dict[str, Any]:
        answering = Answering(self._target, project, question := question_from(given))
        result, text = answering.result(), io.StringIO()
        write_csv(text, result.columns, result.cells(), bom=False)
        saved = {"projects": {project: {"questions": {"A title": question.as_written()}}}}
        return {
            "figure": figure(question, result),
            "about": words.described(question),
            "sql": answering.sql(),
            "csv": text.getvalue(),
            "yaml": yaml_text(saved),
            "scanned_bytes": answering.work.scanned_bytes,
            "behind": answering.work.behind,
        }
