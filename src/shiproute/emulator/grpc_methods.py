"""Google's methods over gRPC. Its names appear only as text, so its own clients still load."""

from functools import partial

from google.longrunning import operations_proto_pb2 as operations
from google.protobuf.message import DecodeError

from shiproute.emulator.reading import read_binary
from shiproute.emulator.refusals import needs_storage
from shiproute.emulator.state import METADATA_TYPE, RESPONSE_TYPE, Operation, State
from shiproute.server.grpc_front import Services
from shiproute.server.refusal import bad_field


def grpc_services(state: State) -> Services:
    return {
        "google.maps.routeoptimization.v1.RouteOptimization": {
            "OptimizeTours": partial(_optimize, state, "OptimizeTours"),
            "OptimizeToursLongRunning": partial(_optimize, state, "OptimizeToursLongRunning"),
            "BatchOptimizeTours": partial(_refuse, "BatchOptimizeTours"),
            "OptimizeToursUri": partial(_refuse, "OptimizeToursUri"),
        },
        "google.longrunning.Operations": {"GetOperation": partial(_get_operation, state)},
    }


async def _optimize(state: State, method: str, data: bytes, seconds_left: float | None) -> bytes:
    clocks, gate = state.clocks(seconds_left), state.gate
    call = await gate.pool.run(read_binary, data, gate.settings.max_items)
    response = await state.optimize(method, "grpc", call, clocks)
    if method == "OptimizeTours":
        return response
    return _finished(state.keep_operation(call.parent, response))


async def _refuse(method: str, *_: object) -> bytes:
    raise needs_storage(method)


async def _get_operation(state: State, data: bytes, _: float | None) -> bytes:
    try:
        name = operations.GetOperationRequest.FromString(data).name
    except (DecodeError, UnicodeDecodeError):
        raise bad_field("", "the message is not a valid GetOperationRequest") from None
    return _finished(state.operation(name))


def _finished(operation: Operation) -> bytes:
    message = operations.Operation(name=operation.name, done=True)
    message.metadata.type_url = METADATA_TYPE
    message.response.type_url, message.response.value = RESPONSE_TYPE, operation.response
    return bytes(message.SerializeToString())
