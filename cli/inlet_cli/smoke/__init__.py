"""What a real gateway does to requests, which can only be assumed until one is asked."""

from inlet_cli.smoke.checks import run_checks

__all__ = ["run_checks"]
