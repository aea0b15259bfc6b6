"""Every vehicle gets the same pages of loads, and on CPython applying them is slow."""

from agvnav.planning.grid import Grid
from agvnav.planning.loads import load_at

_State = tuple[bytes, bytes, int, int]


class SharingGrid(Grid):
    """One that starts as the last one did, and gets the same page, copies its outcome."""

    _last_task: tuple[object, ...] = ()
    _last_outcome: tuple[_State, int, int]

    def replace_loads(self, first: int, end: int, entries: bytes) -> int:
        task = (self.checksum, first, end, bytes(entries), self._state())
        closure_changes = self.closure_changes
        if task != SharingGrid._last_task:
            changed = super().replace_loads(first, end, entries)
            outcome = (self._state(), self.closure_changes - closure_changes, changed)
            SharingGrid._last_task, SharingGrid._last_outcome = task, outcome
            return changed
        (loads, costly, self.dropped, self._lightest), closures, changed = self._last_outcome
        memoryview(self.loads).cast("B")[:] = loads
        self.costly[:] = costly
        self.closure_changes = (closure_changes + closures) & 0xFFFFFF
        return changed

    def _state(self) -> _State:
        load_at(self.loads, 0)  # a lean table remembers the last cell that was looked up
        return bytes(self.loads), bytes(self.costly), self.dropped, self._lightest
