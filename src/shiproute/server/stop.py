"""The request to stop."""

import signal
import time

STOP_SIGNALS = {signal.SIGTERM, signal.SIGINT}


class Stop:
    """Set by SIGTERM or Ctrl-C. A plain flag, because a signal handler must not take a lock."""

    def __init__(self) -> None:
        self.is_asked = False
        for number in STOP_SIGNALS:
            signal.signal(number, self._ask)

    def _ask(self, *_: object) -> None:
        self.is_asked = True

    def wait(self) -> None:
        while not self.is_asked:
            time.sleep(0.05)
