from agvnav.planning import CLOSED, Planner
from agvnav.planning.grid import CLOSED_CODE
from agvnav.planning.loads import lean_room
from agvnav.protocol import codes
from random_floors import Dice, grid_of
from rig import placed

WIDTH, HEIGHT = 80, 45
OPEN = ["." * WIDTH] * HEIGHT
ROOM = lean_room(WIDTH * HEIGHT)


def loads_of(grid):
    every = ((cell, grid.get_load(cell % WIDTH, cell // WIDTH)) for cell in range(grid.size))
    return {cell: load for cell, load in every if load}


def test_a_full_grid_holds_a_load_on_every_cell():
    grid = grid_of(OPEN)
    for cell in range(grid.size):
        grid.set_load(cell % WIDTH, cell // WIDTH, 1 + cell % 60)
    assert loads_of(grid) == {cell: 1 + cell % 60 for cell in range(grid.size)}
    assert not grid.dropped


def test_a_lean_grid_drops_the_lightest_loads_and_no_closure():
    grid, dice, given = grid_of(OPEN, lean=True), Dice(1), {}
    for at in range(2000):
        cell = at * 7 % grid.size
        given[cell] = CLOSED if at % 3 == 0 else 1 + dice.below(60)
        grid.set_load(cell % WIDTH, cell // WIDTH, given[cell])
    kept = loads_of(grid)
    assert all(given[cell] == load for cell, load in kept.items())
    assert all(cell in kept for cell, load in given.items() if load == CLOSED)
    heaviest = sorted(load for load in given.values() if load > 0)[-ROOM:]
    assert sorted(load for load in kept.values() if load > 0) == heaviest
    assert grid.dropped == len(given) - len(kept) > 0


def test_pages_replace_loads_as_setting_each_cell_would():
    for lean in (False, True):
        grid, dice, expected = grid_of(OPEN, lean=lean), Dice(2), {}
        for _ in range(25):
            first = dice.below(grid.size)
            end = first + dice.below(grid.size - first + 1)
            before = expected
            expected = {cell: load for cell, load in before.items() if not first <= cell < end}
            entries, cell = b"", first
            while cell + (gap := dice.pick((0, 3, 40, 255))) < end:
                code = dice.pick((0, 4, 12, 60, CLOSED_CODE))
                entries += bytes((gap, code))
                if code:
                    expected[cell + gap] = CLOSED if code == CLOSED_CODE else code
                cell += gap + 1
            changed = sum(before.get(at) != expected.get(at) for at in range(first, end))
            assert grid.replace_loads(first, end, entries) == changed
            assert loads_of(grid) == expected


def test_a_lean_grid_plans_as_a_full_one():
    dice = Dice(3)
    loads = {(dice.below(WIDTH), dice.below(HEIGHT)): dice.below(40) - 1 for _ in range(ROOM)}
    full, lean = (Planner(grid_of(OPEN, {}, loads, lean)) for lean in (False, True))
    for _ in range(30):
        query = [dice.below(side) for side in (WIDTH, HEIGHT, WIDTH, HEIGHT)]
        assert full.plan(*query) == lean.plan(*query)
        assert (full.route(), full.cost_ms) == (lean.route(), lean.cost_ms)


def test_a_vehicle_says_when_it_drops_loads_until_a_snapshot_fits():
    rig = placed(OPEN)
    for stamp, count in ((1, 100), (2, 10)):
        for first in range(0, 700, 100):
            page = rig.page([(cell, 12) for cell in range(count)])
            end = first + 100 if first < 600 else rig.size
            rig.send(type(page)(page.map, stamp, 600, first, end, page.tail))
        assert bool(rig.status.flags & codes.LOADS_DROPPED) == (7 * count > ROOM)
