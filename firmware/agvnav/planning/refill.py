"""Filling the queue anew from the marks alone, after it has lost steps.

The marks form a tree of cheapest ways from the start. A walk round that tree knows the cost of each
settled state, and meets every step that leads out of it. The queue gets the lowest of those steps,
and the level at which it had to stop. So a search of any size is exact in a fixed memory.
"""

from agvnav.planning.loads import load_at
from agvnav.planning.queue import weight_of
from agvnav.viper import const, micropython, ptr8, ptr16, ptr32

_SEARCHING = const(0)
_REFILLING = const(4)

_WIDTH = const(0)
_STEP_MS = const(2)
_TURN_MS = const(3)
_HEEDS_LOADS = const(4)
_EPSILON = const(5)
_START = const(9)
_HEADING = const(10)
_TARGET = const(13)
_TARGET_X = const(14)
_TARGET_Y = const(15)
_DISTANCE = const(17)
_HEAP_END = const(21)
_HEAP_ROOM = const(22)
_LIMIT = const(23)
_WALK = const(28)  # cell << 3 | axis << 2 | edge
_WALK_COST_LOW = const(29)
_WALK_COST_HIGH = const(30)
_PENALTIES = const(48)
_HEAP = const(112)

_FREE = const(1)
_TURN = const(4)
_PAID = const(8)
_CELL_SHIFT = const(10)
_WEIGHT_SHIFT = const(12)
_ENTRY = const(4095)
_MAX_LEVEL = const(800_000_000)
_ANY_HEADING = const(4)
_MARK_SHIFT = const(4)
_DOWN_MARKS = const(0x50)

# A state's edges, in the order of the walk. The first two are the moves along its axis.
_TURNING = const(2)
_BACK = const(3)


@micropython.viper
def refill(
    grid: object, costly: ptr8, loads: object, state: object, step_array: object,
    link_array: object, budget: int,
) -> int:  # fmt: skip
    """Walk on for about `budget` cells, and return how the search stands."""
    cells = ptr8(grid)
    query = ptr32(state)
    cell = query[_WALK] >> 3
    axis = query[_WALK] >> 2 & 1
    edge = query[_WALK] & 3
    low = query[_WALK_COST_LOW]
    high = query[_WALK_COST_HIGH]
    while budget > 0:
        budget -= 2
        marks = _DOWN_MARKS << axis
        is_turned = cells[cell] & marks == marks
        if cell == query[_START] and edge >= _TURNING:
            if axis:
                return _SEARCHING
            axis = 1
            edge = low = high = 0
            continue

        if edge == _BACK and is_turned:
            axis ^= 1
            low -= query[_TURN_MS]
        elif edge == _TURNING:
            edge = _BACK
            other = cells[cell] & (0xF0 ^ marks)
            if not other and cells[cell] & 10 >> axis:
                cost = _MAX_LEVEL if high else low + query[_TURN_MS]
                _offer(
                    grid,
                    state,
                    cell << _CELL_SHIFT | _TURN | axis ^ 1,
                    cost,
                    step_array,
                    link_array,
                )
            elif other == 0xF0 ^ marks:
                axis ^= 1
                edge = 0
                low += query[_TURN_MS]
        else:
            # A move: out along the edge, or back along the one that led here.
            move = axis | (edge << 1 if edge != _BACK else 2 if cells[cell] & marks & 0xC0 else 0)
            stride = 2 - move if axis else query[_WIDTH] * (move - 1)
            if edge == _BACK:
                cell -= stride
            else:
                mark = cells[cell + stride] & marks if cells[cell] >> move & 1 else marks
                if mark & ~(1 << move + _MARK_SHIFT):
                    edge += 1
                    continue
            entered = cell + stride
            price = query[_STEP_MS]
            if cell == query[_START] and query[_HEADING] != move and query[_HEADING] < _ANY_HEADING:
                price += query[_TURN_MS] if (query[_HEADING] ^ move) & 1 else 2 * query[_TURN_MS]
            is_open = 1
            if costly[entered >> 3] >> (entered & 7) & 1:
                is_open = load = int(load_at(loads, entered))
                if query[_HEEDS_LOADS] and entered != query[_TARGET]:
                    price += query[_PENALTIES + load]
            if edge == _BACK:
                edge = (move >> 1) + 1
                low -= price
            elif mark:
                cell = entered
                edge = 0
                low += price
            else:
                edge += 1
                if is_open:
                    step = cell << _CELL_SHIFT | _PAID | move
                    _offer(
                        grid,
                        state,
                        step,
                        _MAX_LEVEL if high else low + price,
                        step_array,
                        link_array,
                    )
                    budget -= 16
        high += low >> 29
        low &= (1 << 29) - 1
        if high < 0:  # a load rose while the walk was beyond it
            high = low = 0
    query[_WALK] = cell << 3 | axis << 2 | edge
    query[_WALK_COST_LOW] = low
    query[_WALK_COST_HIGH] = high
    return _REFILLING


@micropython.viper
def _offer(cells: ptr8, state: object, step: int, cost: int, steps: ptr32, links: ptr16):
    """Queue a step that ends at `cost`. Items stay sorted, which is a heap, and fill half of it."""
    query = ptr32(state)
    cell = step >> _CELL_SHIFT
    y = cell // query[_WIDTH]
    across = query[_TARGET_X] - cell + y * query[_WIDTH]
    down = query[_TARGET_Y] - y
    ahead = across * (2 - (step & 3)) if step & 1 else down * ((step & 3) - 1)
    aside = down if step & 1 else across
    if not step & _TURN:
        # As the search does, pass by a move that leads nowhere new.
        way = 1 << (step & 3)
        sides = 10 >> (step & 1)
        stride = 2 - (step & 3) if step & 1 else query[_WIDTH] * ((step & 3) - 1)
        beside = cells[cell + stride]
        can_turn = 0 if beside >> _MARK_SHIFT else beside & sides
        if aside and not (can_turn or (beside & way and cells[cell + 2 * stride] & (sides | way))):
            return
        ahead -= 1
    elif ahead <= 0:
        step ^= 2 if ahead else _PAID
    moves = (ahead if ahead > 0 else -ahead) + (aside if aside > 0 else -aside)
    priority = cost + moves * query[_STEP_MS] + (query[_TURN_MS] if aside else 0)
    if priority > _MAX_LEVEL:
        priority = _MAX_LEVEL
    weight = int(weight_of(state, cell, priority)) if query[_EPSILON] else 0
    priority += weight * ((query[_DISTANCE] >> 16) + 1)

    hole = query[_HEAP_END]
    if hole - _HEAP < query[_HEAP_ROOM] - hole:
        query[_HEAP_END] = hole + 2
        entry = links[_FREE]
        links[_FREE] = links[entry]
        links[entry] = 0
    else:
        hole -= 2
        left_out = priority if priority > query[hole] else query[hole]
        if left_out < query[_LIMIT]:
            query[_LIMIT] = left_out
        if left_out == priority:
            return
        entry = query[hole + 1] & _ENTRY
    steps[entry] = step
    while hole - _HEAP and query[hole - 2] > priority:
        query[hole] = query[hole - 2]
        query[hole + 1] = query[hole - 1]
        hole -= 2
    query[hole] = priority
    query[hole + 1] = weight << _WEIGHT_SHIFT | entry
