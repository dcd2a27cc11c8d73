"""Keeps each released name working where it was released."""

import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar, cast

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

# The methods of `Target` that are now those of one of its parts.
_MEMBERS = {
    "files": "lines backwards newest coredumps read_coredump",
    "sql": "query confined_query look_up",
    "health": "refusals arrivals usage alarms lag_seconds clean_tables old_snapshots",
    "gateway": "endpoint live_url own_key",
}
# What the parts have besides, for a target that has no parts.
_ADDED = {"newest_bounds": "", "rest_seconds": 0, "not_logged": None, "erasure_stamp": str}
_ADDED |= {"obeys_rules": lambda: True}
_DELEGATES: dict[str, object] = {}
Given = TypeVar("Given")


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


def with_released_members(**parts: type) -> Callable[[Given], Given]:
    """Type checkers do not see these methods, which keeps new code from using them."""

    def delegate(part: str, name: str) -> object:
        @wraps(getattr(parts[part], name))
        def method(target: object, *args: object, **named: object) -> object:
            return getattr(getattr(target, part), name)(*args, **named)

        return method

    def add(kind: Given) -> Given:
        for part, names in _MEMBERS.items():
            for name in names.split():
                setattr(kind, name, _DELEGATES.setdefault(name, delegate(part, name)))
        return kind

    return add


def with_parts(target: Given) -> Given:
    """A program may have overridden those methods, or written a Target that has only those."""
    methods = {name: getattr(getattr(target, name, None), "__func__", None) for name in _DELEGATES}
    return target if methods == _DELEGATES else cast(Given, _ByItsOwnMethods(target))


class _ByItsOwnMethods:
    def __init__(self, target: Any, part: object = None) -> None:
        self._given, self._part = target, part

    def __getattr__(self, name: str) -> Any:
        if name in _MEMBERS:
            return _ByItsOwnMethods(self._given, getattr(self._given, name, None))
        if name in _ADDED:
            return getattr(self._part, name, _ADDED[name])
        return getattr(self._given, name)

    def raw(self) -> object:
        return with_parts(self._given.raw())
