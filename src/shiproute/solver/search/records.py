"""Records, which the build turns into C structs, so that an array of them is one block of memory.

A variable or a field of a record's type refers to one, compiled or not. Compiled code never checks
an array's bounds, and a reference into an array is void once that has been extended. A record does
not keep alive an object that it refers to. Only this package can see records.
"""

from typing import TypeVar


class Record:
    """Its fields start at zero. Its `__init__` may only create the records that it holds."""


_Kind = TypeVar("_Kind", bound=Record)
Records = list


def records(kind: type[_Kind], size: int) -> list[_Kind]:
    return [kind() for _ in range(size)]


def extended(old: list[_Kind], kind: type[_Kind], size: int) -> list[_Kind]:
    """Its result must be assigned to the field that held `old`."""
    return old + records(kind, size - len(old))
