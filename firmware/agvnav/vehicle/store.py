"""What a vehicle keeps in flash: its map, replaced all or nothing, and whether it is in a fleet."""

import os

from agvnav.planning import blob
from agvnav.planning.grid import Grid

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

_rename = getattr(os, "replace", os.rename)


class Store:
    def __init__(self, folder: str) -> None:
        self.received = 0
        self._map = folder + "/floor.agvmap"
        self._incoming = folder + "/floor.new"
        self._fleet_mark = folder + "/in-fleet"
        self._file: "BinaryIO | None" = None

    def recover(self) -> None:
        """Tidy up after a power cut. FAT renames in two steps, and may have done only the first."""
        if not _exists(self._incoming):
            return
        try:
            if not _exists(self._map):
                self.check_incoming()
                self.commit()
        except (OSError, blob.MapError):
            pass
        self.discard()

    def load(self, incoming: bool = False) -> "Grid | None":
        """Raises MapError, MemoryError or OSError."""
        path = self._incoming if incoming else self._map
        return Grid.load(path, lean=True) if _exists(path) else None

    def begin(self) -> None:
        self.discard()
        self._file = open(self._incoming, "wb")  # noqa: SIM115

    def append(self, data: bytes) -> None:
        assert self._file
        self._file.write(data)
        self.received += len(data)

    def check_incoming(self) -> bytes:
        """Read the new map back from flash, and return its checksum. Raises MapError."""
        self._close()
        with open(self._incoming, "rb") as stream:
            return blob.read_cells(stream, blob.read_header(stream), memoryview(bytearray(256)))

    def commit(self) -> None:
        _rename(self._incoming, self._map)

    def discard(self) -> None:
        self.received = 0
        try:
            self._close()
            os.remove(self._incoming)
        except OSError:
            pass

    def is_in_fleet(self) -> bool:
        return _exists(self._fleet_mark)

    def set_in_fleet(self, in_fleet: bool) -> None:
        if in_fleet:
            open(self._fleet_mark, "wb").close()
        else:
            os.remove(self._fleet_mark)

    def _close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


def _exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True
