"""Reading and checking the whole project file, before anything is changed."""

import json
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from inlet.model.errors import clip
from inlet.model.jsontext import encode
from inlet.model.rules import Plan, Rule, RuleSet
from inlet.protocols.bodies.json_body import placed
from inlet_cli.errors import Failure
from inlet_cli.features.analyses.questions import KINDS
from inlet_cli.features.analyses.saved import MAX_BYTES, Written
from inlet_cli.features.project_file import model
from inlet_cli.features.project_file.schemas import BadSchema, stored_schema
from inlet_cli.features.project_file.segment_plans import exported_plan
from inlet_cli.features.project_file.yaml_text import Document, Steps, read_yaml
from inlet_cli.terminal.output import note
from inlet_cli.terminal.text_files import name_of, read_text
from inlet_forward.destinations import Settings

MAX_PLANNED_EVENTS = 5_000
_MOST_ERRORS = 5
_NEEDS = {
    "model_type": "must be keys and values, such as {key: value}",
    "dict_type": "must be keys and values, such as {key: value}",
    "list_type": "must be a list, such as [a, b]",
    "string_type": "must be text",
    "string_too_short": "is empty",
    "too_short": "is empty",
    "missing": "is missing",
    **dict.fromkeys(("int_parsing", "int_type"), "must be a whole number, in plain digits"),
    **dict.fromkeys(("bool_parsing", "bool_type"), "must be true or false"),
}
_TO_REMOVE = {"rules": "; write [] to remove the rules", "plan": "; write {} to remove the plan"}
_TO_REMOVE |= {"questions": "; write {} to remove them", "devices": "; write all or crashes"}
_TO_REMOVE |= {"forward": "; write {} to remove the destinations"}


class Wanted(NamedTuple):
    """What the file says of one project."""

    settings: dict[str, Any]
    parts: dict[str, tuple[Rule, ...] | Plan | None]  # `rules` and `plan`, where it has them
    where: tuple[Document, Steps]
    questions: Written | None = None
    destinations: dict[str, Settings] | None = None

    def over(self, present: RuleSet) -> RuleSet:
        return msgspec.structs.replace(present, **self.parts)


def read_project_file(path: Path) -> dict[str, Wanted]:
    document = read_yaml(name_of(path), read_text(path))
    try:
        projects = model.ProjectFile.model_validate(document.value or {}).projects
    except ValidationError as invalid:
        # A misspelt key also leaves the right one missing, and is the better thing to say.
        errors = sorted(invalid.errors(), key=lambda error: error["type"] == "missing")
        failures = (document.failure(_steps_of(error), _sentence(error)) for error in errors)
        listed = list(dict.fromkeys(map(str, failures)))
        more = len(listed[_MOST_ERRORS:])
        raise Failure(
            " ".join(listed[:_MOST_ERRORS]) + f" And {more:,} more." * bool(more)
        ) from None
    return {
        name: _wanted(entry or model.ProjectEntry(), document, ("projects", name), path.parent)
        for name, entry in projects.items()
    }


def _steps_of(error: ErrorDetails) -> Steps:
    """pydantic puts a question's kind among them, and the file does not."""
    steps = error["loc"]
    return (*steps[:4], *steps[5:]) if steps[2:3] == ("questions",) else steps


def _sentence(error: ErrorDetails) -> str:
    steps, kind = [each for each in error["loc"] if each != "[key]"], error["type"]
    key = next((each for each in reversed(steps) if isinstance(each, str)), "the file")
    is_rule = len(steps) == 4 and steps[2] == "rules"
    subject = f"rule {int(steps[3]) + 1}" if is_rule else clip(key)
    if kind == "extra_forbidden":
        known = _keys_beside(steps)
        close = get_close_matches(key, known, 1, cutoff=0.7)
        hint = f"did you mean {close[0]}" if close else f"the keys here are {', '.join(known)}"
        return f"{subject} is not a known key; {hint}"
    if kind == "value_error":
        return f"{subject} {error['ctx']['error']}"
    if error["input"] is None and kind != "missing":
        return f"{subject} has no value{_TO_REMOVE.get(subject, '')}"
    if kind == "too_long":
        return f"{subject} has more than {error['ctx']['max_length']:,} entries"
    said = error["msg"].replace("Input should", "must").replace("String should", "must")
    return f"{subject} {_NEEDS.get(kind, said)}"


def _keys_beside(steps: list[str | int]) -> list[str]:
    section: type[BaseModel] = model.ProjectFile
    match steps:
        case [_, _, _]:
            section = model.ProjectEntry
        case [_, _, "plan", _]:
            section = model.PlanEntry
        case [_, _, "questions", _, str(kind), _]:
            section = KINDS[kind]
        case [_, _, "forward", _, _]:
            section = model.DestinationEntry
        case [_, _, "rules", _, _]:
            section = model.RuleEntry
        case [_, _, "rules", _, str(action), _]:
            section = getattr(model, action.title())
    return [field.alias or name for name, field in section.model_fields.items()]


def _wanted(entry: model.ProjectEntry, document: Document, steps: Steps, folder: Path) -> Wanted:
    given = entry.model_fields_set
    parts: dict[str, tuple[Rule, ...] | Plan | None] = {}
    if "rules" in given:
        parts["rules"] = tuple(each.as_rule() for each in entry.rules)
    if "plan" in given:
        parts["plan"] = _plan(entry.plan, document, (*steps, "plan"), folder)
    settings = {name: getattr(entry, name) for name in model.SETTINGS if name in given}
    questions = {title: each.as_written() for title, each in entry.questions.items()}
    if (size := len(encode(questions))) > MAX_BYTES:
        complaint = f"the questions come to {size:,} bytes; the most is {MAX_BYTES:,}"
        raise document.failure((*steps, "questions"), complaint)
    destinations = {name: Settings(**each.model_dump()) for name, each in entry.forward.items()}
    return Wanted(
        settings,
        parts,
        (document, steps),
        questions if "questions" in given else None,
        destinations if "forward" in given else None,
    )


def _plan(entry: model.PlanEntry, document: Document, steps: Steps, folder: Path) -> Plan | None:
    source, exported = document, None
    events = {name: ((*steps, "events", name), schema) for name, schema in entry.events.items()}
    if entry.file:
        try:
            source = _read_plan_file(folder / entry.file)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise document.failure((*steps, "file"), f"cannot read {entry.file}: {cause}") from None
        exported = exported_plan(source.value)
        events = exported.events if exported else _own_events(source)
        if exported and exported.skipped:
            note(f"Skipped in {source.name}: {'; '.join(exported.skipped)}.")
        if not events:
            raise document.failure((*steps, "file"), f"{entry.file} holds no event")
    if len(events) > MAX_PLANNED_EVENTS:
        complaint = f"the plan has {len(events):,} events; the most is {MAX_PLANNED_EVENTS:,}"
        raise document.failure(steps, complaint)

    schemas = {}
    for name, (place, schema) in events.items():
        try:
            schemas[name] = stored_schema(schema, is_exported=bool(exported))
        except BadSchema as bad:
            inside = f", at {'.'.join(map(str, bad.steps))}," if bad.steps else ""
            failure = source.failure(
                (*place, *bad.steps), f"the schema of {clip(name)}{inside} {bad.complaint}"
            )
            if source is not document:
                failure = document.failure((*steps, "file"), str(failure).removesuffix("."))
            raise failure from None
    if not schemas and entry.unplanned == "allow":
        return None
    return Plan(schemas, entry.unplanned, entry.invalid)


def _read_plan_file(path: Path) -> Document:
    text = read_text(path.absolute())  # or `-` would be standard input
    try:
        # As JSON first, which YAML's parser does not take with tabs, as Typewriter writes it.
        return Document(str(path), json.loads(text, object_pairs_hook=_once_each), {})
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    except json.JSONDecodeError as error:
        if path.suffix.lower() == ".json":
            raise ValueError(f"it is not JSON: {placed(error)}") from None
    return read_yaml(str(path), text)


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"{clip(key)} is given twice")
        members[key] = value
    return members


def _own_events(source: Document) -> dict[str, tuple[Steps, Any]]:
    """Names and schemas, on their own or under `events`."""
    match source.value:
        case {"events": dict(events), **rest} if not rest:
            return {name: (("events", name), schema) for name, schema in events.items()}
        case dict(events) if not events.keys() & {"projects", "unplanned", "invalid"}:
            return {name: ((name,), schema) for name, schema in events.items()}
    raise source.failure((), "this is neither an export from Segment nor just names and schemas")
