"""Where the vehicle is, and the moves that lie ahead of it."""

from agvnav.planning.compass import turns_between
from agvnav.planning.grid import CLOSED_CODE, Grid
from agvnav.viper import const

_CAPACITY = const(2048)  # a longer route is driven in parts


class Route:
    """A buffer of moves from `origin`, of which the first `done` have been driven."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.moves = memoryview(bytearray(min(_CAPACITY, grid.size // 4 + 128)))
        self.place(-1, 0)

    def place(self, cell: int, heading: int) -> None:
        """Start afresh. A cell of -1 is nowhere."""
        self.origin = self.cell = self.end = cell
        self.origin_heading = self.heading = heading
        self.done = self.length = 0

    @property
    def left(self) -> int:
        return self.length - self.done

    def ahead(self) -> memoryview:
        return self.moves[self.done : self.length]

    def advance(self) -> None:
        self.cell += self._grid.strides[self.moves[self.done]]
        self.done += 1

    def cell_after(self, count: int) -> int:
        cell = self.cell
        for at in range(self.done, self.done + count):
            cell += self._grid.strides[self.moves[at]]
        return cell

    def heading_after(self, count: int) -> int:
        return self.moves[self.done + count - 1] if count else self.heading

    def cut(self, keep: int) -> None:
        """Drop all but the next `keep` moves."""
        self.length = self.done + keep
        self.end = self.cell_after(keep)

    def reopen(self, keep: int) -> memoryview:
        """Keep the next `keep` moves, and return the space after them. Follow with `cut`."""
        for at in range(keep):
            self.moves[at] = self.moves[self.done + at]
        self.origin = self.cell
        self.origin_heading = self.heading
        self.done = 0
        return self.moves[keep:]

    def open_moves(self, limit: int) -> int:
        """How many of the next `limit` moves can be made before a closed cell."""
        grid = self._grid
        cell = self.cell
        for count in range(limit):
            cell += grid.strides[self.moves[self.done + count]]
            if grid.is_costly(cell) and grid.code(cell) == CLOSED_CODE:
                return count
        return limit

    def measure(self, cell: int, heading: int, first: int) -> "tuple[int, int, int]":
        """Turns, travel time and congestion cost of the buffer from `first` on, begun at `cell`."""
        grid = self._grid
        costs = grid.costs
        turns = penalty_ms = 0
        for move in self.moves[first : self.length]:
            if move != heading:
                turns += turns_between(heading, move)
                heading = move
            cell += grid.strides[move]
            if grid.is_costly(cell):
                penalty_ms += costs.penalty_ms(grid.code(cell))
        return turns, (self.length - first) * costs.step_ms + turns * costs.turn_ms, penalty_ms
