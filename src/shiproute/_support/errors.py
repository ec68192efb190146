"""The one exception and the one warning that the package raises."""

import contextlib
import errno
import os
import warnings
from collections.abc import Callable
from sys import _getframe


class _Placed(Exception):
    """Says what is the matter, in which document and where inside it."""

    def __init__(self, cause: str, path: str = "", source: str = "", *, fix: str = "") -> None:
        """A `fix` ends the cause, and the command line gives it a line of its own."""
        self.fault, self.fix = cause, fix
        super().__init__(self.cause)
        self.path = path
        self.source = source

    @property
    def cause(self) -> str:
        return f"{self.fault}. {self.fix}" if self.fix else self.fault

    @property
    def placed_fault(self) -> str:
        return ": ".join(part for part in (self.source, self.path, self.fault) if part)

    def __str__(self) -> str:
        return f"{self.placed_fault}. {self.fix}" if self.fix else self.placed_fault


class ShiprouteError(_Placed, ValueError):
    """Input that cannot be used.

    `source` is the file or argument, `path` the field or line, `cause` what is wrong there.
    """


class Unavailable(ShiprouteError):
    """A server that the work depends on has failed, through no fault of the input."""


class ShiprouteWarning(_Placed, UserWarning):
    """Something was left out or changed. Has `source`, `path` and `cause`, like the error."""


class Info(ShiprouteWarning):
    """Tells how a result was made, where nothing is amiss with the input."""


class Unknown(ShiprouteWarning):
    """The document holds a field or a value that the schema does not have."""


class Dropped(ShiprouteWarning):
    """The result lacks something that its input held, so it must not replace that input."""


class UnknownDropped(Unknown, Dropped):
    pass


# How the C parsers and the loader of libraries say it, none of which raises MemoryError.
_NO_MEMORY = (
    "alloc",
    "out of memory",
    "failed to serialize",
    "failed to map segment",
    "without exception set",
    "without setting an exception",
    "can't start new thread",
)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Looks at what led to the error too, since a parse that fails is often put in other words."""
    while error:
        if isinstance(error, MemoryError) or getattr(error, "errno", 0) == errno.ENOMEM:
            return True
        is_foreign = not isinstance(error, ShiprouteError | LookupError | OSError)
        if is_foreign and any(words in str(error).lower() for words in _NO_MEMORY):
            return True
        error = error.__context__
    return False


OnNotice = Callable[[ShiprouteWarning], object]


def already_said(notice: ShiprouteWarning) -> None:
    """The `on_notice` for a message just loaded: reading it has announced its unknown fields."""


def warn(notice: ShiprouteWarning) -> None:
    """The default `on_notice`: a Python warning that points at the caller's own line."""
    package = os.path.dirname(os.path.dirname(__file__))
    level, frame = 1, _getframe()
    while frame.f_back and frame.f_code.co_filename.startswith((package, contextlib.__file__)):
        level, frame = level + 1, frame.f_back
    warnings.warn(notice, stacklevel=level)


MAX_DEPTH = 100


def too_deep() -> ShiprouteError:
    return ShiprouteError(f"nested more than {MAX_DEPTH} levels deep")
