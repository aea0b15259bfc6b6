"""A floor plan on the host, whichever file it came from."""

import cmath
import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from agvnav.planning.blob import MARKS, Header, pack
from agvnav.planning.costs import Costs
from agvnav_host.maps.moves import exits_of

Cell = tuple[int, int]

LANE_CHANGES = "lane_changes"  # a blob has this setting only in the exits that it adds


@dataclass(frozen=True)
class Floor:
    """Rows of marks, with their cost settings. Raises `MapError` if no blob could hold it."""

    rows: tuple[str, ...]
    settings: dict[str, int] = field(default_factory=dict)
    origin: tuple[int, int, int] = (0, 0, 0)
    name: str = "floor"
    notes: tuple[str, ...] = ()  # what the reader had to assume, for the user to see

    def __post_init__(self) -> None:
        _ = self.header

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def strides(self) -> tuple[int, int, int, int]:
        """What each move adds to a cell's index, y * width + x."""
        return -self.width, 1, self.width, -1

    @cached_property
    def header(self) -> Header:
        return Header(self.width, self.height, Costs(self.settings), self.origin)

    @property
    def costs(self) -> Costs:
        return self.header.costs

    @cached_property
    def marks(self) -> NDArray[np.uint8]:
        """The rows as an array of ASCII codes, indexed [y, x]."""
        return np.frombuffer("".join(self.rows).encode(), np.uint8).reshape(self.height, -1)

    @cached_property
    def exits(self) -> NDArray[np.uint8]:
        """For each cell, one bit for each heading by which it can be left."""
        return exits_of(self.marks, bool(self.settings.get(LANE_CHANGES)))

    @cached_property
    def blob(self) -> bytes:
        """The floor compiled to an `.agvmap`."""
        table = bytes.maketrans(MARKS.encode(), bytes(range(len(MARKS))))
        kinds = np.frombuffer(self.marks.tobytes().translate(table), np.uint8)
        return pack(self.header, (kinds << 4 | self.exits.ravel()).tobytes())

    @property
    def checksum(self) -> bytes:
        return self.blob[-4:]

    def has_mark(self, marks: str) -> NDArray[np.bool_]:
        return np.isin(self.marks, list(marks.encode()))

    def cells_marked(self, marks: str) -> list[Cell]:
        return cells_where(self.has_mark(marks))

    def centre_of(self, cell: Cell) -> tuple[float, float]:
        """Where a cell's centre is in the world, in metres. There, y points up the picture."""
        corner, side = self._frame()
        point = corner + side * complex(cell[0] + 0.5, self.height - cell[1] - 0.5)
        return point.real, point.imag

    def cell_at(self, x_m: float, y_m: float) -> Cell:
        corner, side = self._frame()
        cells = (complex(x_m, y_m) - corner) / side
        across, up = (math.floor(round(part, 9)) for part in (cells.real, cells.imag))
        return across, self.height - 1 - up

    def is_drivable(self, cell: Cell) -> bool:
        x, y = cell
        return 0 <= x < self.width and 0 <= y < self.height and self.rows[y][x] != "#"

    def fault_at(self, cell: Cell) -> str | None:
        """Why a vehicle cannot stand in this cell, if it cannot."""
        if self.is_drivable(cell):
            return None
        x, y = cell
        wall = f"{x},{y} is in a wall" + (_swap_hint(cell) if self.is_drivable((y, x)) else "")
        return off_floor(cell, self.width, self.height) or wall

    def _frame(self) -> tuple[complex, complex]:
        """The bottom left corner, and one cell's step along the bottom edge."""
        x_mm, y_mm, yaw = self.origin
        side = cmath.rect(self.costs.settings["cell_mm"] / 1000, yaw / 1e6)
        return complex(x_mm, y_mm) / 1000, side


def rows_of(marks: NDArray[np.uint8]) -> tuple[str, ...]:
    return tuple(row.tobytes().decode() for row in marks)


def cells_where(mask: NDArray[np.bool_]) -> list[Cell]:
    ys, xs = np.nonzero(mask)
    return list(zip(xs.tolist(), ys.tolist(), strict=True))


def off_floor(cell: Cell, width: int, height: int) -> str | None:
    x, y = cell
    if 0 <= x < width and 0 <= y < height:
        return None
    hint = _swap_hint(cell) if 0 <= y < width and 0 <= x < height else ""
    return f"{x},{y} is off the floor, where x is 0 to {width - 1} and y is 0 to {height - 1}{hint}"


def _swap_hint(cell: Cell) -> str:
    return f" (are x and y swapped? x is the column, so that would be {cell[1]},{cell[0]})"
