"""Rewrites the use of records as that of C structs."""

import ast

from cython_build.syntax import C_TYPES, fields_of, is_array, parsed


class RecordAccess(ast.NodeTransformer):
    """Turns the use of records, which solver/search/records.py describes, into that of pointers.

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
