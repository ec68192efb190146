"""The `shiproute` command. This file imports next to nothing, so that Ctrl-C is handled at once."""

import gc
import os
import signal
import sys

INTERRUPTED = 130


def main() -> None:
    # An import that is interrupted can end in any error at all, and there is nothing to tidy yet.
    is_handled = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_handled:
        signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    # What the imports make lives to the end, so spare the collector from walking it.
    gc.disable()
    from shiproute._support import wording
    from shiproute.cli.group import commands_for, run
    from shiproute.cli.wording import ShellWording

    wording.use(ShellWording())
    commands = commands_for(sys.argv[1:])
    gc.freeze()
    gc.enable()
    try:
        if is_handled:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        status = run(commands)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status == INTERRUPTED:
        # A solver's thread may still be at work, and would crash the interpreter's own exit.
        os._exit(status)
    raise SystemExit(status)
