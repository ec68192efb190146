"""Errors in the service's shape."""

import re
from collections.abc import Sequence

from shipmentroute.v1.response_pb2 import OptimizeToursValidationError
from shiproute._support.errors import ShiprouteError
from shiproute._support.words import count
from shiproute.core.rules.field_references import reference_path, snake_case_steps
from shiproute.server.rpc_error import RpcError, shortened

_PARENT = re.compile(r"projects/[^/]+(/locations/[^/]+)?")


def invalid_request(faults: Sequence[tuple[str, str]], total: int) -> RpcError:
    """Builds a refusal from paths and causes.

    Its text has the first, at the message that encloses its field.
    """
    steps = [step for step in snake_case_steps(faults[0][0]) if step != "model"]
    enclosing = ".".join(steps if steps and steps[-1].endswith("]") else steps[:-1])
    place = f"`{enclosing}`: " if enclosing else ""
    text = f"INVALID_REQUEST: {count(total, 'error')}. The first: {place}{faults[0][1]}"
    violations = [(".".join(snake_case_steps(path)), shortened(cause)) for path, cause in faults]
    return RpcError("INVALID_ARGUMENT", shortened(text), violations)


def refused_for(errors: Sequence[OptimizeToursValidationError], total: int) -> RpcError:
    faults = [(reference_path(each.fields[0]), each.error_message) for each in errors]
    return invalid_request(faults, total)


def unreadable(error: ShiprouteError) -> RpcError:
    place, cause = shortened(error.path, 300), shortened(error.cause)
    text = f"Invalid JSON body{f' at `{place}`' if place else ''}: {cause}"
    return RpcError("INVALID_ARGUMENT", text, [(place, cause)])


def require_parent(parent: str) -> None:
    if parent and not _PARENT.fullmatch(parent):
        cause = "parent must be projects/PROJECT, or projects/PROJECT/locations/LOCATION"
        raise invalid_request([("parent", cause)], 1)


def needs_storage(method: str) -> RpcError:
    return RpcError(
        "UNIMPLEMENTED",
        f"{method} reads and writes gs:// files, which the emulator has none of; send the request "
        "itself, to OptimizeTours or OptimizeToursLongRunning",
    )
