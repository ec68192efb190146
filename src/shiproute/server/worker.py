"""One process that answers calls."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from shipmentroute.v1 import service_pb2
from shiproute._errors import ShiprouteError
from shiproute.server.gate import Gate
from shiproute.server.handlers import Handlers
from shiproute.server.settings import Settings
from shiproute.server.stop import Stop

_SERVICE = service_pb2.DESCRIPTOR.services_by_name["RouteService"]
# Threads beyond the bound on calls: for health checks, reflection, and turning calls away.
_SPARE_THREADS = 16
# Health watchers never hang up on their own, so the last wait is a short one.
_FAREWELL_SECONDS = 1


def run_worker(
    settings: Settings, address: str, on_ready: Callable[[], object], stop: Stop
) -> None:
    """Serves until asked to stop, then finishes the calls in flight."""
    server = grpc.server(
        ThreadPoolExecutor(settings.max_calls + _SPARE_THREADS),
        options=[
            ("grpc.max_receive_message_length", settings.max_bytes),
            ("grpc.max_send_message_length", -1),
            # On by default, which would let a second server take half the calls unnoticed.
            ("grpc.so_reuseport", int(settings.workers > 1)),
            # Frees the place of a call whose client has vanished.
            ("grpc.keepalive_time_ms", 60_000),
        ],
    )
    gate, handlers = Gate(settings.max_calls, settings.max_bytes), Handlers(settings.max_bytes)
    methods = {
        method.name: gate.handler(
            method.name,
            getattr(service_pb2, method.input_type.name),
            getattr(handlers, method.name),
        )
        for method in _SERVICE.methods
    }
    server.add_generic_rpc_handlers(
        [grpc.method_handlers_generic_handler(_SERVICE.full_name, methods)]
    )
    status = health.HealthServicer()
    status.set(_SERVICE.full_name, health_pb2.HealthCheckResponse.SERVING)
    health_pb2_grpc.add_HealthServicer_to_server(status, server)
    reflection.enable_server_reflection(
        [_SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    _listen(server, address, settings)
    server.start()
    try:
        on_ready()
        stop.wait()
        status.enter_graceful_shutdown()
        gate.close(settings.grace)
    finally:
        server.stop(_FAREWELL_SECONDS).wait()


def _listen(server: grpc.Server, address: str, settings: Settings) -> None:
    try:
        if tls := settings.tls:
            is_mutual = tls.client_roots is not None
            credentials = grpc.ssl_server_credentials(
                [(tls.key, tls.chain)], tls.client_roots, is_mutual
            )
            server.add_secure_port(address, credentials)
        else:
            server.add_insecure_port(address)
    except RuntimeError:
        raise ShiprouteError(f"cannot listen on {address}") from None
