"""The C types, and small questions about syntax trees."""

import ast

C_TYPES = {
    "int": "cython.longlong",
    "float": "cython.double",
    "bool": "cython.bint",
    "Octets": "cython.const[cython.uchar][::1]",
    "Buffer": "cython.uchar[::1]",
    "Floats": "cython.double[::1]",
}


def parsed(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def fields_of(node: ast.ClassDef) -> list[ast.AnnAssign]:
    return [member for member in node.body if isinstance(member, ast.AnnAssign)]


def is_array(annotation: ast.expr) -> bool:
    return ast.unparse(annotation).startswith("Records[")


def statements_in(tree: ast.AST) -> list[ast.stmt]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]
