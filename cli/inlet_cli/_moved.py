"""Keeps each released name working where it was released. Inlet's own code uses none of them."""

import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

# Each module, and the released modules of `inlet_cli` whose names it now holds.
_HOLDS = {
    "inlet.model.times": "instants",
    ".commands.options": "options",
    ".features.events.export": "export",
    ".features.events.reading": "newest reading",
    ".features.people.erasure": "erasure",
    ".features.people.erasure.erasing": "erasure.erasing",
    ".features.people.erasure.passes": "erasure.clean erasure.passes erasure.sieve",
    ".features.people.erasure.rejected_items": "erasure.bodies erasure.frames erasure.items",
    ".features.people.erasure.report": "erasure.preview",
    ".features.people.erasure.request": "erasure.request erasure.resuming erasure.tally",
    ".features.people.erasure.stored_events": "erasure.members erasure.rows",
    ".features.people.erasure.subject": "erasure.subject",
    ".features.people.lookup": "people",
    ".features.projects.pasted_keys": "pasted_keys",
    ".features.projects.registry": "registry",
    ".features.rejected": "replay",
    ".features.rejected.edited_export": "replay.edited_item replay.files",
    ".features.rejected.replay": "replay.choosing replay.replies replay.sender",
    ".features.smoke.checks": "smoke smoke.checks smoke.frame smoke.protocols",
    ".features.smoke.failures": "smoke.advice smoke.replies",
    ".features.smoke.stored_events": "smoke.marker smoke.members",
    ".features.status": "status",
    ".features.status.report": "status.report",
    ".features.status.screen": "status.clean status.screen",
    ".features.status.turned_away": "status.causes status.turned_away",
    ".inspector.views.coredumps": "inspector.coredumps",
    ".inspector.views.details": "inspector.details",
    ".inspector.views.dry_run": "inspector.dry_run inspector.sending",
    ".inspector.views.events": "inspector.api",
    ".inspector.views.feed": "inspector.chart inspector.feed inspector.summaries",
    ".inspector.views.overview": "inspector.overview",
    ".inspector.views.person": "inspector.person",
    ".inspector.views.plot": "inspector.plot",
    ".inspector.views.sql": "inspector.questions inspector.sql",
    ".inspector.window": "inspector.ids inspector.search",
    ".local.gateway": "local.payloads",
    ".local.gateway_refusals": "gateway_refusals",
    ".local.loopback": "local.listeners local.sealing",
    ".local.moto_stores": "local.reads",
    ".local.server": "local.functions",
    ".local.writes": "local.durable",
    ".sending.client": "client",
    ".sending.samples": "formats inspector.formats samples",
    ".sql": "tables",
    ".sql.ids": "tables.ids",
    ".sql.tables": "tables.clean tables.text",
    ".targets.aws.cloudformation": "targets.cloudformation",
    ".targets.aws.erasing": "targets.delivery targets.stack_erasing",
    ".targets.aws.files": "targets.bucket targets.newest_files",
    ".targets.aws.health": "targets.health",
    ".targets.aws.keys": "targets.dynamodb",
    ".targets.aws.listing": "targets.listing",
    ".targets.aws.log_groups": "targets.log_groups",
    ".targets.aws.sql": "targets.athena targets.athena_calls targets.stack_sql",
    ".targets.aws.sql_checks": "targets.athena_guard targets.athena_names",
    ".targets.aws.sql_tables": "targets.athena_sql",
    ".targets.aws.target": "targets.stack",
    ".targets.aws.tick_state": "targets.tick_state",
    ".targets.base": "targets.clean_tables targets.erasable",
    ".targets.folder.erasing": "targets.local_erasing",
    ".targets.folder.files": "inspector.tail local.ordered local.tail targets.local_files",
    ".targets.folder.health": "targets.log_file",
    ".targets.folder.sql": "targets.duck",
    ".targets.folder.sql_checks": "targets.duck_guard targets.duck_names",
    ".targets.folder.sql_tables": "targets.duck_view",
    ".targets.folder.target": "targets.local",
    ".targets.lines": "lines targets.rewriting",
    ".targets.parallel": "parallel",
    ".terminal.output": "output progress",
    ".terminal.text_files": "text_files",
}
_HOMES = {f"inlet_cli.{old}": home for home, olds in _HOLDS.items() for old in olds.split()}

# The members of `Target` that are now those of one of its parts.
_MEMBERS = {
    "files": "lines backwards newest erasure_stamp coredumps read_coredump buffer_seconds",
    "sql": "query confined_query look_up",
    "health": "refusals arrivals usage alarms lag_seconds clean_tables old_snapshots",
    "gateway": "endpoint live_url own_key",
}
Class = TypeVar("Class")


class MovedModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if name not in _HOMES:
            return None
        return ModuleSpec(name, self, is_package=any(old.startswith(f"{name}.") for old in _HOMES))

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(_HOMES[module.__name__], "inlet_cli")
        if hasattr(module, "__path__"):  # it keeps its own name, or its modules would not be found
            vars(module).update({n: v for n, v in vars(home).items() if callable(v)})
        else:
            sys.modules[module.__name__] = home


def with_released_members(**parts: type) -> Callable[[Class], Class]:
    """Type checkers do not see these members, which keeps new code from using them."""

    def delegate(part: str, name: str) -> Any:
        def member(target: Any) -> Any:
            return getattr(getattr(target, part), name)

        if (method := getattr(parts[part], name, None)) is None:
            return property(member)
        return wraps(method)(lambda target, *args, **named: member(target)(*args, **named))

    def add(kind: Class) -> Class:
        for part, names in _MEMBERS.items():
            for name in names.split():
                setattr(kind, name, delegate(part, name))
        return kind

    return add
