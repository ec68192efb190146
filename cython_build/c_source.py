"""Checks and edits the C that Cython writes."""

import re

from cython_build.joining import Origins

# In Cython's C, the declaration of one of our variables as a plain `long`.
C_LONG = re.compile(r"^ *(?:CYTHON_UNUSED )?(?:unsigned )?long __pyx_v_(?!__pyx)(\w+) *;", re.M)


class InferredLong(Exception):
    """A C `long` has 32 bits on Windows and 64 elsewhere, so results would differ."""


def require_no_long(c_source: str, package: str) -> None:
    # A line directive may stand inside a declaration.
    if names := sorted(set(C_LONG.findall(re.sub(r"\n+#line .*\n(?=;)", "", c_source)))):
        raise InferredLong(f"{package}: annotate these variables as `int`: {', '.join(names)}")


def with_origins(c_source: str, origins: Origins) -> str:
    """Makes tracebacks and debugging information name the real files and lines."""
    files = sorted({file for file, _ in origins.values()})
    table = re.search(r"__pyx_f\[\] = \{\n(.*?)\};", c_source, re.S)
    assert table
    first = table[1].count("\n")

    def error(match: re.Match[str]) -> str:
        file, line = origins.get(int(match[1]), ("", 0))
        return f"__PYX_ERR({first + files.index(file)}, {line}," if file else match[0]

    def directive(match: re.Match[str]) -> str:
        file, line = origins.get(int(match[1]), ("", 0))
        return f'#line {line} "{file}"' if file else match[0]

    added = "".join(f'  "{file}",\n' for file in files)
    c_source = c_source[: table.end(1)] + added + c_source[table.end(1) :]
    c_source = re.sub(r"__PYX_ERR\(0, (\d+),", error, c_source)
    c_source = re.sub(r'#line (\d+) "[^"]*unit\.py"', directive, c_source)
    # Cython remembers a traceback's entry by its line alone, and lines now repeat.
    return re.sub(r"= __pyx_find_code_object\(.*\);", "= NULL;", c_source)
