"""Google's methods over gRPC. Its names appear only as text, so its own clients still load."""

from functools import partial

from google.longrunning import operations_proto_pb2 as operations
from google.protobuf.message import DecodeError

from shiproute.emulator.caller import read_caller
from shiproute.emulator.likely_refusals import size_refusals
from shiproute.emulator.masks import Mask, masked, prune
from shiproute.emulator.reading import read_binary
from shiproute.emulator.refusals import needs_storage
from shiproute.emulator.state import METADATA_TYPE, RESPONSE_TYPE, Operation, State
from shiproute.server.grpc_front import CallTerms, Services
from shiproute.server.rpc_error import bad_field


def grpc_services(state: State) -> Services:
    return {
        "google.maps.routeoptimization.v1.RouteOptimization": {
            "OptimizeTours": partial(_optimize, state, "OptimizeTours"),
            "OptimizeToursLongRunning": partial(_optimize, state, "OptimizeToursLongRunning"),
            "BatchOptimizeTours": partial(_refuse, state, "BatchOptimizeTours"),
            "OptimizeToursUri": partial(_refuse, state, "OptimizeToursUri"),
        },
        "google.longrunning.Operations": {"GetOperation": partial(_get_operation, state)},
    }


def _admitted_mask(state: State, method: str, terms: CallTerms) -> Mask:
    state.admit(method, caller := read_caller(terms.metadata, ()))
    return caller.mask(method)


async def _optimize(state: State, method: str, data: bytes, terms: CallTerms) -> bytes:
    clocks, admission = state.clocks(terms.seconds_left), state.admission
    mask = _admitted_mask(state, method, terms)
    call = await admission.pool.run(
        read_binary, data, admission.settings.max_items, bool(state.replaying)
    )
    call.likely_refusals.extend(size_refusals(method, len(data)))
    response = await state.optimize(method, "grpc", call, clocks)
    if method == "OptimizeTours":
        return await admission.pool.run(masked, response.binary, mask) if mask else response.binary
    return await _finished(state, state.keep_operation(call.parent, response), mask)


async def _refuse(state: State, method: str, _: bytes, terms: CallTerms) -> bytes:
    state.admit(method, read_caller(terms.metadata, ()))
    raise needs_storage(method)


async def _get_operation(state: State, data: bytes, terms: CallTerms) -> bytes:
    mask = _admitted_mask(state, "GetOperation", terms)
    try:
        name = operations.GetOperationRequest.FromString(data).name
    except (DecodeError, UnicodeDecodeError):
        raise bad_field("", "the message is not a valid GetOperationRequest") from None
    return await _finished(state, state.operation(name), mask)


async def _finished(state: State, operation: Operation, mask: Mask) -> bytes:
    response = operation.response.binary
    if part := mask.get("response"):
        response = await state.admission.pool.run(masked, response, part)
    message = operations.Operation(name=operation.name, done=True)
    message.metadata.type_url = METADATA_TYPE
    message.response.type_url, message.response.value = RESPONSE_TYPE, response
    prune(message, {name: {} for name in mask})
    return bytes(message.SerializeToString())
