"""Where `Tail` was first released."""

from inlet_cli.local.tail import Tail

__all__ = ["Tail"]
