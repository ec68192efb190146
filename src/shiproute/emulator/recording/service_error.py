"""The service's refusal of a request, as its REST API writes it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import orjson
from google.rpc import code_pb2

from shiproute._support.errors import ShiprouteError
from shiproute._support.words import inert
from shiproute.core.codec.json.syntax import parse_json
from shiproute.core.codec.storage.unpacking import to_utf8


class ServiceError(NamedTuple):
    http_status: int
    # The name of a gRPC status code.
    status: str
    message: str
    # Pairs of a field and what is wrong with it.
    violations: list[tuple[str, str]]

    def __str__(self) -> str:
        return f'{self.status} "{inert(self.message[:500])}"'


def read_error(data: bytes) -> ServiceError:
    match parse_json(to_utf8(data)):
        case {"error": {"code": int(code)} as error} | [{"error": {"code": int(code)} as error}]:
            status = error.get("status", "INVALID_ARGUMENT" if code == 400 else "UNKNOWN")
            if 400 <= code < 600 and status in code_pb2.Code.keys()[1:]:
                return ServiceError(code, status, str(error.get("message", "")), _violations(error))
    shape = '{"error": {"code": 400, "status": "INVALID_ARGUMENT", "message": ...}}'
    raise ShiprouteError(f"this is no error of the service, which has the form {shape}")


def _violations(error: Any) -> list[tuple[str, str]]:
    return [
        (str(each.get("field", "")), str(each.get("description", "")))
        for detail in _objects(error, "details")
        for each in _objects(detail, "fieldViolations")
    ]


def _objects(holder: Any, key: str) -> list[dict[str, Any]]:
    items = holder.get(key)
    return [each for each in items if isinstance(each, dict)] if isinstance(items, list) else []


def with_texts(error: ServiceError, new: Callable[[str], str]) -> ServiceError:
    violations = [(new(field), new(description)) for field, description in error.violations]
    return error._replace(message=new(error.message), violations=violations)


def error_json(error: ServiceError) -> bytes:
    code, status, message, violations = error
    body: dict[str, object] = {"code": code, "message": message, "status": status}
    if violations:
        listed = [{"field": name, "description": cause} for name, cause in violations]
        body["details"] = [
            {"@type": "type.googleapis.com/google.rpc.BadRequest", "fieldViolations": listed}
        ]
    return orjson.dumps({"error": body}, option=orjson.OPT_INDENT_2)
