"""A* packages from PyPI, on CPython. Neither counts turns or keeps to one-way lanes."""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agvnav.planning import CLOSED
from agvnav.planning.compass import turns_between
from agvnav_host.maps.floor import Cell, Floor
from agvnav_host.maps.loads import Loads
from agvnav_host.maps.queries import Plan, Query, moves_along
from agvnav_host.studies.benchmark.results import summarise

Weights = NDArray[np.float32]
Solver = Callable[[Query], tuple[Any, int]]  # the package's own path, and its expansions
Adapter = tuple[Solver, Callable[[Any], list[Cell]]]


def time_peers(
    floor: Floor, queries: Sequence[Query], loads: Loads, repeats: int
) -> Iterator[dict[str, Any]]:
    for name, on, adapt in (
        ("pathfinding", "cpython", _pathfinding),
        ("pyastar2d", "C++", _pyastar2d),
    ):
        try:
            solve, as_cells = adapt(_weights(floor, loads))
        except ImportError:
            yield summarise(name, on, [], note=f"not installed: pip install {name}")
            continue
        plans = []
        for query in queries:
            times = []
            for _ in range(repeats):
                started = time.perf_counter_ns()
                path, expanded = solve(query)
                times.append((time.perf_counter_ns() - started) // 1000)
            route = as_cells(path) or None
            cost = _price(floor, loads, route, query.heading) if route else None
            plans.append(Plan(route, None, cost, None, name, expanded, min(times)))
        broken = sum(plan.route is not None and plan.cost is None for plan in plans)
        note = "counts no turns" + (f"; {broken} routes break the lanes' rules" if broken else "")
        row = summarise(name, on, plans, note=note)
        yield row | {"cost": None} if broken else row


def _weights(floor: Floor, loads: Loads) -> Weights:
    """The cost of entering each cell, in moves."""
    weights = np.ones(floor.marks.shape, np.float32)
    for (x, y), load in loads.items():
        extra = floor.costs.penalty_ms(load) / floor.costs.step_ms
        weights[y, x] = np.inf if load == CLOSED else 1 + extra
    weights[floor.has_mark("#")] = np.inf
    return weights


def _price(floor: Floor, loads: Loads, route: list[Cell], heading: int) -> float | None:
    """In seconds, by agvnav's costs. None if a vehicle may not drive it."""
    moves = moves_along(route)
    if not all(floor.exits[y, x] >> move & 1 for (x, y), move in zip(route, moves, strict=False)):
        return None
    costs = floor.costs
    turns = sum(turns_between(*pair) for pair in pairwise([heading, *moves]))
    penalties = sum(costs.penalty_ms(loads.get(cell, 0)) for cell in route[1:])
    return (len(moves) * costs.step_ms + turns * costs.turn_ms + penalties) / 1000


def _pathfinding(weights: Weights) -> Adapter:
    from pathfinding.core.grid import Grid
    from pathfinding.finder.a_star import AStarFinder

    grid = Grid(matrix=np.where(np.isinf(weights), 0, weights).tolist())

    def solve(query: Query) -> tuple[Any, int]:
        path, runs = AStarFinder().find_path(grid.node(*query.start), grid.node(*query.goal), grid)
        return path, runs

    return solve, lambda path: [(node.x, node.y) for node in path]


def _pyastar2d(weights: Weights) -> Adapter:
    from pyastar2d import astar_path

    def solve(query: Query) -> tuple[Any, int]:
        return astar_path(weights, query.start[::-1], query.goal[::-1]), 0

    return solve, lambda path: [] if path is None else [(x, y) for y, x in path.tolist()]
