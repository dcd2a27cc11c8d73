"""The formats of history. Each module turns one record into the layer's events."""

from inlet_cli.features.imports.formats.amplitude import Amplitude
from inlet_cli.features.imports.formats.base import Format
from inlet_cli.features.imports.formats.csv_rows import Csv
from inlet_cli.features.imports.formats.inlet_export import InletExport
from inlet_cli.features.imports.formats.mixpanel import Mixpanel
from inlet_cli.features.imports.formats.otlp import Otlp
from inlet_cli.features.imports.formats.posthog import PostHog
from inlet_cli.features.imports.formats.segment import Segment

# A record is of the first that recognises it.
FORMATS: dict[str, type[Format]] = {
    each.name: each for each in (Otlp, InletExport, Segment, Amplitude, Mixpanel, PostHog, Csv)
}
