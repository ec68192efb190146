"""Rewrites annotations, functions and classes as those of Cython's pure Python mode."""

import ast

from cython_build.syntax import C_TYPES, fields_of, is_array, parsed, statements_in

# A function with up to so many statements is offered to the C compiler for inlining.
MOST_INLINED = 8
# It stands for an error only if Python then confirms that.
RARE_RESULT = -999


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
        # Or each caller would have to ask Python whether there was an error.
        if (result := ast.unparse(node.returns)) == C_TYPES["bool"]:
            node.decorator_list.append(parsed("cython.exceptval(-1, check=False)"))
        elif result in (C_TYPES["int"], C_TYPES["float"]):
            node.decorator_list.append(parsed(f"cython.exceptval({RARE_RESULT}, check=True)"))
        elif result.startswith("cython.pointer"):
            # These only find a record in its array.
            node.decorator_list.append(parsed("cython.exceptval(check=False)"))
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
