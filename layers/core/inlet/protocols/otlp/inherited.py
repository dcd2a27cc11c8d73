"""What every row takes from its resource and its scope."""

from msgspec import Struct, structs
from msgspec.json import Encoder

from inlet.model.event import REPAIRED, Event
from inlet.model.http import without_surrogates
from inlet.protocols.bodies.document import Document
from inlet.protocols.otlp.flattening import flatten
from inlet.protocols.otlp.records import Attributes, Mended, Resource, Scope, Signal

MAX_TIME = 2**64 - 1
_NO_SERVICE = {"trace": "unknown_service", "log": "unknown_log_source"}
_INSTRUMENTATION = (
    "io.opentelemetry",
    "opentelemetry.instrumentation",
    "OpenTelemetry.Instrumentation",
    "OpenTelemetry::Instrumentation",
    "@opentelemetry/instrumentation",
    "@honeycombio/",
    "go.opentelemetry.io/contrib/instrumentation",
    "github.com/open-telemetry/opentelemetry-collector",
)
# It fails on a `Mended` and on half a surrogate pair, which finds the rows to repair for free.
_encode_strictly = Encoder().encode
_FLAWS = (TypeError, UnicodeEncodeError)


class Inherited(Struct):
    fields: Attributes
    size: int  # of those, as JSON
    repaired: bool
    dataset: str
    undated_ms: int
    is_replay: bool
    made: Attributes = {}  # those of `fields` that are not attributes

    @classmethod
    def from_resource(
        cls, resource: Resource, signal: Signal, header: str, undated_ms: int, is_replay: bool
    ) -> "Inherited":
        fields = flatten(resource.attributes)
        is_named = type(fields.get("service.name")) is str  # before NaN becomes a string
        size, repaired = _mend(fields)
        name = fields["service.name"].strip() if is_named else ""
        if not name or name.startswith("unknown_service"):
            name = header or _NO_SERVICE[signal]
        return cls(fields, size, repaired, name, undated_ms, is_replay)

    def within(self, resource: Resource, scope: Scope, signal: Signal) -> "Inherited":
        optional = {
            "library.name": scope.name,
            "library.version": scope.version,
            "resource.schema_url": resource.schema_url,
            "scope.schema_url": scope.schema_url,
            "telemetry.instrumentation_library": scope.name.startswith(_INSTRUMENTATION),
        }
        made = {"meta.signal_type": signal, **filled(optional)}
        own = {**flatten(scope.attributes), **made}
        size, repaired = _mend(own)
        size, repaired = self.size + size, self.repaired or repaired
        return structs.replace(
            self, fields=self.fields | own, size=size, repaired=repaired, made=made
        )

    def merged(self, fields: Attributes, attributes: Attributes) -> tuple[Attributes, Attributes]:
        """A row's properties, and for its context the fields that its attributes displace."""
        own = flatten(attributes)
        properties = {**self.fields, **fields, **own}
        if len(properties) == len(self.fields) + len(fields) + len(own):  # no name came twice
            return properties, {}
        return properties, {
            name: each for name, each in (self.made | fields).items() if name in own
        }

    def row(
        self,
        position: int,
        name: str,
        nanos: int,
        properties: Attributes,
        identity: str | None,
        context: Attributes | None = None,
    ) -> Event:
        """A time of 0 gives the time of arrival. So does one out of range, with a flag."""
        repaired = self.repaired
        try:
            text = _encode_strictly(properties).decode()
        except _FLAWS:
            inherited = self.fields.get  # already mended, and perhaps too large to walk again
            own = {key: value for key, value in properties.items() if inherited(key) is not value}
            sound = {key: value for key, value in properties.items() if key not in own}
            _mend(own)
            text, repaired = _encode_strictly(sound | own).decode(), True
        try:
            extra = _encode_strictly(context).decode() if context else "{}"
        except _FLAWS:
            _mend(context or {})
            extra, repaired = _encode_strictly(context).decode(), True
        if not name.isascii() and (mended := without_surrogates(name)) != name:
            name, repaired = mended, True
        flags: tuple[str, ...] = REPAIRED if repaired else ()
        if not 0 <= nanos <= MAX_TIME:
            nanos, flags = 0, (*flags, "bad_time")
        milliseconds, nanos = divmod(nanos, 1_000_000) if nanos else (self.undated_ms, 0)
        # A replay goes by its item's id, so that an edit cannot make a second event of it.
        identity = None if identity is None or self.is_replay else identity + text
        event = Event(
            position, name, None, milliseconds, nanos, text, extra, flags, 1, identity, self.dataset
        )
        event.names = properties
        return event


def filled(optional: Attributes) -> Attributes:
    return {name: value for name, value in optional.items() if value}


def _mend(fields: Attributes) -> tuple[int, bool]:
    """In place. Gives their size as JSON, and whether any was repaired."""
    try:
        return len(_encode_strictly(fields)), False
    except _FLAWS:
        Document(fields).repair(lambda value: str(value) if type(value) is Mended else value)
        return len(_encode_strictly(fields)), True
