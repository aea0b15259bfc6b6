"""Keeps a floor's closures in flash, so that they outlast a reboot."""

from agvnav.clock import TICKS_MASK, elapsed
from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from agvnav.planning.grid import Grid
    from agvnav.vehicle.store import Store

# Flash wears out. After a burst of thirty writes, there is one a minute.
_WRITE_MS = const(60_000)
_BURST_MS = const(30 * _WRITE_MS)


class Closures:
    def __init__(self, store: "Store", grid: "Grid") -> None:
        self._store = store
        self._grid = grid
        store.load_closures(grid)
        self._saved = grid.closure_changes
        self._paid_at = 0

    def save_if_changed(self, now: int) -> None:
        """Call only while the motors are off, since writing to flash stops interrupts."""
        if self._saved == self._grid.closure_changes:
            return
        owed_ms = elapsed(now, self._paid_at)
        if not 0 < owed_ms <= _BURST_MS + _WRITE_MS:
            owed_ms = 0
        if owed_ms <= _BURST_MS:
            self._paid_at = (now + owed_ms + _WRITE_MS) & TICKS_MASK
            if self._store.save_closures(self._grid):
                self._saved = self._grid.closure_changes
