"""Joins the files of a package into one module for Cython."""

import ast
import graphlib
import re
from pathlib import Path

from cython_build.records import RecordAccess
from cython_build.syntax import statements_in
from cython_build.translation import Translator

# Bounds are checked, None is checked, and division is Python's.
DIRECTIVES = "language_level=3, infer_types=True, nonecheck=True, binding=False, auto_pickle=False"
# For each line of the joined module, the file and the line that it came from.
Origins = dict[int, tuple[str, int]]


def statements_of(source: Path, root: Path) -> list[ast.stmt]:
    """Once the files are joined, `settings.NAME` is just `NAME`."""
    text = source.read_text(encoding="utf-8")
    text = re.sub(r"^from (\S+) import settings$", r"from \1.settings import *", text, flags=re.M)
    tree = ast.parse(re.sub(r"\bsettings\.(?=[A-Z])", "", text))
    for node in statements_in(tree):
        # Python looks for such a file along `sys.path`.
        node.origin = source.relative_to(root).as_posix(), node.lineno
    return tree.body


def joined(package: str, sources: list[Path], root: Path) -> tuple[str, Origins]:
    """The package's files as one module, each after those that it imports."""
    trees = {f"{package}.{source.stem}": statements_of(source, root) for source in sources}
    # The translation stands in for this file.
    trees[f"{package}.records"] = []
    imports = {
        name: [n.module for n in body if isinstance(n, ast.ImportFrom) and n.module in trees]
        for name, body in trees.items()
    }
    nodes = [
        node
        for name in graphlib.TopologicalSorter(imports).static_order()
        for node in trees[name]
        if not (isinstance(node, ast.ImportFrom) and node.module in (*trees, "__future__"))
    ]
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module == "math":
            # Python's functions call these, so both builds give the same numbers.
            node.module = "cython.cimports.libc.math"
    names = [node.name for node in nodes if isinstance(node, ast.ClassDef | ast.FunctionDef)]
    assert len(names) == len(set(names)), "two files define the same name"
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    access = RecordAccess(classes)
    nodes = list(map(access.visit, nodes))
    translator = Translator({node.name for node in classes}, frozenset(access.names))
    # Python code reads the constants too, and cannot see C's variables.
    constants = [ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)]
    body = ast.parse("import cython; from typing import Optional").body
    body += (each for node in nodes for each in translator.statements(node))
    body += (ast.parse(f"globals()[{name!r}] = {name}").body[0] for name in constants)
    tree = ast.Module(body, [])
    text = f"# cython: {DIRECTIVES}\n{ast.unparse(tree)}"
    origins = {
        line: old.origin
        for old, new in zip(statements_in(tree), statements_in(ast.parse(text)), strict=True)
        for line in [new.lineno, *(each.lineno for each in getattr(new, "decorator_list", ()))]
        if hasattr(old, "origin")
    }
    return text, origins
