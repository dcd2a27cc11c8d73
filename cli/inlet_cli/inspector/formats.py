"""Where the table of formats was first released."""

from inlet_cli.formats import FORMATS, Format, examples, format_of

__all__ = ["FORMATS", "Format", "examples", "format_of"]
