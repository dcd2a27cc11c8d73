"""A project's dashboard as one file, for a colleague who has no terminal."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from inlet.model.clock import Clock
from inlet.model.times import format_rfc3339
from inlet.rules.finders import FINDERS
from inlet_cli.errors import Failure
from inlet_cli.features.analyses import words
from inlet_cli.features.analyses.answering import Answering
from inlet_cli.features.analyses.fields import may_be_an_id
from inlet_cli.features.analyses.figures import figure, is_a_list
from inlet_cli.features.analyses.markup import Node, as_html, el
from inlet_cli.features.analyses.questions import Asking, Devices, question_from
from inlet_cli.features.analyses.saved import dashboard_of
from inlet_cli.features.analyses.work import Row
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import counted

_STATIC = Path(__file__).parents[2] / "inspector" / "static"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
(_EMAIL,) = (each for each in FINDERS if each.name == "email")


class Report:
    def __init__(self, target: Target, project: str) -> None:
        self._target, self._project = target, project
        self.warnings: list[str] = []
        self.failures: list[str] = []
        self.scanned_bytes, self.behind = 0, ""

    def html(self) -> str:
        questions, _ = dashboard_of(self._target, self._project)
        cards = [self._card_or_fault(title, each) for title, each in questions.items()]
        made = f"As of {words.moment(format_rfc3339(Clock().now_ms()))} UTC. Made with Inlet."
        styles = "".join((_STATIC / name).read_text() for name in ("theme.css", "answers.css"))
        heading = el("header", el("h1", self._project), el("p.muted", made))
        body = el("body", el("main.report", heading, el("div.dashboard", cards)))
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f"{as_html(el('title', f'{self._project}: a report'))}<style>{styles}</style></head>"
            f"{as_html(body)}</html>\n"
        )

    def _card_or_fault(self, title: str, written: Mapping[str, Any]) -> Node:
        """The other answers may have been paid for."""
        try:
            return self._card(title, question_from(written))
        except Failure as failure:
            self.failures.append(f"{title!r} has no answer: {failure}")
            said = el("p.nothing", "This could not be answered.")
            return el("section.answer", el("h2", words.label(title)), said)

    def _card(self, title: str, question: Asking) -> Node:
        heading = el("h2", words.label(title))
        is_counted = isinstance(question, Devices) and question.devices == "all"
        if is_a_list(question) and not is_counted:
            self.warnings.append(f"{title!r} is left out: a report lists no people or events.")
            return el("section.answer", heading, el("p.nothing", "A report has only totals."))
        answering = Answering(self._target, self._project, question)
        result, about = answering.result(), words.described(question)
        self.scanned_bytes += answering.work.scanned_bytes
        self.behind = answering.work.behind
        self.warnings += (f"{title}: {each}" for each in result.notes)
        if is_a_list(question):
            drawn, shown = el("p.total", counted(len(result.rows), "device")), [about]
        else:
            drawn, shown = figure(question, result), [about, *_group_names(result.rows)]
        if may_be_an_id(question.by or ""):
            self.warnings.append(
                f"{title!r} is grouped by {question.by}, which may name people or devices."
            )
        if any(_EMAIL.masked(text) != text for text in shown):
            self.warnings.append(
                f"{title!r} shows names that look like emails. Check it before you send it."
            )
        return el("section.answer", heading, el("p.muted", about), drawn)


def _group_names(rows: list[Row]) -> Iterator[str]:
    return filter(None, {row.get(name) for row in rows for name in ("group", "firmware_version")})
