"""Taking a new map in chunks, and switching to it all or nothing. In RAM only during a transfer."""

import gc
import os

from agvnav.planning import blob
from agvnav.protocol import codes
from agvnav.protocol.messages import MapChunk

TYPE_CHECKING = False
if TYPE_CHECKING:
    from agvnav.vehicle.agv import Agv
    from agvnav.vehicle.maps import Maps
    from agvnav.vehicle.store import Store


class Transfer:
    """`result` stays OK while it goes well. Once it `is_over`, only its last answer is of use."""

    def __init__(self, maps: "Maps", store: "Store", checksum: bytes, size: int) -> None:
        self.result = codes.OK
        self.received = 0
        self._maps = maps
        self._store = store
        self._checksum = checksum
        self._size = size
        self._file = open(store.incoming, "wb")  # noqa: SIM115

    @property
    def is_over(self) -> bool:
        return self.result != codes.OK or self.received >= self._size

    def take(self, chunk: MapChunk) -> None:
        """Only the next chunk is written. Any other learns from the answer which that is."""
        if chunk.offset != self.received:
            return
        try:
            self.result = self._write(chunk.tail)
        except OSError:
            self.result = codes.STORAGE_FAILED
        except blob.MapError:
            self.result = codes.BAD_MAP
        if self.result != codes.OK:
            self.received = 0

    def abandon(self) -> None:
        """Call only while the vehicle stands, since flash writes stall the motor control."""
        try:
            self._file.close()
        except OSError:
            pass
        _remove(self._store.incoming)

    def _write(self, data: bytes) -> int:
        if not self._maps.agv.stands:
            return codes.MOVING
        self._file.write(data)
        self.received += len(data)
        if self.received < self._size:
            return codes.OK
        self._file.close()
        if _checksum_of(self._store.incoming) != self._checksum:
            return codes.BAD_MAP
        return self._switch()

    def _switch(self) -> int:
        maps = self._maps
        shape, cell, heading, paused = self._pose()
        _let_go_of(maps.agv)
        result = codes.OK if maps.mount(True) else codes.TOO_LARGE
        if result == codes.OK:
            try:
                self._store.commit()
            except OSError:
                result = codes.STORAGE_FAILED
        if result != codes.OK:
            maps.mount(False)
        # On a floor of another shape, the same coordinates may be another place.
        if cell >= 0 and shape == self._pose()[0]:
            maps.agv.place(cell % shape[0], cell // shape[0], heading)
        maps.agv.pilot.paused = paused
        return result

    def _pose(self) -> "tuple[tuple[int, int, int], int, int, bool]":
        grid = self._maps.agv.grid
        pilot = self._maps.agv.pilot
        shape = (grid.width, grid.height, grid.costs.settings["cell_mm"])
        return shape, pilot.route.cell, pilot.route.heading, pilot.paused


def _let_go_of(agv: "Agv") -> None:
    """A board has no room for two maps, and the new buffers must go where the old ones were.

    So the old ones are left for the collection that the first large allocation sets off. Freed any
    sooner, they would be nibbled at by small objects. And the parts are cut from each other, since
    the collector takes any old word on the stack for a pointer.
    """
    if hasattr(gc, "mem_free"):
        gc.collect()
    for part in (agv.pilot.route, agv.pilot, agv.navigator, agv.grid, agv):
        for name in list(part.__dict__):
            setattr(part, name, None)


def recover(store: "Store", has_a_map: bool) -> None:
    """Tidy up after a power cut. FAT renames in two steps, and may have done only the first."""
    try:
        if not has_a_map:
            _checksum_of(store.incoming)
            store.commit()
    except (OSError, blob.MapError):
        pass
    _remove(store.incoming)


def _checksum_of(path: str) -> bytes:
    """Read a map back from flash. Raises MapError."""
    with open(path, "rb") as stream:
        return blob.read_cells(stream, blob.read_header(stream), memoryview(bytearray(256)))


def _remove(path: str) -> None:
    try:
        os.remove(path)
    except OSError:
        pass
