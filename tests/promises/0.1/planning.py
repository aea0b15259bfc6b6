"""A program for a board. Its argument is a blob."""

import sys

from agvnav.planning import ADAPTIVE, AUTO, CLASSIC, CLOSED, EAST, EXACT, Grid, MapError, Planner

grid = Grid.load(sys.argv[1])
planner = Planner(grid, heap_bytes=2000)
grid.set_load(9, 0, 25)
grid.set_load(10, 1, CLOSED)
print(grid.width, grid.height, grid.get_load(9, 0), grid.get_load(10, 1) == CLOSED)
for mode in (AUTO, EXACT):
    print(planner.plan(0, 0, 14, 0, EAST, mode), planner.cost_ms, planner.travel_ms, planner.turns)
for mode in (ADAPTIVE, CLASSIC):
    print(planner.plan(0, 0, 5, 0, heading=EAST, mode=mode), planner.route())
grid.clear_loads(reopen=False)
planner.begin(0, 7, 0, 0)
while not planner.resume(2):
    pass
moves = bytearray(20)
print(planner.found, planner.moves, list(moves[: planner.write_moves(moves)]))
print(planner.plan(0, 0, 10, 1), planner.route())
try:
    Grid.load(sys.argv[0])
except MapError:
    print("not a map")
