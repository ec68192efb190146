"""JSON values to numbers, flags and text, refusing what would have to be guessed."""

import base64
import math
import re
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from numbers import Integral, Real
from typing import Any

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_NOT_FINITE = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}
_EXACT_IN_A_FLOAT = 2**53
# What PowerShell's ConvertTo-Json writes for all that lies deeper than its -Depth.
_FLATTENED = ("@{", "System.Object[]", "System.Collections.")


def describe(value: object) -> str:
    if isinstance(value, str):
        return quote(value)
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and value.bit_length() > 256:
        return "a huge number"
    if isinstance(value, int | float | Decimal):
        return str(value)
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return f"a value of type {type(value).__name__}"


def unexpected(wanted: str, value: object) -> ShiprouteError:
    cause = f"expected {wanted}, found {describe(value)}"
    if isinstance(value, str) and value.startswith(_FLATTENED):
        cause += "; PowerShell cut the document short, so save it with ConvertTo-Json -Depth 100"
    return ShiprouteError(cause)


def to_integer(value: Any, bits: int = 64) -> int:
    number = value if type(value) is int else _exact_number(value)
    if not -(1 << bits - 1) <= number < 1 << bits - 1:
        raise ShiprouteError(f"{describe(value)} is out of range for a {bits}-bit integer")
    if type(number) is int:
        return number
    if number != int(number):
        raise ShiprouteError(f"{describe(value)} is not a whole number")
    if isinstance(number, float) and abs(number) >= _EXACT_IN_A_FLOAT:
        raise ShiprouteError(f"{describe(value)} may have lost digits; write it as a string")
    return int(number)


def to_unsigned(value: Any) -> int:
    if not 0 <= (number := to_integer(value)) < 2**32:
        raise ShiprouteError(f"{describe(value)} is not from 0 to {2**32 - 1}")
    return number


def to_octets(value: Any) -> bytes:
    """Decodes base64 in either alphabet, with or without its padding."""
    if isinstance(value, str):
        text = "".join(value.split()).rstrip("=")
        with suppress(ValueError):
            return base64.b64decode(text + "=" * (-len(text) % 4), b"-_", validate=True)
    raise unexpected("the bytes of a file in base64", value)


def _exact_number(value: Any) -> int | float | Decimal:
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        try:
            return Decimal(value)
        except InvalidOperation:
            return math.inf
    if isinstance(value, dict) and (long := _node_long(value)) is not None:
        return long
    if isinstance(value, float):
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    raise unexpected("a whole number", value)


def _node_long(halves: dict[str, Any]) -> int | None:
    """Node's Long: two signed 32-bit halves."""
    low, high = halves.get("low"), halves.get("high")
    if type(low) is not int or type(high) is not int or len(halves) != 2 + ("unsigned" in halves):
        return None
    if not (-(2**31) <= low < 2**32 and -(2**31) <= high < 2**31):
        return None
    return (high & 0xFFFFFFFF if halves.get("unsigned") else high) << 32 | low & 0xFFFFFFFF


def to_float(value: Any) -> float:
    if type(value) is float:
        return value
    if isinstance(value, str):
        if value in _NOT_FINITE:
            return _NOT_FINITE[value]
        if not _NUMBER.fullmatch(value):
            raise unexpected("a number such as 12.5", value)
    elif type(value) is not int and (isinstance(value, bool) or not isinstance(value, Real)):
        raise unexpected("a number", value)
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if math.isinf(number):
        raise ShiprouteError(f"{describe(value)} is out of range for a number")
    return number


def to_utf8(value: Any) -> bytes:
    if not isinstance(value, str):
        raise unexpected("text in double quotes", value)
    try:
        return value.encode()
    except UnicodeEncodeError:
        raise ShiprouteError(f"{quote(value)} is not valid Unicode") from None
