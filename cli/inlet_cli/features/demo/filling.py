"""Filling a project with the made-up history, through the importer."""

import json
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

from inlet.model.clock import Clock
from inlet.model.jsontext import encode_line
from inlet.protocols.personal_data import CRASH, CRASH_ID
from inlet.stores.coredumps import PREFIX
from inlet_cli.errors import Failure
from inlet_cli.features.analyses.saved import Written, write_questions
from inlet_cli.features.demo import history
from inlet_cli.features.imports.formats.base import Options
from inlet_cli.features.imports.importing import Importing
from inlet_cli.features.imports.record import Import, saved_imports
from inlet_cli.features.projects.registry import Registry
from inlet_cli.targets.base import Target
from inlet_cli.targets.folder.target import LocalTarget

_FILE = "inlet-demo.jsonl"
_CHECKOUT = [
    "Product Viewed",
    "Product Added",
    "Checkout Started",
    "Payment Entered",
    "Order Completed",
]
QUESTIONS: Written = {
    "Visitors": {
        "trend": ["Product Viewed"],
        "measure": "people",
        "by": "platform",
        "since": "60d",
    },
    "Revenue by plan": {"trend": ["Order Completed"], "measure": "sum:revenue", "by": "person.plan"}
    | {"per": "week", "since": "60d"},
    "Checkout": {"funnel": _CHECKOUT, "window": "1d"},
    "Who comes back": {"retention": ["Product Viewed"], "periods": 6, "since": "56d"},
    "Fleet health": {"devices": "all", "by": "firmware"},
    "Slowest spans": {"trend": [], "measure": "p95:duration_ms", "where": ["duration_ms>=0"]}
    | {"by": "(event)", "per": "total"},
}


def fill(target: Target, project: str) -> Import:
    target.create()
    registry = Registry(target.keys_table)
    if registry.find_project(project) is None:
        registry.create_project(project)
        write_questions(target.keys_table, project, QUESTIONS)
    elif not _is_the_demos(target, project):
        raise Failure(
            f"The project {project} is not one that the demo made, so nothing was added to it. "
            "Name a new one with --project."
        )
    rows = list(history.rows(project, Clock().now_ms()))
    with TemporaryDirectory() as folder:
        (path := Path(folder, _FILE)).write_bytes(b"".join(map(encode_line, rows)))
        with Importing(target, project, [str(path)], Options(format="inlet")) as run:
            run.prepare()
            run.write()
    if isinstance(target, LocalTarget):  # only capture writes a stack's coredumps
        for row in (each for each in rows if each.event == CRASH):
            crash_id = json.loads(row.properties)[CRASH_ID]
            image = f"A made-up coredump of {crash_id}.\n".encode()
            key = f"{PREFIX}{project}/{crash_id}/{sha256(image).hexdigest()[:16]}.bin"
            target.database.put_object(key, row.received_at, image)
    return run.record


def _is_the_demos(target: Target, project: str) -> bool:
    imports = (each for each in saved_imports(target.importable()) if each.project == project)
    return any(path.endswith(_FILE) for each in imports for path in each.paths)
