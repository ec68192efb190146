"""Paths into a document, such as routes[2].visits[0]."""

from shiproute._support.errors import ShiprouteError


def inside(step: str, error: ShiprouteError) -> ShiprouteError:
    """Puts one more step in front of an error's path, as it travels up a document."""
    error.path = join_path(step, error.path)
    return error


def join_path(head: str, tail: str) -> str:
    return f"{head}.{tail}" if head and tail and not tail.startswith("[") else head + tail
