"""Encoded polylines."""

import polyline

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import quote
from shiproute.core.codec.json.single_values import unexpected

Point = tuple[float, float]

# Each byte of a polyline ends a number (E), continues one (C), or has no place there (X).
_ROLES = b"X" * 63 + b"E" * 32 + b"C" * 32 + b"X" * 129
# Seven groups of five bits hold any 32-bit number.
_TOO_LONG = b"C" * 7


def decode_polyline(points: str) -> list[Point]:
    """The (latitude, longitude) pairs of an encoded polyline."""
    if not isinstance(points, str):
        raise unexpected("the points of a polyline, as text", points)
    if fault := polyline_fault(points):
        raise ShiprouteError(f"the polyline does not decode: {fault}")
    return list(polyline.decode(points))


def polyline_fault(points: str) -> str:
    """Why a polyline does not decode, or "". Far quicker than decoding, which forgives much."""
    roles = points.encode("ascii", "backslashreplace").translate(_ROLES)
    if b"X" in roles or not points.isascii():
        position = next(i for i, character in enumerate(points) if not "?" <= character <= "~")
        return f"{quote(points[position])} at position {position} is not in its alphabet"
    if roles.endswith(b"C") or roles.count(b"E") % 2:
        return "it is cut off in the middle of a point"
    if _TOO_LONG in roles:
        return f"the number at position {roles.index(_TOO_LONG)} is too long"
    return ""
