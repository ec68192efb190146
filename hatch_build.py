"""Compiles the search and the direct path of JSON. If it cannot, the package works all the same.

The files of a compiled package are plain typed Python. Here they are joined into one module, so
that they call each other directly, and their annotations are turned into those of Cython's pure
Python mode. `python hatch_build.py` does the same in a clone, if the sources have changed.
"""

import ast
import graphlib
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).parent.resolve()
FINDER = runpy.run_path(str(ROOT / "src/shiproute/_support/compiled.py"))
# Bounds are checked, None is checked, and division is Python's.
DIRECTIVES = "language_level=3, infer_types=True, nonecheck=True, binding=False, auto_pickle=False"
C_TYPES = {
    "int": "cython.longlong",
    "float": "cython.double",
    "bool": "cython.bint",
    "Octets": "cython.const[cython.uchar][::1]",
    "Buffer": "cython.uchar[::1]",
    "Floats": "cython.double[::1]",
}
# With no fused multiply-add, both builds round alike and so make the same plans. Cython's "small
# code" runs once, on import, so it is not worth optimising.
SETUP = """
import sys
from Cython.Build import cythonize
from setuptools import Extension, setup
flags = ["-O2", "-g0", "-ffp-contract=off", "-DCYTHON_SMALL_CODE=__attribute__((optimize(0)))"]
extension = Extension({name!r}, ["unit.py"], extra_compile_args=flags * (sys.platform != "win32"))
setup(ext_modules=cythonize([extension], quiet=True), script_args=["build_ext", "-b", "built"])
"""
# In Cython's C, the declaration of one of our variables as a plain `long`.
C_LONG = re.compile(r"^ *(?:CYTHON_UNUSED )?(?:unsigned )?long __pyx_v_(?!__pyx)(\w+);", re.M)


class InferredLong(Exception):
    """A C `long` has 32 bits on Windows and 64 elsewhere, so results would differ."""


def require_no_long(c_source: str, package: str) -> None:
    if names := sorted(set(C_LONG.findall(c_source))):
        raise InferredLong(f"{package}: annotate these variables as `int`: {', '.join(names)}")


def parsed(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def widened(bound: ast.expr) -> ast.expr:
    return parsed(f"cython.cast({C_TYPES['int']}, {ast.unparse(bound)})")


def initializer(fields: list[ast.AnnAssign]) -> ast.stmt:
    """That of a dataclass. Cython's own dataclasses are slow to compile."""
    parameters, lines = ["self"], []
    for field in fields:
        name = value = ast.unparse(field.target)
        if isinstance(field.value, ast.Call):
            factory = ast.unparse(field.value.keywords[0].value)
            parameters.append(f"{name}=None")
            value = f"{factory}() if {name} is None else {name}"
        else:
            parameters.append(ast.unparse(field))
        lines.append(f"self.{name} = {value}")
    return ast.parse(f"def __init__({', '.join(parameters)}): {'; '.join(lines)}").body[0]


class Translator:
    def __init__(self, classes: set[str]) -> None:
        self._classes = classes

    def c_type(self, annotation: ast.expr) -> str:
        text = ast.unparse(annotation)
        if text in C_TYPES or text in self._classes or text in ("bytes", "bytearray", "str"):
            return C_TYPES.get(text, text)
        if text.endswith(" | None"):
            inner = self.c_type(parsed(text.removesuffix(" | None")))
            is_c = inner.startswith("cython.") or inner == "object"
            return "object" if is_c else f"Optional[{inner}]"
        if text.startswith("list[") and text[5:-1] in self._classes:
            return text
        container = text.partition("[")[0]
        return container if container in ("list", "dict", "set") else "object"

    def function(self, node: ast.FunctionDef) -> ast.FunctionDef:
        for inner in ast.walk(node):
            if isinstance(inner, ast.arg | ast.AnnAssign) and inner.annotation:
                inner.annotation = parsed(self.c_type(inner.annotation))
            elif isinstance(inner, ast.Call) and ast.unparse(inner.func) == "range":
                # A loop's variable cannot be annotated, and takes its type from these.
                inner.args[:2] = map(widened, inner.args[:2])
        if node.name.startswith("__"):
            node.returns = None
            return node
        assert node.returns, f"{node.name} needs a return type"
        node.returns = parsed(self.c_type(node.returns))
        node.decorator_list = [parsed("cython.cfunc" if node.name[0] == "_" else "cython.ccall")]
        if ast.unparse(node.returns) == C_TYPES["bool"]:
            # Or each caller would have to ask Python whether there was an error.
            node.decorator_list.append(parsed("cython.exceptval(-1, check=False)"))
        return node

    def declared(self, node: ast.AnnAssign, argument: str) -> ast.stmt:
        kind = self.c_type(parsed(ast.unparse(node.annotation).removesuffix(" | None")))
        return ast.parse(f"{ast.unparse(node.target)} = cython.declare({kind}, {argument})").body[0]

    def extension_type(self, node: ast.ClassDef) -> ast.ClassDef:
        fields = [member for member in node.body if isinstance(member, ast.AnnAssign)]
        if node.decorator_list:
            node.body.append(initializer(fields))
        for field in () if node.decorator_list else fields:
            # C starts each field at zero.
            assert not (field.value and ast.literal_eval(field.value)), ast.unparse(field)
        node.decorator_list = [parsed("cython.final"), parsed("cython.cclass")]
        for position, member in enumerate(node.body):
            if isinstance(member, ast.FunctionDef):
                self.function(member)
            elif isinstance(member, ast.AnnAssign):
                node.body[position] = self.declared(member, "visibility='public'")
        return node

    def statement(self, node: ast.stmt) -> ast.stmt:
        if isinstance(node, ast.ClassDef):
            return self.extension_type(node)
        if isinstance(node, ast.FunctionDef):
            return self.function(node)
        if isinstance(node, ast.AnnAssign) and node.value:
            return self.declared(node, ast.unparse(node.value))
        return node


def statements_of(source: Path) -> list[ast.stmt]:
    """Once the files are joined, `settings.NAME` is just `NAME`."""
    text = source.read_text(encoding="utf-8")
    text = re.sub(r"^from (\S+) import settings$", r"from \1.settings import *", text, flags=re.M)
    return ast.parse(re.sub(r"\bsettings\.(?=[A-Z])", "", text)).body


def joined(package: str) -> str:
    """The package's files as one module, each after those that it imports."""
    trees = {
        f"{package}.{source.stem}": statements_of(source)
        for source in FINDER["sources_of"](package)
    }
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
    names = [node.name for node in nodes if isinstance(node, ast.ClassDef | ast.FunctionDef)]
    assert len(names) == len(set(names)), "two files define the same name"
    translator = Translator({node.name for node in nodes if isinstance(node, ast.ClassDef)})
    # Python code reads the constants too, and cannot see C's variables.
    constants = [ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)]
    return "\n".join(
        [
            f"# cython: {DIRECTIVES}",
            "import cython",
            "from typing import Optional",
            *(ast.unparse(translator.statement(node)) for node in nodes),
            *(f"globals()[{name!r}] = {name}" for name in constants),
        ]
    )


def compile_package(package: str) -> Path | None:
    """Gives the compiled file, or says why there is none."""
    target = FINDER["compiled_file"](package)
    if target.exists():
        return target
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "unit.py").write_text(joined(package), encoding="utf-8")
        name = f"{package}.{target.name.partition('.')[0]}"
        command = [sys.executable, "-c", SETUP.format(name=name)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if (c_source := Path(folder, "unit.c")).exists():
            require_no_long(c_source.read_text(encoding="utf-8"), package)
        built = list(Path(folder, "built").rglob(target.name))
        if done.returncode or not built:
            print(f"{done.stderr[-3000:]}\n{package} is not compiled", file=sys.stderr)
            return None
        for stale in target.parent.glob(f"_compiled_*{''.join(target.suffixes)}"):
            stale.unlink()
        # A move within one folder leaves no half-written file.
        Path(shutil.copy(built[0], target.with_name("_compiled_part"))).replace(target)
    return target


def compile_all() -> list[Path]:
    if os.environ.get("SHIPROUTE_PLAIN"):
        return []
    try:
        with ThreadPoolExecutor() as pool:
            return list(filter(None, pool.map(compile_package, FINDER["PACKAGES"])))
    except OSError as error:
        print(f"nothing is compiled: {error}", file=sys.stderr)
        return []


class CompileHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        for path in compile_all():
            if version != "editable":
                build_data["force_include"][str(path)] = path.relative_to(ROOT / "src").as_posix()
                build_data.update(pure_python=False, infer_tag=True)


if __name__ == "__main__":
    compile_all()
