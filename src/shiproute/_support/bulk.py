"""Aids for work on large plans."""

import gc
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

_is_paused = False


def _resume_collector() -> None:
    global _is_paused
    if _is_paused:
        gc.enable()
        _is_paused = False


if hasattr(os, "register_at_fork"):
    # A child that is forked from a callback may never return through the call.
    os.register_at_fork(after_in_child=_resume_collector)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Building many objects sets off the cycle collector again and again, to find nothing.

    That is a third of the time on a large plan. The collector belongs to the whole process, so it
    is paused only where there is no other thread to mind.
    """
    global _is_paused
    if not gc.isenabled() or len(sys._current_frames()) > 1:
        yield
        return
    try:
        _is_paused = True
        gc.disable()
        yield
    finally:
        _resume_collector()


class Memo(dict[_Key, _Value]):
    """Computes each value once. A repeat costs a dict lookup, and no Python call."""

    def __init__(self, compute: Callable[[_Key], _Value]) -> None:
        self._compute = compute

    def __missing__(self, key: _Key) -> _Value:
        value = self[key] = self._compute(key)
        return value


def grouped(values: Iterable[_Value], key: Callable[[_Value], _Key]) -> dict[_Key, list[_Value]]:
    """The groups, and the values in each, are in the order that they came in."""
    groups: dict[_Key, list[_Value]] = {}
    for value in values:
        groups.setdefault(key(value), []).append(value)
    return groups
