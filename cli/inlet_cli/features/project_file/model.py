"""What the project file may hold. The JSON Schema for editors is generated from this."""

import re
from typing import Annotated, Any, Literal, Self, get_args

import msgspec
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from inlet.model import rules
from inlet.model.errors import clip
from inlet.model.project import ADOPTURE_BODY_BYTES, MAX_BODY_BYTES, IpSetting, Project
from inlet.protocols.personal_data import CRASH
from inlet.protocols.table import SOURCES
from inlet.rules.ids import ids_ending_in, names_an_id
from inlet.rules.matching import Matcher
from inlet_cli.features.analyses.questions import Question
from inlet_cli.features.project_file.destinations import check_url
from inlet_cli.features.project_file.yaml_text import Plain
from inlet_cli.features.projects.registry import MAX_SETTING, NAME_RULE, PROJECT_NAME
from inlet_cli.terminal.output import note
from inlet_forward.destinations import FormatName

MAX_QUESTIONS, MAX_URL_CHARACTERS = 50, 2_000
MAX_RULES, MAX_NAMES, MAX_NAME_CHARACTERS = 1_000, 1_000, 1_000

_NOT_A_PATH = re.compile(r"^[\s.]|[\s.]$|^\$\.|\[(?:\d*|\*)\]\.")
_VARIABLE = re.compile(r"(?!whsec_|phc_|hcaik_)[A-Za-z_][A-Za-z0-9_]{0,199}")
_DEFAULTS = Project("")
# An editor takes `1.10` for a number, and `null` for nothing.
_SCALAR = {"type": ["string", "number", "boolean", "null"]}


def _listed(value: Any) -> Any:
    if isinstance(value, Plain) and "," in value:
        raise ValueError("has a comma: put brackets around a list, or quotes around one name")
    return [value] if isinstance(value, str) else value


def _paths(value: Any) -> Any:
    """A name that can match nothing would leave in place what it was meant to remove."""
    if isinstance(value, Plain) and value in ("null", "~"):
        raise ValueError("has no value")
    for name in value if isinstance(value, list) else [value]:
        if isinstance(name, str) and _NOT_A_PATH.search(name):
            raise ValueError(
                f"has {clip(name)!r}. Write keys joined by dots, as in items.pin, with nothing for "
                "an array, and * for an odd character at either end"
            )
    return value


def _project_name(name: str) -> str:
    if not PROJECT_NAME.fullmatch(name):
        raise ValueError(f"cannot be a project's name, which {NAME_RULE}")
    return name


def _destination_name(name: str) -> str:
    if not PROJECT_NAME.fullmatch(name):
        raise ValueError(f"cannot be a destination's name, which {NAME_RULE}")
    return name


def _one_or_more(item: Any) -> Any:
    listed = Annotated[list[item], Field(min_length=1, max_length=MAX_NAMES)]
    return BeforeValidator(_listed, json_schema_input_type=listed | item)


Value = Annotated[str, Field(max_length=MAX_NAME_CHARACTERS), WithJsonSchema(_SCALAR)]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_CHARACTERS), WithJsonSchema(_SCALAR)]
Names = Annotated[list[Name], Field(min_length=1, max_length=MAX_NAMES), _one_or_more(Name)]
Values = Annotated[list[Value], Field(min_length=1, max_length=MAX_NAMES), _one_or_more(Value)]
Exceptions = Annotated[list[Name], Field(max_length=MAX_NAMES), _one_or_more(Name)]
Findings = Annotated[list[rules.Finding], Field(min_length=1), _one_or_more(rules.Finding)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Matching(_Section):
    event: Names = []
    """Events' names, in which * stands for any text."""
    source: Names = []
    """Protocols, such as segment, or sources, such as honch.wire."""
    dataset: Names = []
    """Honeycomb's datasets and OpenTelemetry's services, in any letter case."""
    where: Annotated[dict[Name, Values], Field(min_length=1)] = {}
    """Top-level properties, each with the value or values that it must have."""

    @field_validator("source")
    @classmethod
    def _known(cls, patterns: list[str]) -> list[str]:
        for each in patterns:
            if not _sources([each]):
                raise ValueError(f"has {each}, which is none of {', '.join(SOURCES)}")
        return patterns


def _sources(patterns: list[str]) -> list[str]:
    return list(filter(Matcher(0, rules.Rule("drop", source=(*patterns,))).takes_source, SOURCES))


class Drop(Matching):
    """Store nothing of these events."""

    @model_validator(mode="after")
    def _is_narrowed(self) -> Self:
        if not (self.event or self.source or self.dataset or self.where):
            raise ValueError("needs one of event, source, dataset and where")
        return self


class Rename(Drop):
    """Store these events under another name."""

    to: Name

    @field_validator("event")
    @classmethod
    def _spares_crashes(cls, names: list[str]) -> list[str]:
        if CRASH in names:
            raise ValueError(f"names {CRASH}, by which erasure finds a person's coredumps")
        return names


class Sample(Drop):
    """Store some of these events, each with a higher sample_rate."""

    one_in: Annotated[int, Field(ge=1, le=10**9)]


class Remove(Matching):
    """Delete some fields."""

    fields: Annotated[Names, BeforeValidator(_paths)]
    """Each is compared with the end of a value's path, ignoring case."""

    @field_validator("fields")
    @classmethod
    def _spares_ids(cls, names: list[str], info: ValidationInfo) -> list[str]:
        sources = _sources(info.data.get("source", []))
        for name in names:
            for source in sources:
                if names_an_id(name, source):
                    raise ValueError(
                        f"names {name}, which is an id in {source} events. No rule changes an id, "
                        "because people, erasure and the dropping of repeats need it"
                    )
            if ids := sorted({each for source in sources for each in ids_ending_in(name, source)}):
                note(f"Warning: a rule for {name} passes over the id {' and '.join(ids)}.")
        return names


class Hash(Remove):
    """Replace some fields' values with keyed hashes."""


class Mask(Matching):
    """Replace cards, emails, secrets or IP addresses, wherever they are."""

    find: Findings
    excepted: Annotated[Exceptions, BeforeValidator(_paths)] = Field([], alias="except")
    """Fields to leave alone."""


class RuleEntry(_Section):
    """One action."""

    model_config = ConfigDict(json_schema_extra={"minProperties": 1, "maxProperties": 1})
    rename: Rename | None = None
    drop: Drop | None = None
    sample: Sample | None = None
    remove: Remove | None = None
    hash: Hash | None = None
    mask: Mask | None = None

    @model_validator(mode="after")
    def _is_one_action(self) -> Self:
        if len(self.model_fields_set) != 1:
            actions = ", ".join(get_args(rules.Action))
            raise ValueError(f"must be exactly one of {actions}; start each rule with a dash")
        if getattr(self, action := min(self.model_fields_set)) is None:
            raise ValueError(f"has nothing under {action}")
        return self

    def as_rule(self) -> rules.Rule:
        (action,) = self.model_fields_set
        given = getattr(self, action).model_dump(by_alias=True)
        return msgspec.convert({"action": action, **given}, rules.Rule)


class PlanEntry(_Section):
    """The tracking plan. An empty one, {}, removes the project's."""

    unplanned: Literal["allow", "flag", "reject"] = "allow"
    """What to do with an event whose name is not in the plan."""
    invalid: Literal["flag", "reject"] = "flag"
    """What to do with an event whose properties break its schema."""
    events: dict[Name, Annotated[Any, WithJsonSchema({"type": ["object", "boolean", "null"]})]] = {}
    """Each event's name, and a JSON Schema for its properties."""
    file: Name = ""
    """In place of events: a path from this file's folder. It may be an export from Segment."""

    @model_validator(mode="after")
    def _has_one_list(self) -> Self:
        if self.model_fields_set and len(self.model_fields_set & {"events", "file"}) != 1:
            raise ValueError("needs either events or file; write {} to remove the plan")
        return self


class DestinationEntry(Matching):
    """Where to send the project's stored events. With no matcher, it gets them all."""

    to: FormatName
    url: Annotated[str, Field(max_length=MAX_URL_CHARACTERS)]
    """A webhook's whole URL, or a vendor's host, such as https://api.segment.io."""
    secret_from: str
    """The environment variable from which `inlet apply` reads the key, or the signing secret."""

    @field_validator("url")
    @classmethod
    def _is_safe(cls, url: str, info: ValidationInfo) -> str:
        check_url(url, info.data.get("to"))
        return url

    @field_validator("secret_from")
    @classmethod
    def _is_a_name(cls, name: str) -> str:
        if not _VARIABLE.fullmatch(name):
            raise ValueError("must be an environment variable's name, with no $, and not its value")
        return name


class ProjectEntry(_Section):
    """What is left out is left as it is."""

    rate_limit: Annotated[int, Field(ge=1, le=MAX_SETTING)] = _DEFAULTS.rate_limit
    """Requests a minute."""
    monthly_events: Annotated[int, Field(ge=0, le=MAX_SETTING)] = _DEFAULTS.monthly_events
    """A soft cap for each UTC month; 0 is none."""
    blocked: bool = _DEFAULTS.blocked
    """Answer its events with 429."""
    binary_properties: bool = _DEFAULTS.binary_properties
    """Honch: take raw bytes in binary events, as base64."""
    max_event_age: Annotated[int, Field(ge=1, le=MAX_SETTING)] = _DEFAULTS.max_event_age
    """Adopture: reject events that are older than so many hours."""
    ip: IpSetting = _DEFAULTS.ip
    """What to store of the caller's address."""
    max_body_bytes: Annotated[int, Field(ge=ADOPTURE_BODY_BYTES, le=MAX_BODY_BYTES)] = (
        _DEFAULTS.max_body_bytes
    )
    """Adopture: the largest request."""
    rules: Annotated[list[RuleEntry], Field(max_length=MAX_RULES)] = []
    """All of the project's rules. An empty list, [], removes them."""
    plan: PlanEntry = PlanEntry()
    questions: Annotated[dict[Name, Question], Field(max_length=MAX_QUESTIONS)] = {}
    """The project's dashboard, by title. An empty one, {}, removes it."""
    forward: dict[Annotated[str, AfterValidator(_destination_name)], DestinationEntry] = {}
    """All of the project's destinations, by name. An empty one, {}, removes them."""


class ProjectFile(_Section):
    """Inlet's project file, which `inlet apply` reads."""

    projects: dict[Annotated[str, AfterValidator(_project_name)], ProjectEntry | None]


SETTINGS = tuple(name for name in ProjectEntry.model_fields if name in Project.__struct_fields__)
