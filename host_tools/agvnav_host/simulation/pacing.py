"""Running a simulation by the wall clock, for people to watch."""

import time
from collections.abc import Iterator

from agvnav_host.fleet.hub import TICK_MS

_CATCH_UP_S = 0.5  # a computer that falls further behind than this does not rush afterwards


def paced(end_ms: int, speedup: float) -> Iterator[int]:
    """Simulated times, each when it is due."""
    due_s = time.monotonic()
    for ms in range(0, end_ms, TICK_MS):
        due_s = max(due_s + TICK_MS / 1000 / speedup, time.monotonic() - _CATCH_UP_S)
        time.sleep(max(0, due_s - time.monotonic()))
        yield min(ms + TICK_MS, end_ms)
