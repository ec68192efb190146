"""Child processes that never outlive this one.

A busy child cannot notice that its parent is gone, and a program that is not ours would not care.
So a guard does it: a tiny process that reads the ids of the children from a pipe, and kills those
that are left when the pipe closes. Every system closes it, however the parent ends.
"""

import os
import re
import struct
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self
from weakref import WeakSet

# What goes before a message to or from a child.
LENGTH = struct.Struct("!Q")
_GUARD = """
import os, sys
children = set()
for line in sys.stdin.buffer:
    number = int(line)
    children.add(number) if number > 0 else children.discard(-number)
for child in children:
    try:
        os.kill(child, 9)
    except OSError:
        pass
"""
# Ctrl-C in a terminal is for the parent, who may still want something of its children.
_APART: dict[str, Any] = (
    {"creationflags": 0x200} if sys.platform == "win32" else {"start_new_session": True}
)
_STANDARD_FOLDER = re.compile(r"lib-dynload|DLLs|python\d+t?\.zip")


class Guard:
    def __init__(self) -> None:
        self._started: list[subprocess.Popen[bytes]] = []
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_APART,
        )
        _GUARDS.add(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        """Takes the options of `Popen`."""
        self._started.append(child := subprocess.Popen(command, **_APART, **options))
        self.watch(child.pid)
        return child

    def watch(self, pid: int) -> None:
        self._tell(pid)

    def release(self, pid: int) -> None:
        """Call it before the child is waited for, since its id may then go to another process."""
        self._tell(-pid)

    def close(self) -> None:
        if self not in _GUARDS:
            return
        for child in self._started:
            child.kill()
            self.release(child.pid)
            child.wait()
        self._let_go()
        self._process.wait()

    def _tell(self, number: int) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(b"%d\n" % number)

    def _let_go(self) -> None:
        assert self._process.stdin
        _GUARDS.discard(self)
        self._process.stdin.close()


_GUARDS: WeakSet[Guard] = WeakSet()


def _leave_the_guards_to_the_parent() -> None:
    for guard in list(_GUARDS):
        guard._let_go()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_the_guards_to_the_parent)


def python_command(module: str) -> list[str]:
    """Runs that module's `main` in a new Python, which finds the packages that this one does."""
    path = sorted(map(os.path.abspath, sys.path), key=_rank)
    script = f"import sys; sys.path[:] = {path!a}; from {module} import main; main()"
    return [sys.executable, "-P", "-c", script]


def _rank(folder: str) -> int:
    """A test runner puts its own folders first, where a types.py would hide Python's."""
    if folder == os.path.dirname(os.__file__) or _STANDARD_FOLDER.fullmatch(
        os.path.basename(folder)
    ):
        return 0
    with suppress(OSError):
        names = os.listdir(folder)
        if "shiproute" in names or any(name.endswith(".dist-info") for name in names):
            return 1
    return 2
