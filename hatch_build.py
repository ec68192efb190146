"""Compiles the search and the direct path of JSON. If it cannot, the package works all the same.

The files of a compiled package are plain typed Python. Here they are joined into one module, so
that they call each other directly, and their annotations are turned into those of Cython's pure
Python mode. `python hatch_build.py` does the same in a clone, if the sources have changed.
"""

import ast
import graphlib
import hashlib
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version as version_of
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).parent.resolve()
FINDER = runpy.run_path(str(ROOT / "src/shiproute/_support/compiled.py"))
# Bounds are checked, None is checked, and division is Python's.
DIRECTIVES = "language_level=3, infer_types=True, nonecheck=True, binding=False, auto_pickle=False"
# A function with up to so many statements is offered to the C compiler for inlining.
MOST_INLINED = 8
C_TYPES = {
    "int": "cython.longlong",
    "float": "cython.double",
    "bool": "cython.bint",
    "Octets": "cython.const[cython.uchar][::1]",
    "Buffer": "cython.uchar[::1]",
    "Floats": "cython.double[::1]",
}
# With no fused multiply-add, both builds round alike and so make the same plans. Cython's "small
# code" runs once, on import, so it is not worth optimising. `-g1` keeps lines for a profiler.
SETUP = """
import sys
from setuptools import Extension, setup
flags = ["-O2", "-g1", "-ffp-contract=off", "-DCYTHON_SMALL_CODE=__attribute__((optimize(0)))"]
extension = Extension({name!r}, ["unit.c"], extra_compile_args=flags * (sys.platform != "win32"))
setup(ext_modules=[extension], script_args=["build_ext", "-b", "built"])
"""
# In Cython's C, the declaration of one of our variables as a plain `long`.
C_LONG = re.compile(r"^ *(?:CYTHON_UNUSED )?(?:unsigned )?long __pyx_v_(?!__pyx)(\w+);", re.M)


# For each line of the joined module, the file and the line that it came from.
Origins = dict[int, tuple[str, int]]


class NotCompiled(Exception):
    pass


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


def fields_of(node: ast.ClassDef) -> list[ast.AnnAssign]:
    return [member for member in node.body if isinstance(member, ast.AnnAssign)]


class RecordAccess(ast.NodeTransformer):
    """Turns the use of records, which planning/search/records.py describes, into that of pointers.

    It goes by names, so those of records' methods, arrays, parts and objects must be their own.
    """

    def __init__(self, classes: list[ast.ClassDef]) -> None:
        kinds = [node for node in classes if node.bases]
        self.names = {node.name for node in kinds}
        types = {
            ast.unparse(f.target): ast.unparse(f.annotation) for n in kinds for f in fields_of(n)
        }
        self._parts = {name for name, kind in types.items() if kind in self.names}
        self._objects = {
            n: kind for n, kind in types.items() if kind not in (*C_TYPES, *self.names)
        }
        self._methods = {m.name for n in kinds for m in n.body if isinstance(m, ast.FunctionDef)}
        others = [field for node in classes if not node.bases for field in fields_of(node)]
        self._arrays = {ast.unparse(field.target) for field in others if is_array(field.annotation)}
        plain = {ast.unparse(field.target) for field in others if not is_array(field.annotation)}
        assert plain.isdisjoint({*self._parts, *self._objects, *self._arrays}), "a name is shared"

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        self.generic_visit(node)
        if node.attr in self._parts:
            return parsed(f"cython.address({ast.unparse(node)})")
        if node.attr in self._objects and isinstance(node.ctx, ast.Load):
            return parsed(f"cython.cast({self._objects[node.attr]}, {ast.unparse(node)})")
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        is_record = getattr(node.value, "attr", None) in self._arrays
        return ast.BinOp(node.value, ast.Add(), node.slice) if is_record else node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        node.args = list(map(self.visit, node.args))
        if not isinstance(method := node.func, ast.Attribute):
            return node
        method.value = self.visit(method.value)
        if method.attr in self._methods:
            return ast.Call(ast.Name(f"_{method.attr}_record"), [method.value, *node.args], [])
        return node

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt] | ast.stmt:
        self.generic_visit(node)
        name, target = getattr(node.targets[0], "attr", None), ast.unparse(node.targets[0])
        if name in self._objects:
            node.value = parsed(f"cython.cast(cython.p_void, {ast.unparse(node.value)})")
        if name not in self._arrays:
            return node
        *old, kind, size = map(ast.unparse, node.value.args)
        memory, length = f"{target}_memory", f"({size}) * cython.sizeof({kind})"
        block = f"{memory}.ljust({length}, bytes(1))" if old else f"bytearray({length})"
        start = f"cython.cast(cython.pointer({kind}), cython.cast(cython.p_char, {memory}))"
        return ast.parse(f"{memory} = {block}; {target} = {start}").body


def is_array(annotation: ast.expr) -> bool:
    return ast.unparse(annotation).startswith("Records[")


class Translator:
    def __init__(self, classes: set[str], records: frozenset[str] = frozenset()) -> None:
        self._classes, self._records = classes - records, records

    def c_type(self, annotation: ast.expr) -> str:
        text = ast.unparse(annotation.slice if is_array(annotation) else annotation)
        if text in self._records:
            return f"cython.pointer({text})"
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
        if ast.unparse(node.returns) == "None":
            # A status is cheaper to return than Python's None.
            node.returns = parsed("bool")
            for inner in ast.walk(node):
                if isinstance(inner, ast.Return):
                    inner.value = parsed("False")
        node.returns = parsed(self.c_type(node.returns))
        signature = ast.unparse(node.args) + ast.unparse(node.returns)
        is_private = node.name[0] == "_" or "cython.pointer" in signature
        node.decorator_list = [parsed("cython.cfunc" if is_private else "cython.ccall")]
        if len(statements_in(node)) <= MOST_INLINED:
            node.decorator_list.append(parsed("cython.inline"))
        if ast.unparse(node.returns) == C_TYPES["bool"]:
            # Or each caller would have to ask Python whether there was an error.
            node.decorator_list.append(parsed("cython.exceptval(-1, check=False)"))
        return node

    def declared(self, node: ast.AnnAssign, argument: str) -> ast.stmt:
        kind = self.c_type(parsed(ast.unparse(node.annotation).removesuffix(" | None")))
        return ast.parse(f"{ast.unparse(node.target)} = cython.declare({kind}, {argument})").body[0]

    def field(self, node: ast.AnnAssign) -> list[ast.stmt]:
        name, kind = ast.unparse(node.target), self.c_type(node.annotation)
        if not kind.startswith("cython.pointer"):
            return [self.declared(node, "visibility='public'")]
        memory = f"; {name}_memory = cython.declare(bytearray)" * is_array(node.annotation)
        return ast.parse(f"{name} = cython.declare({kind}){memory}").body

    def struct(self, node: ast.ClassDef) -> list[ast.stmt]:
        """With a function for each of its methods."""
        kinds = {
            ast.unparse(field.target): ast.unparse(field.annotation) for field in fields_of(node)
        }
        members = ", ".join(
            f"{name}={kind if kind in self._records else C_TYPES.get(kind, 'cython.p_void')}"
            for name, kind in kinds.items()
        )
        methods = [m for m in node.body if isinstance(m, ast.FunctionDef) and m.name != "__init__"]
        for method in methods:
            method.name, method.args.args[0].annotation = (
                f"_{method.name}_record",
                parsed(node.name),
            )
        struct = ast.parse(f"{node.name} = cython.struct({members})").body
        return [*struct, *map(self.function, methods)]

    def extension_type(self, node: ast.ClassDef) -> ast.ClassDef:
        fields = fields_of(node)
        if node.decorator_list:
            node.body.append(initializer(fields))
        for field in () if node.decorator_list else fields:
            # C starts each field at zero.
            assert not (field.value and ast.literal_eval(field.value)), ast.unparse(field)
        node.decorator_list = [parsed("cython.final"), parsed("cython.cclass")]
        node.body = [
            translated
            for member in node.body
            for translated in (self.field(member) if member in fields else self.statements(member))
        ]
        return node

    def statements(self, node: ast.stmt) -> list[ast.stmt]:
        is_record = isinstance(node, ast.ClassDef) and node.name in self._records
        return self.struct(node) if is_record else [self.statement(node)]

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
    tree = ast.parse(re.sub(r"\bsettings\.(?=[A-Z])", "", text))
    for node in statements_in(tree):
        # Python looks for such a file along `sys.path`.
        node.origin = source.relative_to(ROOT / "src").as_posix(), node.lineno
    return tree.body


def statements_in(tree: ast.AST) -> list[ast.stmt]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]


def joined(package: str) -> tuple[str, Origins]:
    """The package's files as one module, each after those that it imports."""
    trees = {
        f"{package}.{source.stem}": statements_of(source)
        for source in FINDER["sources_of"](package)
    }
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


def with_origins(c_source: str, origins: Origins) -> str:
    """Makes tracebacks and debugging information name the real files and lines."""
    files = sorted({file for file, _ in origins.values()})
    table = re.search(r"__pyx_f\[\] = \{\n(.*?)\};", c_source, re.S)
    first = table[1].count("\n")

    def error(match: re.Match) -> str:
        file, line = origins.get(int(match[1]), (None, 0))
        return f"__PYX_ERR({first + files.index(file)}, {line}," if file else match[0]

    def directive(match: re.Match) -> str:
        file, line = origins.get(int(match[1]), (None, 0))
        return f'#line {line} "{file}"' if file else match[0]

    added = "".join(f'  "{file}",\n' for file in files)
    c_source = c_source[: table.end(1)] + added + c_source[table.end(1) :]
    c_source = re.sub(r"__PYX_ERR\(0, (\d+),", error, c_source)
    c_source = re.sub(r'#line (\d+) "[^"]*unit\.py"', directive, c_source)
    # Cython remembers a traceback's entry by its line alone, and lines now repeat.
    return re.sub(r"= __pyx_find_code_object\(.*\);", "= NULL;", c_source)


def tools_digest() -> str:
    tools = Path(__file__).read_bytes() + version_of("Cython").encode()
    return hashlib.sha256(tools).hexdigest()[:8]


def run_python(arguments: list[str], folder: str) -> None:
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise NotCompiled(done.stderr[-3000:])


def write_c(package: str, name: str, folder: str) -> None:
    """Writes unit.c there, the source of a module of that name."""
    text, origins = joined(package)
    Path(folder, "unit.py").write_text(text, encoding="utf-8")
    run_python(["-m", "cython", "--line-directives", "--module-name", name, "unit.py"], folder)
    c_source = Path(folder, "unit.c").read_text(encoding="utf-8")
    require_no_long(c_source, package)
    Path(folder, "unit.c").write_text(with_origins(c_source, origins), encoding="utf-8")


def compile_package(package: str) -> Path:
    target = FINDER["compiled_file"](package, tools_digest())
    if target.exists():
        return target
    name = f"{package}.{target.name.partition('.')[0]}"
    with tempfile.TemporaryDirectory() as folder:
        write_c(package, name, folder)
        run_python(["-c", SETUP.format(name=name)], folder)
        [built] = Path(folder, "built").rglob(target.name)
        for stale in target.parent.glob(f"_compiled_*{''.join(target.suffixes)}"):
            stale.unlink()
        # A move within one folder leaves no half-written file.
        Path(shutil.copy(built, target.with_name("_compiled_part"))).replace(target)
    return target


def try_to_compile(package: str) -> Path | None:
    try:
        return compile_package(package)
    except (NotCompiled, OSError, ImportError) as error:
        if os.environ.get("SHIPROUTE_REQUIRE_COMPILED"):
            raise
        print(f"{error}\n{package} is not compiled", file=sys.stderr)
        return None


def compile_all() -> list[Path]:
    if os.environ.get("SHIPROUTE_PLAIN"):
        return []
    with ThreadPoolExecutor() as pool:
        return list(filter(None, pool.map(try_to_compile, FINDER["PACKAGES"])))


class CompileHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        for path in compile_all():
            if version != "editable":
                build_data["force_include"][str(path)] = path.relative_to(ROOT / "src").as_posix()
                build_data.update(pure_python=False, infer_tag=True)


if __name__ == "__main__":
    compile_all()
