"""When a search must end."""

import math
import time

from shiproute._support.stopping import stop_test

# The scheduling MIP has only a wall-clock limit, and a busy machine must not be why it runs out.
_WALL_PER_CPU_SECOND = 16


class Deadline:
    """A limit on CPU time lets a search take the same steps however busy the machine is."""

    def __init__(self, seconds: float = math.inf, cpu_seconds: float = math.inf) -> None:
        self._wall, self._cpu = time.monotonic() + seconds, time.process_time() + cpu_seconds
        # Whether it has cut anything short.
        self.was_reached = False
        self.is_interrupted = stop_test()

    def bring_forward(self, seconds: float) -> None:
        self._wall -= seconds

    def has_passed(self) -> bool:
        if self.is_interrupted():
            return True
        self.was_reached = self.was_reached or time.monotonic() > self.wall_clock()
        return self.was_reached

    def wall_clock(self) -> float:
        """By `time.monotonic`."""
        if self._cpu == math.inf:
            return self._wall
        cpu_left = self._cpu - time.process_time()
        return min(self._wall, time.monotonic() + _WALL_PER_CPU_SECOND * cpu_left)
