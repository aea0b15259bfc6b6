"""The planner: search modes, slices, and the result. Nothing here allocates after `__init__`."""

from agvnav.planning import state
from agvnav.planning.beginning import begin
from agvnav.planning.compass import ANY_HEADING, STEP_X, STEP_Y
from agvnav.planning.costs import MAX_LOAD
from agvnav.planning.grid import Grid
from agvnav.planning.queue import (
    MAX_HEAP_BYTES,
    MIN_HEAP_BYTES,
    empty_queue,
    heap_bytes_for,
    new_queue,
)
from agvnav.planning.refill import refill
from agvnav.planning.search import advance
from agvnav.planning.tracing import measure, write_route
from agvnav.viper import const, micropython, ptr32

AUTO = const(0)
EXACT = const(1)
ADAPTIVE = const(2)
CLASSIC = const(3)
MODE_NAMES = ("auto", "exact", "adaptive", "classic")

_LONG_SLICE = const(20_000)
_NO_BUDGET = const(1 << 29)
# A refill walks all that is settled. With a byte of queue for each two cells that stays cheap.
_CELLS_FOR_A_BYTE = const(2)
_FEW_REFILLS = const(3)

_SEARCHING = const(0)
_ARRIVED = const(1)
_REFILLING = const(4)
_ALLOWANCE = const(6)
_STATUS = const(8)
_GOAL = const(11)
_EXPANDED = const(18)

_length = len  # MicroPython finds a global ten times sooner than a built-in


class Planner:
    """Plans routes on a grid, one at a time. A grid takes one planner, which marks its cells.

    After a search, `found` tells whether there is a route and `mode` which search ended it.
    `moves`, `turns`, `travel_ms` and `cost_ms` describe the route.
    """

    def __init__(self, grid: Grid, heap_bytes: int = 0) -> None:
        heap_bytes = heap_bytes or heap_bytes_for(grid.width, grid.height)
        if not MIN_HEAP_BYTES <= heap_bytes <= MAX_HEAP_BYTES:
            raise ValueError(f"heap_bytes must be {MIN_HEAP_BYTES} to {MAX_HEAP_BYTES}")
        self.grid = grid
        self._cells = grid.cells
        cells = memoryview(grid.cells)
        cell_words = cells.cast("I") if hasattr(cells, "cast") else cells
        steps, links, query = new_queue(heap_bytes)
        self._query = query
        # Viper unpacks a tuple in the time that it takes to look up one attribute.
        self._parts = (grid, grid.cells, cell_words, grid.costly, grid.loads, query, steps, links)
        costs = grid.costs
        query[state.WIDTH] = grid.width
        query[state.HEIGHT] = grid.height
        query[state.STEP_MS] = costs.step_ms
        query[state.STATUS] = state.NO_WAY
        query[state.REFILLS] = 1  # so that the first search clears what an earlier planner left
        is_roomy = grid.size <= _CELLS_FOR_A_BYTE * heap_bytes
        query[state.REFILLS_ALLOWED] = _NO_BUDGET if is_roomy else _FEW_REFILLS
        for load in range(MAX_LOAD + 1):
            query[state.PENALTIES + load] = costs.penalty_ms(load)
        epsilon = (costs.settings["epsilon_milli"] * 256 + 500) // 1000
        modes = (
            (costs.turn_ms, 1, 0, costs.settings["exact_budget"])  # AUTO
            + (costs.turn_ms, 1, 0, _NO_BUDGET)  # EXACT
            + (costs.turn_ms, 1, epsilon, _NO_BUDGET)  # ADAPTIVE
            + (0, 0, 0, _NO_BUDGET)  # CLASSIC
        )
        for at, word in enumerate(modes):
            query[state.MODES + at] = word

    def plan(
        self, x: int, y: int, goal_x: int, goal_y: int, heading: int = ANY_HEADING, mode: int = AUTO
    ) -> bool:
        """Plan in one go, and return whether there is a route."""
        if not begin(self._parts, x, y, goal_x, goal_y, heading, mode):
            self._refuse(x, y, goal_x, goal_y)
        while (status := _search(self._parts, _LONG_SLICE)) != state.ARRIVED:
            if self._gives_up(status):
                return False
        return True

    def begin(
        self, x: int, y: int, goal_x: int, goal_y: int, heading: int = ANY_HEADING, mode: int = AUTO
    ) -> None:
        """Set up a search for `resume` to run. Raises ValueError for a wall or off the floor."""
        if not begin(self._parts, x, y, goal_x, goal_y, heading, mode):
            self._refuse(x, y, goal_x, goal_y)

    def resume(self, budget: int) -> bool:
        """Search on, looking at about `budget` cells. Returns True once the search is over."""
        status = _search(self._parts, budget)
        return status == state.ARRIVED or self._gives_up(status)

    @property
    def found(self) -> bool:
        return self._query[state.STATUS] == state.ARRIVED

    @property
    def mode(self) -> int:
        return self._query[state.MODE] or EXACT

    @property
    def moves(self) -> int:
        return self._query[state.MOVES] if self.found else 0

    @property
    def turns(self) -> int:
        return self._query[state.TURNS] if self.found else 0

    @property
    def expanded(self) -> int:
        """How many states the search settled."""
        return self._query[state.EXPANDED]

    @property
    def travel_ms(self) -> int:
        """The route's driving and turning time."""
        return self.moves * self.grid.costs.step_ms + self.turns * self.grid.costs.turn_ms

    @property
    def cost_ms(self) -> int:
        """`travel_ms` plus the congestion of every cell that the route enters."""
        if not self.found:
            return 0
        query = self._query
        return self.travel_ms + (query[state.PENALTY_HIGH] << 29) + query[state.PENALTY_LOW]

    def write_moves(self, buffer: "bytearray | memoryview") -> int:
        """Write the route's headings, a byte a move, as far as they fit. Returns how many did."""
        return write_route(self._cells, 0, self._query, buffer, _length(buffer))

    def route(self) -> "list[tuple[int, int]] | None":
        """The route's cells from start to goal, or None. This one allocates."""
        if not self.found:
            return None
        moves = bytearray(self.moves)
        self.write_moves(moves)
        y, x = divmod(self._query[state.START], self.grid.width)
        cells = [(x, y)]
        for move in moves:
            x += STEP_X[move]
            y += STEP_Y[move]
            cells.append((x, y))
        return cells

    def _refuse(self, x: int, y: int, goal_x: int, goal_y: int) -> None:
        grid = self.grid
        if grid.is_wall(grid.index(x, y)) | grid.is_wall(grid.index(goal_x, goal_y)):
            raise ValueError("a route cannot start or end in a wall")
        raise ValueError("unknown heading or mode")

    def _gives_up(self, status: int) -> bool:
        """Deal with a search that has not arrived. Returns True if there is no route."""
        if status == state.NO_WAY:
            return True
        query = self._query
        lost_steps = status == state.LOST_STEPS
        expanded = query[state.EXPANDED]
        query[state.REFILLS] += lost_steps
        if query[state.MODE] == AUTO and (
            expanded >= query[state.ALLOWANCE]
            or query[state.REFILLS] > query[state.REFILLS_ALLOWED]
        ):
            width = self.grid.width
            start = query[state.START]
            goal = query[state.GOAL]
            heading = query[state.HEADING]
            begin(
                self._parts,
                start % width,
                start // width,
                goal % width,
                goal // width,
                heading,
                ADAPTIVE,
            )
            query[state.EXPANDED] = expanded
        elif lost_steps:
            empty_queue(self._parts[-2], self._parts[-1], query)
            query[state.WALK] = query[state.START] << 3
            query[state.WALK_COST_LOW] = query[state.WALK_COST_HIGH] = 0
            query[state.STATUS] = state.REFILLING
        return False


@micropython.viper
def _search(parts: object, budget: int) -> int:
    """One slice. In bytecode these calls would take 0.1 ms of a chip's time."""
    _, cells, _, costly, loads, words, steps, links = parts  # type: ignore[misc]
    query = ptr32(words)
    if query[_STATUS] == _REFILLING:
        query[_STATUS] = int(refill(cells, costly, loads, words, steps, links, budget))
    if query[_STATUS] == _SEARCHING:
        # Pausing at the very limit keeps the outcome the same however the search is sliced.
        if budget > query[_ALLOWANCE] - query[_EXPANDED]:
            budget = query[_ALLOWANCE] - query[_EXPANDED]
        query[_STATUS] = int(advance(cells, 0, costly, loads, words, steps, links, budget))
        if query[_STATUS] == _ARRIVED:
            measure(cells, query[_GOAL], costly, loads, words)
    return query[_STATUS]
