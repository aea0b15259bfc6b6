"""Applies pages of loads to the grid, knows whether it has missed one, and lets old loads lapse."""

from agvnav.clock import TICKS_MASK, elapsed
from agvnav.planning.costs import MAX_LOAD
from agvnav.planning.grid import CLOSED_CODE, Grid
from agvnav.protocol.messages import Loads


class Congestion:
    """A snapshot of the loads comes as pages that share a stamp and tile the floor in order."""

    def __init__(self, grid: Grid) -> None:
        self.stamp = 0  # 0 until a page arrives
        self._grid = grid
        self._covered = grid.size  # the snapshot is whole up to this cell
        self._expires_at: "int | None" = None

    @property
    def missing(self) -> bool:
        return self._covered < self._grid.size

    def apply(self, page: Loads, now: int) -> bool:
        """Returns whether any cell changed."""
        stamp = page.stamp & TICKS_MASK
        if (self.stamp and elapsed(self.stamp, stamp) < 0) or not self._is_sound(page):
            return False
        if stamp != self.stamp:
            self.stamp = stamp
            self._covered = self._grid.dropped = 0
        if page.first <= self._covered:
            self._covered = max(self._covered, page.end)
        self._expires_at = (now + 1000 * page.lifetime_s) & TICKS_MASK
        return bool(self._grid.replace_loads(page.first, page.end, page.tail))

    def expire(self, now: int) -> bool:
        if self._expires_at is None or elapsed(self._expires_at, now) < 0:
            return False
        self._expires_at = None
        self._grid.clear_loads(False)
        return True

    def _is_sound(self, page: Loads) -> bool:
        entries = page.tail
        if len(entries) & 1 or not page.first <= page.end <= self._grid.size:
            return False
        cell = page.first
        for at in range(0, len(entries), 2):
            cell += entries[at] + 1
            if entries[at + 1] > MAX_LOAD and entries[at + 1] != CLOSED_CODE:
                return False
        return bool(cell <= page.end)
