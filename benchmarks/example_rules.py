"""The example file's rules, with a plan of 200 events, as the keys table holds them."""

import json
from typing import Any

from msgspec import Raw

from benchmarks.devices import events
from inlet.model.rules import Plan, RuleSet
from inlet_cli.features.project_file.reading import read_project_file
from inlet_cli.local.template import ROOT

TABLE = "ruled"  # the keys table in which the benchmark's project has these
PLANNED_EVENTS = 200
_TYPES = {str: "string", int: "number", float: "number", bool: "boolean", list: "array"}


def undropped(count: int) -> list[dict[str, Any]]:
    """The example drops heartbeats, which would save it work, so here they have another name."""
    return [e | {"event": e["event"].replace("heartbeat", "health")} for e in events(count)]


def with_personal_data(made: list[dict[str, Any]], one_in: int = 1) -> list[dict[str, Any]]:
    note = "Ann (ann.{}@shop.test) paid with 4111 1111 1111 1111 from 203.0.113.7"
    return [
        each | {"properties": each["properties"] | {"note": note.format(n)}}
        if n % one_in == 0
        else each
        for n, each in enumerate(made)
    ]


def packed() -> str:
    """Every event that is sent has a schema, which requires and types each of its properties."""
    schemas = {each["event"]: _schema(each["properties"]) for each in undropped(100)}
    usual = list(schemas.values())
    schemas |= {f"event {n}": usual[n % len(usual)] for n in range(len(usual), PLANNED_EVENTS)}
    example = read_project_file(ROOT / "inlet.example.yaml")["shop"].over(RuleSet())
    return RuleSet(example.rules, Plan(schemas, "flag", "reject")).packed()


def _schema(properties: dict[str, Any]) -> Raw:
    own = {name: {"type": _TYPES[type(v)]} for name, v in properties.items() if name[0] != "$"}
    return Raw(json.dumps({"type": "object", "required": list(own), "properties": own}))
