"""Making a target agree with the project file: plan first, and act last."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Any, NamedTuple

import msgspec

from inlet.model.project import Project
from inlet.model.rules import Plan, Rule, RuleSet
from inlet_cli.features.analyses.saved import Written, read_questions, write_questions
from inlet_cli.features.forwarding.registry import destinations
from inlet_cli.features.project_file import destinations as forward
from inlet_cli.features.project_file.model import SETTINGS
from inlet_cli.features.project_file.reading import Wanted
from inlet_cli.features.project_file.yaml_text import yaml_text
from inlet_cli.features.projects.registry import Registry
from inlet_cli.features.projects.rule_store import (
    MAX_PACKED_BYTES,
    RuleStore,
    UnreadableRules,
    require_rules,
)
from inlet_cli.targets.base import Target
from inlet_cli.terminal.output import json_line

_MATCHERS = ("event", "source", "dataset")
_NO_PLAN = Plan({})


class Change(NamedTuple):
    """All that must change in one project."""

    project: str
    is_new: bool
    settings: dict[str, Any]
    rule_set: RuleSet | None  # None leaves it as it is
    lines: list[str]
    questions: Written | None = None
    destinations: dict[str, forward.WantedDestination] | None = None


def changes_for(target: Target, projects: dict[str, Wanted]) -> list[Change]:
    """It changes nothing, and raises `Failure` if any part could not be applied."""
    if any(part for wanted in projects.values() for part in wanted.parts.values()):
        require_rules(target)
    if counts := {
        n: len(w.destinations) for n, w in projects.items() if w.destinations is not None
    }:
        forward.check_room(target.forwardable(), counts)
    changes = []
    for name, wanted in projects.items():
        change = _with_questions(target, _change(target, name, wanted), wanted.questions)
        changes.append(_with_destinations(target, change, wanted))
    return [change for change in changes if change.lines]


def carry_out(target: Target, change: Change) -> None:
    target.create()
    registry = Registry(target.keys_table)
    if change.is_new:
        registry.create_project(change.project, **change.settings)
    # Rules before settings, so that a project which is unblocked never runs without them.
    if change.rule_set is not None:
        RuleStore(target.keys_table, change.project).write(change.rule_set)
    if change.settings and not change.is_new:
        registry.update_project(change.project, **change.settings)
    if change.questions is not None:
        write_questions(target.keys_table, change.project, change.questions)
    if change.destinations is not None:  # last, so that the rules are written before any is fed
        forward.write_destinations(target.forwardable(), change.project, change.destinations)


def _with_destinations(target: Target, change: Change, wanted: Wanted) -> Change:
    if wanted.destinations is None:
        return change
    place, (document, steps), new = target.forwardable(), wanted.where, {}
    for name, settings in wanted.destinations.items():
        if forward.is_own(place, settings.url):
            complaint = "url is this Inlet's own, so it would store each event twice"
            raise document.failure((*steps, "forward", name, "url"), complaint)
        try:
            new[name] = forward.WantedDestination(settings, forward.secret_for(settings))
        except ValueError as error:
            where = (*steps, "forward", name, "secret_from")
            raise document.failure(where, f"secret_from {error}") from None
    lines = list(forward.differences(place, change.project, new))
    return change._replace(lines=change.lines + lines, destinations=new if lines else None)


def _with_questions(target: Target, change: Change, new: Written | None) -> Change:
    if new is None:
        return change
    old = {} if change.is_new else read_questions(target.keys_table, change.project)
    lines = [
        f"{'remove' if title not in new else 'change' if title in old else 'add'} "
        f"the question {json_line(title)}"
        for title in {**old, **new}
        if old.get(title) != new.get(title)
    ] or ["put the questions in another order"] * (list(old) != list(new))
    return change._replace(lines=change.lines + lines, questions=new if lines else None)


def _change(target: Target, name: str, wanted: Wanted) -> Change:
    project = Registry(target.keys_table).find_project(name) if target.exists() else None
    was = msgspec.structs.asdict(project or Project(name))
    settings = {key: value for key, value in wanted.settings.items() if value != was[key]}
    lines = [] if project else ["create the project"]
    lines += (f"set {k} to {json_line(v)} (was {json_line(was[k])})" for k, v in settings.items())
    if not wanted.parts:
        return Change(name, not project, settings, None, lines)

    present, mends = RuleSet(), False
    if project:
        store = RuleStore(target.keys_table, name)
        try:
            present = store.read()
            mends = store.is_half_written(present)
        except UnreadableRules:
            if len(wanted.parts) < 2:  # what the file leaves out must not be lost
                raise
            mends = True
    rule_set = wanted.over(present)
    if (size := len(rule_set.packed())) > MAX_PACKED_BYTES:
        document, steps = wanted.where
        complaint = f"{size:,} bytes once compressed; the most is {MAX_PACKED_BYTES:,}"
        raise document.failure(steps, f"the rules and the plan of {name} come to {complaint}")
    differences = [
        *["write the rules again, since the stored ones are not whole"] * mends,
        *_rule_changes(present.rules, rule_set.rules),
        *_plan_changes(present.plan or _NO_PLAN, rule_set.plan or _NO_PLAN),
    ]
    return Change(
        name, not project, settings, rule_set if differences else None, lines + differences
    )


def _rule_changes(old: tuple[Rule, ...], new: tuple[Rule, ...]) -> Iterator[str]:
    before, after = ([yaml_text(as_written(r), one_line=True)[1:-1] for r in s] for s in (old, new))
    for kind, *ends in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if kind != "equal":
            yield from (f"remove rule {n + 1}, {before[n]}" for n in range(*ends[:2]))
            yield from (f"add rule {n + 1}, {after[n]}" for n in range(*ends[2:]))


def _plan_changes(old: Plan, new: Plan) -> Iterator[str]:
    for key in ("unplanned", "invalid"):
        if (value := getattr(new, key)) != (was := getattr(old, key)):
            yield f"set the plan's {key} to {value} (was {was})"
    for name in old.events | new.events:
        if name not in new.events:
            yield f"remove {json_line(name)} from the plan"
        elif name not in old.events:
            yield f"add {json_line(name)} to the plan"
        elif old.events[name] != new.events[name]:
            yield f"change {json_line(name)} in the plan"


def exported(target: Target, only: str | None) -> dict[str, Any]:
    """The project file for what is there."""
    registry, projects = Registry(target.keys_table), {}
    forwarded = destinations(target.forwardable())
    for project in registry.projects() if only is None else [registry.project(only)]:
        entry = projects[project.name] = {name: getattr(project, name) for name in SETTINGS}
        rule_set = RuleStore(target.keys_table, project.name).read()
        if rule_set.rules:
            entry["rules"] = list(map(as_written, rule_set.rules))
        if plan := rule_set.plan:
            events = {name: msgspec.json.decode(schema) for name, schema in plan.events.items()}
            entry["plan"] = {"unplanned": plan.unplanned, "invalid": plan.invalid, "events": events}
        if questions := read_questions(target.keys_table, project.name):
            entry["questions"] = questions
        for each in (each for each in forwarded if each.project == project.name):
            entry.setdefault("forward", {})[each.name] = each.settings.model_dump(
                exclude_defaults=True
            )
    return {"projects": projects}


def as_written(rule: Rule) -> dict[str, Any]:
    def shortest(texts: list[str]) -> str | list[str]:
        return texts[0] if len(texts) == 1 else texts

    given = msgspec.json.decode(msgspec.json.encode(rule))
    given = {k: shortest(v) if k in _MATCHERS else v for k, v in given.items() if v}
    if rule.where:
        given["where"] = {name: shortest(texts) for name, texts in given["where"].items()}
    if rule.action == "sample":
        given["one_in"] = rule.one_in
    return {given.pop("action"): given}
