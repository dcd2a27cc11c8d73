"""The questions. The command line, the page and the project file all ask with these."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from inlet.model.errors import clip
from inlet_cli.errors import Failure
from inlet_cli.sql.tables import NUMBER
from inlet_cli.terminal.times import span_ms, zone_named

MAX_STEPS = 10
_CONDITION = re.compile(r"(.+?)(!=|>=|<=|==|=|>|<)(.*)", re.DOTALL)
_MEASURE = re.compile(r"count|people|(?:sum|avg|p50|p95|p99):.+", re.DOTALL)


class Condition(NamedTuple):
    name: str
    operator: str
    value: str

    @classmethod
    def of(cls, text: str) -> Self:
        if not (found := _CONDITION.fullmatch(text)) or not found[1].strip():
            raise ValueError(f"takes NAME=VALUE, or !=, > or <, and not {clip(text)!r}")
        name, operator, value = found[1].strip(), found[2].replace("==", "="), found[3]
        value = value.strip() if found[1].endswith(" ") else value  # as in `plan = pro`
        if operator[0] in "<>" and not re.fullmatch(NUMBER, value := value.strip()):
            raise ValueError(f"compares only numbers with {operator}, and not {clip(value)!r}")
        return cls(name, operator, value)


def _storable(text: str) -> str:
    if re.search("[\0\ud800-\udfff]", text):
        raise ValueError("holds a NUL, or is not UTF-8")
    return text


def _condition(text: str) -> str:
    Condition.of(text)
    return text


def _span(text: str) -> str:
    if not span_ms(text):
        raise ValueError(f"takes a span like 30m, 24h or 7d, and not {clip(text)!r}")
    return text


def _moment(text: str) -> str:
    if span_ms(text) is not None:
        return text
    with suppress(ValueError):
        datetime.fromisoformat(text.strip())
        return text
    raise ValueError(f"takes a span like 7d, or a date like 2026-01-31, and not {clip(text)!r}")


def _measure(text: str) -> str:
    if not _MEASURE.fullmatch(text):
        raise ValueError(
            "takes count, people, or one of sum, avg, p50, p95 and p99 with a property, "
            f"as in sum:total, and not {clip(text)!r}"
        )
    return text


def _as_list(value: Any) -> Any:
    if isinstance(value, dict):
        return [f"{name}={each}" for name, each in value.items()]
    return [value] if isinstance(value, str) else value


_SCALAR = WithJsonSchema({"type": ["string", "number", "boolean"]})
Text = Annotated[str, Field(min_length=1, max_length=1_000), AfterValidator(_storable), _SCALAR]
Span = Annotated[Text, AfterValidator(_span)]
Moment = Annotated[Text, AfterValidator(_moment)]
_ONE_OR_MORE = BeforeValidator(_as_list, json_schema_input_type=list[Text] | Text)


class Asking(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)
    kind: ClassVar[str]

    since: Moment = "30d"
    """The start of the range: a span such as 7d, or a date."""
    until: Moment | None = None
    """Its end, which is not included."""
    tz: Annotated[str, AfterValidator(zone_named)] = "UTC"
    """The zone of days, weeks, months and dates."""
    where: Annotated[
        list[Annotated[Text, AfterValidator(_condition)]],
        Field(max_length=20),
        BeforeValidator(_as_list, json_schema_input_type=list[Text] | dict[str, Text] | Text),
    ] = []
    """Conditions such as plan=pro, total>50 or person.country!=FR."""
    by: Text | None = None
    """A property to group by."""

    def as_written(self) -> dict[str, Any]:
        return {self.kind: getattr(self, self.kind)} | self.model_dump(exclude_defaults=True)


class Trend(Asking):
    """How much, over time."""

    kind = "trend"
    trend: Annotated[list[Text], Field(max_length=20), _ONE_OR_MORE]
    """Events' names. With none, all events together."""
    per: Literal["hour", "day", "week", "month", "total"] = "day"
    measure: Annotated[Text, AfterValidator(_measure)] = "count"
    """count, people, or sum:, avg:, p50:, p95: or p99: and a property."""


class Funnel(Asking):
    """How many people take each step."""

    kind = "funnel"
    funnel: Annotated[list[Text], _ONE_OR_MORE]
    """Two to ten events, in order."""
    window: Span = "7d"
    """How long after the first step the last may come."""
    stopped_at: Annotated[int, Field(ge=1)] | None = None
    """List the people who went no further than this step."""
    group: Annotated[str, Field(max_length=10_000)] | None = None
    """With stopped_at and by: only this group."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not 2 <= (steps := len(self.funnel)) <= MAX_STEPS:
            raise ValueError(f"needs 2 to {MAX_STEPS} steps, and has {steps}")
        if (self.stopped_at or 0) > steps:
            raise ValueError(f"has no step {self.stopped_at}")
        if self.group is not None and not (self.stopped_at and self.by):
            raise ValueError("can pick a group only of the people who stopped, and with `by`")
        return self


class Retention(Asking):
    """How many people come back."""

    kind = "retention"
    retention: Annotated[list[Text], Field(min_length=1, max_length=2), _ONE_OR_MORE]
    """The event that starts a person, and perhaps the one that counts as coming back."""
    per: Literal["day", "week", "month"] = "week"
    periods: Annotated[int, Field(ge=1, le=366)] = 8
    """How many periods to follow a cohort for, after its own."""


class Devices(Asking):
    """The fleet."""

    kind = "devices"
    devices: Literal["all", "crashes"]
    """Each device, or each crash."""
    silent: Span | None = None
    """Only devices that have not been heard from for this long."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.devices == "crashes" and (self.silent or self.by):
            raise ValueError("cannot list crashes with `silent` or `by`")
        if self.silent and self.until:
            raise ValueError("cannot have `until` with `silent`, which counts back from now")
        return self


class Trace(Asking):
    """One trace's waterfall, or the slowest traces."""

    kind = "trace"
    trace: Text
    """A trace's id, or `slowest`."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.by or (self.trace != "slowest" and (self.where or self.until)):
            raise ValueError("is shown whole, so it takes no `by`, `where` or `until`")
        return self


KINDS: dict[str, type[Asking]] = {k.kind: k for k in (Trend, Funnel, Retention, Devices, Trace)}


def _kind_of(given: Any) -> str | None:
    if isinstance(given, Asking):
        return given.kind
    return next((kind for kind in KINDS if isinstance(given, dict) and kind in given), None)


Question = Annotated[
    Annotated[Trend, Tag("trend")]
    | Annotated[Funnel, Tag("funnel")]
    | Annotated[Retention, Tag("retention")]
    | Annotated[Devices, Tag("devices")]
    | Annotated[Trace, Tag("trace")],
    Discriminator(
        _kind_of,
        custom_error_type="no_kind",
        custom_error_message=f"needs one of {', '.join(KINDS)}",
    ),
]
_ADAPTER: TypeAdapter[Question] = TypeAdapter(Question)


def question_from(given: Any, dashes: str = "") -> Question:
    """`dashes` goes before an option's name in a message."""
    try:
        return _ADAPTER.validate_python(given)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        kind, field, *_ = *map(str, error["loc"]), "", ""
        is_whole = field in ("", kind)
        subject = f"The {kind or 'question'}" if is_whole else dashes + field.replace("_", "-")
        said = str(error["ctx"]["error"]) if error["type"] == "value_error" else error["msg"]
        said = re.sub(r"^(?:Input|String|List|Value) should| after validation", "", said)
        raise Failure(f"{subject}{' must' * said.startswith(' ')} {said.strip()}.") from None
