"""The tables of field paths in the docs, which tests hold to the schema and the product."""

import itertools
import re

from builder import ROOT


def table(name):
    """Each path in the first column, with its braces spelled out, and the rest of its row."""
    rows = re.findall(r"^\| `([^`]+)`(.*)$", (ROOT / "docs" / name).read_text(), re.MULTILINE)
    return [
        ("".join(parts), rest)
        for pattern, rest in rows
        for parts in itertools.product(*(piece.split(",") for piece in re.split("[{}]", pattern)))
    ]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)
