"""Two aids for work on large plans."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Building many objects sets off the cycle collector again and again, to find nothing.

    That is a third of the time on a large plan. Reference counting goes on as ever.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Memo(dict[_Key, _Value]):
    """Computes each value once. A repeat costs a dict lookup, and no Python call."""

    def __init__(self, compute: Callable[[_Key], _Value]) -> None:
        self._compute = compute

    def __missing__(self, key: _Key) -> _Value:
        value = self[key] = self._compute(key)
        return value
