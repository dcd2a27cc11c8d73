"""OTLP JSON's values. Each reader returns a plain value, or raises `Unfit`."""

import re
from binascii import a2b_base64
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from math import inf, isfinite, isinf
from typing import Any

from inlet.protocols.bodies.json_body import MAX_DIGITS
from inlet.protocols.otlp.records import Id, Unfit, non_finite

Reader = Callable[[Any], Any]

_NUMBER = re.compile(r"-?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d{1,4})?", re.ASCII)
_NOT_NUMBERS = ("NaN", "Infinity", "-Infinity")
_MAX_EXPONENT = 38  # 128 bits
_BASE64_ID_BYTES = (8, 16, 32)
_STANDARD_ALPHABET = str.maketrans("-_", "+/")


def text(value: Any) -> str:
    if type(value) is not str:
        raise Unfit("must be a string")
    return value


def boolean(value: Any) -> bool:
    if type(value) is not bool:
        raise Unfit("must be true or false")
    return value


def double(value: Any) -> float | str:
    kind = type(value)
    if kind is not float:
        if kind is not int and not (kind is str and _is_number(value)):
            raise Unfit("must be a number")
        try:
            value = float(value)
        except OverflowError:
            value = inf if value > 0 else -inf
    return value if isfinite(value) else non_finite(value)


def _whole(vast: Reader) -> Reader:
    """`vast` reads a number whose exponent would make a few bytes into very many digits."""

    def read(value: Any) -> Any:
        kind = type(value)
        if kind is int:
            return value
        if kind is str and len(value) < 20 and value.isdigit() and value.isascii():
            return int(value)
        if kind is float and isinf(value):
            return vast(value)
        # By its decimal digits: as a float, 1e+23 is not the number that was written.
        written = repr(value) if kind is float else value
        if type(written) is str and len(written) <= MAX_DIGITS and _NUMBER.fullmatch(written):
            exact = Decimal(written)
            if exact.adjusted() > max(len(written), _MAX_EXPONENT):
                return vast(value)
            if exact == exact.to_integral_value():
                return int(exact)
        raise Unfit("must be a whole number")

    return read


def _too_large(value: Any) -> int:
    raise Unfit("is too large")


integer = _whole(_too_large)
integer_value = _whole(double)
time = _whole(lambda _: 2**64)  # out of range, like any other past 64 bits


def _is_number(written: str) -> bool:
    return written in _NOT_NUMBERS or (
        len(written) <= MAX_DIGITS and bool(_NUMBER.fullmatch(written))
    )


def base64(value: Any) -> bytearray:
    """In either alphabet, with or without padding."""
    digits = text(value).rstrip("=")
    try:
        return bytearray(_from_base64(digits + "=" * (-len(digits) % 4)))
    except ValueError:
        raise Unfit("must be base64") from None


def identifier(value: Any) -> Id:
    try:
        if 2 * len(decoded := bytes.fromhex(value)) == len(value):  # or it had spaces
            return decoded
    except TypeError:
        raise Unfit("must be a string of hex digits") from None
    except ValueError:
        pass
    with suppress(ValueError):
        if len(decoded := _from_base64(value)) in _BASE64_ID_BYTES:
            return decoded
    return text(value)


def enum(prefix: str, names: list[str]) -> Reader:
    numbers = {prefix + name: number for number, name in enumerate(names, 1)}

    def read(value: Any) -> int:
        if type(value) is str and value.startswith(prefix):
            return numbers.get(value, 0)  # a name that a later OTLP adds is unspecified here
        try:
            return int(integer(value))
        except Unfit:
            raise Unfit(f"must be a number, or a name such as {prefix}{names[0]}") from None

    return read


def _from_base64(digits: str) -> bytes:
    return a2b_base64(digits.translate(_STANDARD_ALPHABET), strict_mode=True)
