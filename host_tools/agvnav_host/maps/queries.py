"""What is asked of the planner, and what it answers."""

from dataclasses import dataclass
from itertools import pairwise

from agvnav.planning import ANY_HEADING
from agvnav.planning.compass import HEADING_LETTERS, STEP_X, STEP_Y
from agvnav_host.errors import InputError
from agvnav_host.maps.floor import Cell, Floor


@dataclass(frozen=True)
class Query:
    start: Cell
    goal: Cell
    heading: int = ANY_HEADING

    def __str__(self) -> str:
        return "{},{} to {},{}".format(*self.start, *self.goal)

    def checked(self, floor: Floor) -> "Query":
        for role, cell in (("start", self.start), ("goal", self.goal)):
            if fault := floor.fault_at(cell):
                raise InputError(f"the {role} {fault}")
        return self


@dataclass(frozen=True)
class Plan:
    """One answer. Its fields are those of `agvnav plan --json`."""

    route: list[Cell] | None
    seconds: float | None
    cost: float | None
    turns: int | None
    search: str
    expanded: int
    micros: int

    @property
    def moves(self) -> int:
        return len(self.route) - 1 if self.route else 0

    def summary(self) -> str:
        if self.route is None:
            return "no route"
        return (
            f"{self.moves} moves, {self.turns} turns, {self.seconds:.10g} s, "
            f"cost {self.cost:.10g} s with congestion"
        )

    def directions(self) -> str:
        """The route as straight runs, such as `0,2 E1 S8 E4`."""
        assert self.route
        runs: list[list[int]] = []
        for move in moves_along(self.route):
            if runs and runs[-1][0] == move:
                runs[-1][1] += 1
            else:
                runs.append([move, 1])
        legs = [f"{HEADING_LETTERS[move]}{length}" for move, length in runs]
        return " ".join(["{},{}".format(*self.route[0]), *legs])


def cells_along(start: Cell, moves: bytes) -> list[Cell]:
    cells = [start]
    for move in moves:
        cells.append((cells[-1][0] + STEP_X[move], cells[-1][1] + STEP_Y[move]))
    return cells


def moves_along(route: list[Cell]) -> list[int]:
    steps = list(zip(STEP_X, STEP_Y, strict=True))
    return [steps.index((b[0] - a[0], b[1] - a[1])) for a, b in pairwise(route)]
