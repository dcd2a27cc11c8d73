"""How many spans or logs each stored one stands for."""

import re
import sys
from typing import Any

from inlet.protocols.otlp.records import Attributes

_NUMBER = re.compile(r"\+?\d++(\.\d*+)?([eE][+-]?\d++)?", re.ASCII)
_MAX_CHARACTERS = 300
# OpenTelemetry's `ot=th:HEX`, among entries split by commas and members by semicolons; or `th=HEX`.
_THRESHOLD = re.compile(r"(?:^|,)\s*+ot=(?:[^,;]*+;)*?th:([0-9a-fA-F]{1,14})\s*+(?:[,;]|\Z)")
_OLD_THRESHOLD = re.compile(r"(?:^|[,;])\s*+th=([0-9a-fA-F]{1,14})\s*+(?:[,;]|\Z)")
_EVERYTHING = 2**56


def take_rate(properties: Attributes, trace_state: str = "") -> float:
    """It also removes the attributes that give it."""
    rate, other = properties.pop("sampleRate", None), properties.pop("SampleRate", None)
    if rate is not None or other is not None:
        return _from_attribute(other if rate is None else rate)
    return _from_trace_state(trace_state) if trace_state else 1


def _from_attribute(rate: Any) -> float:
    if (
        type(rate) is str
        and len(rate) <= _MAX_CHARACTERS
        and _NUMBER.fullmatch(rate := rate.strip())
    ):
        rate = int(rate) if rate.isdigit() else float(rate)
    return rate if type(rate) in (int, float) and 1 < rate <= sys.float_info.max else 1


def _from_trace_state(trace_state: str) -> float:
    found = _THRESHOLD.search(trace_state) or _OLD_THRESHOLD.search(trace_state)
    if not found:
        return 1
    kept = _EVERYTHING - int(found[1].ljust(14, "0"), 16)
    return _EVERYTHING / kept if _EVERYTHING % kept else _EVERYTHING // kept
