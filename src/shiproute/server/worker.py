"""A process that does one job at a time. The front process ends it if nobody waits any more.

Each job and each result is a pickle, after its length.
"""

import gc
import pickle
import socket

from shiproute._support import wording
from shiproute._support.bulk import collector_paused
from shiproute._support.subprocesses import LENGTH
from shiproute.server.rpc_error import as_rpc_error
from shiproute.server.wording import CallWording


def work(line: socket.socket) -> None:
    """A job is a function and its arguments. The result is what it returns, or an RpcError."""
    line.setblocking(True)
    wording.use(CallWording())
    gc.freeze()
    with line.makefile("rb") as jobs:
        while len(head := jobs.read(LENGTH.size)) == LENGTH.size:
            with collector_paused():
                result = _outcome(jobs.read(LENGTH.unpack(head)[0]))
                line.sendall(LENGTH.pack(len(result)) + result)


def _outcome(job: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(job)
        return pickle.dumps(function(*arguments))
    except Exception as error:
        return pickle.dumps(as_rpc_error(error))
