"""A project's saved questions, which are its dashboard and its report."""

import json
from collections.abc import Mapping
from typing import Any

from botocore.exceptions import ClientError

from inlet.model.clock import Clock
from inlet.model.jsontext import encode
from inlet_cli.features.analyses.fields import EVENT_NAME
from inlet_cli.features.analyses.questions import Trend
from inlet_cli.features.analyses.work import Work
from inlet_cli.targets.base import KeysTable, Target
from inlet_cli.terminal.output import note

MAX_BYTES = 300_000  # an item holds 400 KB
_PREFIX = "questions#"  # an item of their own, which capture never reads

Written = Mapping[str, Mapping[str, Any]]  # by title, as in the project file


def read_questions(table: KeysTable, project: str) -> Written:
    item = table.get(_PREFIX + project)
    return dict(json.loads(item["questions"])) if item else {}


def write_questions(table: KeysTable, project: str, questions: Written) -> None:
    item = {"questions": encode(questions).decode()}
    if not table.create(_PREFIX + project, item):
        table.update(_PREFIX + project, item)


def dashboard_of(target: Target, project: str) -> tuple[Written, bool]:
    """Its questions, and whether they are saved ones. If none is, they suit what the data has."""
    try:
        if saved := read_questions(target.keys_table, project):
            return saved, True
    except ClientError as error:  # whoever reads events may have no access to keys
        note(f"Warning: the saved questions cannot be read: {error}")
    names = Work(target, project, Trend(trend=[]), Clock().now_ms()).names()
    ranking = {"by": EVENT_NAME, "per": "total"}
    usual: dict[str, dict[str, Any]] = {
        "Events a day": {"trend": []},
        "People a day": {"trend": [], "measure": "people"},
        "Top events": {"trend": [], **ranking},
    }
    if any(row[1] for row in names):
        usual["Fleet health"] = {"devices": "all", "by": "firmware"}
    if any(row[2] for row in names):
        lasting = {"measure": "p95:duration_ms", "where": ["duration_ms>=0"]}
        usual["Slowest spans"] = {"trend": [], **lasting, **ranking}
    earning = [(row[0], "revenue") for row in names if row[3]]
    earning += [(row[0], "total") for row in names if row[4] and row[0] == "Order Completed"]
    for event, amount in earning[:1]:
        usual["Revenue"] = {"trend": [event], "measure": f"sum:{amount}"}
    return usual, False
