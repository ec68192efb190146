"""Why a call is not answered, in a form that any transport can send."""

import traceback
from dataclasses import dataclass, field, fields

from google.rpc import code_pb2, error_details_pb2, status_pb2

from shiproute._support.errors import ShiprouteError, Unavailable, is_out_of_memory

# Clients refuse trailers of more than about 8 KiB, and the text travels in them three times.
_LONGEST_ERROR_BYTES = 900
# With the text in percent-encoding and these in base64, that makes 7.6 KB at worst.
_LONGEST_STATUS_BYTES = 3600


@dataclass
class RpcError(Exception):
    # The name of a gRPC status code.
    code: str
    message: str
    # Pairs of a field of the call and what is wrong with it.
    violations: list[tuple[str, str]] = field(default_factory=list)
    # The same call would fail again, although clients retry its code.
    is_final: bool = False
    # For the log only.
    trace: str = ""
    # For the metrics: which of the server's limits the call met.
    limit: str = ""

    def __reduce__(self) -> tuple[type["RpcError"], tuple[object, ...]]:
        return RpcError, tuple(getattr(self, each.name) for each in fields(RpcError))

    def status(self) -> status_pb2.Status:
        status = status_pb2.Status(code=code_pb2.Code.Value(self.code), message=self.message)
        if self.violations:
            room = _LONGEST_STATUS_BYTES - status.ByteSize()
            details = error_details_pb2.BadRequest()
            for name, description in self.violations:
                details.field_violations.add(field=shortened(name), description=description)
                if details.ByteSize() > room:
                    details.field_violations.pop()
                    break
            status.details.add().Pack(details)
        return status


def shortened(text: str, most_bytes: int = _LONGEST_ERROR_BYTES) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")


def bad_field(name: str, cause: str) -> RpcError:
    name, cause = shortened(name, 300), shortened(cause)
    return RpcError("INVALID_ARGUMENT", f"{name}: {cause}" if name else cause, [(name, cause)])


def not_taken() -> RpcError:
    return RpcError("DEADLINE_EXCEEDED", "the client did not take the reply", limit="download")


def too_large(what: str, size: int, max_bytes: int) -> RpcError:
    cause = f"the {what} of {size:,} bytes is over the limit of {max_bytes:,}"
    return RpcError("RESOURCE_EXHAUSTED", cause, is_final=True, limit="bytes")


def as_rpc_error(error: Exception) -> RpcError:
    if isinstance(error, RpcError):
        return error
    if is_out_of_memory(error):
        return RpcError("RESOURCE_EXHAUSTED", "out of memory", is_final=True)
    if isinstance(error, Unavailable):
        return RpcError("UNAVAILABLE", shortened(error.cause))
    if isinstance(error, ShiprouteError):
        return bad_field(error.source, ": ".join(filter(None, (error.path, error.cause))))
    return RpcError("INTERNAL", "internal error", trace="".join(traceback.format_exception(error)))
