"""How long work learns that it should end early, without an argument through every call."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_TEST: ContextVar[Callable[[], bool]] = ContextVar("must_stop", default=lambda: False)


def stop_test() -> Callable[[], bool]:
    """The one in force. It is true once the work should end."""
    return _TEST.get()


@contextmanager
def stopping_when(test: Callable[[], bool]) -> Iterator[None]:
    token = _TEST.set(test)
    try:
        yield
    finally:
        _TEST.reset(token)
