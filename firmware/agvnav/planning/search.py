"""The search's loop: A* in viper. docs/planner.md explains the terms, and why it is exact.

A cell's byte holds its exits, and a mark for each move by which the search has entered it.
Both marks of an axis together say that the search turned onto that axis, in this cell.

    |  W  S  E  N  |  W  S  E  N  |
         marks          exits

The queue (see queue.py) holds steps. A step says "leave this cell by this move":

     29     10   9    4     3      2     1  0
    |   cell   |  count | paid | turn | move |

    count  how many cells do so: this one and those behind it on its run, which make a row.
           0 is this cell alone, and its move is tried wherever it leads
    paid   the load of the cell that the move enters has been counted
    turn   the cells have yet to turn. `move` leads toward the target, unless `paid` is set too:
           then the run is in line with the target, and both sides lead away

A move is a heading (see compass.py). East and west are odd, and step by 2 - move cells; north and
south step by move - 1 rows.
"""

from agvnav.planning.loads import load_at
from agvnav.planning.queue import next_level
from agvnav.viper import const, micropython, ptr8, ptr16, ptr32

_SEARCHING = const(0)
_ARRIVED = const(1)
_LOST_STEPS = const(3)

_WIDTH = const(0)
_TURN_MS = const(3)
_HEEDS_LOADS = const(4)
_STATUS = const(8)
_WEIGHT = const(12)
_TARGET = const(13)
_TARGET_X = const(14)
_TARGET_Y = const(15)
_EXPANDED = const(18)

_SPILL = const(0)
_FREE = const(1)
_NOW = const(2)
_AGAIN = const(3)
_ONE_TURN = const(4)
_TWO_TURNS = const(5)
_AWAY = const(6)
_LOADED = const(7)

_TURN = const(4)
_PAID = const(8)
_COUNT_SHIFT = const(4)
_COUNT_BITS = const(6)
_MAX_COUNT = const(63)
_COUNT = const(0x3F0)
_CELL_SHIFT = const(10)

_NORTH = const(0)
_EAST = const(1)
_SOUTH = const(2)
_WEST = const(3)

_DOWN_EXITS = const(5)
_ACROSS_EXITS = const(10)
_MARK_SHIFT = const(4)
_WENT_NORTH = const(0x10)
_WENT_EAST = const(0x20)
_ALL_MARKS = const(0xF0)
_DOWN_MARKS = const(0x50)
_ACROSS_MARKS = const(0xA0)


@micropython.viper
def advance(
    cells: ptr8, cell: int, costly: ptr8, loads: object, state: object, step_array: object,
    link_array: object, budget: int,
) -> int:  # fmt: skip
    """Search until about `budget` cells have been looked at, and return how the search stands.

    `cell` is a parameter only because the first two live in registers.
    """
    query = ptr32(state)
    steps = ptr32(step_array)
    links = ptr16(link_array)
    table = ptr32(loads)  # for `load_at`, once the linker has inlined it  # noqa: F841
    width = query[_WIDTH]

    while not steps[_SPILL]:
        if budget <= 0:
            return _SEARCHING

        # 1. Take the newest step of the lowest level.
        if not links[_NOW]:
            next_level(state, cell, link_array, step_array, state)
            if not links[_NOW]:
                return query[_STATUS]
        entry = links[_NOW]
        step = steps[entry]
        cell = step >> _CELL_SHIFT
        count = step >> _COUNT_SHIFT & _MAX_COUNT
        move = step & 3
        way = 1 << move
        budget -= count + 4
        if move & 1:
            axis = _ACROSS_MARKS
            sides = _DOWN_EXITS
            stride = 2 - move
            back = width
            if not cells[cell] & _WENT_NORTH:
                back = -width
        else:
            axis = _DOWN_MARKS
            sides = _ACROSS_EXITS
            stride = (move - 1) * width
            back = 1
            if cells[cell] & _WENT_EAST:
                back = -1

        # 2. A turn settles its cells on their new axis. The step then stands for the move toward
        # the target, and a copy of it for the move away.
        if step & _TURN:
            exits = turned = 0
            behind = (count or 1) * back + cell
            while behind - cell:
                if not cells[cell] & axis:
                    exits = cells[cell] | exits
                    cells[cell] = cells[cell] | axis
                    turned += 1
                cell = back + cell
            query[_EXPANDED] = query[_EXPANDED] + turned
            steps[entry] = step & ~(_TURN | _PAID)
            if exits >> (move ^ 2) & 1:
                copy = links[_FREE]
                links[_FREE] = links[copy]
                links[copy] = links[_AWAY]
                links[_AWAY] = copy
                steps[copy] = step & ~(_TURN | _PAID) ^ 2
            if step & _PAID or not exits & way:
                lane = _AWAY if exits & way else _FREE
                links[_NOW] = links[entry]
                links[entry] = links[lane]
                links[lane] = entry
                continue
            if budget <= 0:
                continue
            cell = step >> _CELL_SHIFT

        # 3. Of a row, find the foremost cell whose move leads anywhere new: to a cell where the
        # search has yet to turn, or straight on to more than a dead end. The rest stay queued.
        while count:
            count -= 1
            if cells[cell] & way and not cells[stride + cell] & axis:
                beside = cells[stride + cell]
                if not beside & _ALL_MARKS and beside & sides:
                    break
                if beside & way and cells[2 * stride + cell] & (sides | way):
                    break
            cell = back + cell
        else:
            if step & _COUNT or not cells[cell] & way or cells[stride + cell] & axis:
                way = 0
        if count:
            steps[entry] = (back + cell << _COUNT_BITS | count) << _COUNT_SHIFT | move
        else:
            links[_NOW] = links[entry]
            links[entry] = links[_FREE]
            links[_FREE] = entry
            if not way:
                continue
        cell = stride + cell

        # 4. A loaded cell waits for its price, except the target, for which every route pays.
        if costly[cell >> 3] and costly[cell >> 3] >> (cell & 7) & 1 and not step & _PAID:
            load = int(load_at(loads, cell))
            if not load:  # closed
                continue
            if query[_HEEDS_LOADS] and query[_TARGET] - cell:
                entry = links[_FREE]
                links[_FREE] = links[entry]
                links[entry] = links[_LOADED]
                links[_LOADED] = entry
                steps[entry] = (cell - stride << _COUNT_BITS | load) << _COUNT_SHIFT | _PAID | move
                continue

        # 5. Settle the cell, and the run of free cells beyond it toward the target. The run stops
        # short of the target's row or column, where turning has another price.
        y = cell // width
        if move & 1:
            ahead = (y * width - cell + query[_TARGET_X]) * stride
            aside = query[_TARGET_Y] - y
        else:
            ahead = (query[_TARGET_Y] - y) * (move - 1)
            aside = y * width - cell + query[_TARGET_X]
        mark = way << _MARK_SHIFT
        cells[cell] = cells[cell] | mark
        count = 1
        if cells[cell] & way and ahead > 1:
            first = cell
            last = ((ahead if ahead < _MAX_COUNT else _MAX_COUNT) - 1) * stride + cell
            while True:
                cell = stride + cell
                if cells[cell] & axis or (
                    costly[cell >> 3] and costly[cell >> 3] >> (cell & 7) & 1
                ):
                    cell -= stride
                    break
                cells[cell] = cells[cell] | mark
                if not (cells[cell] & way and last - cell):
                    break
            count = (cell - first) // stride + 1
            budget -= count
        query[_EXPANDED] = query[_EXPANDED] + count
        if not (ahead or aside):
            return _ARRIVED

        # 6. Queue the turn off the whole run, and the move straight on from its end.
        if count - 1 or (cells[cell] & sides and not cells[cell] >> _MARK_SHIFT & sides):
            step = (cell << _COUNT_BITS | count) << _COUNT_SHIFT | _TURN
            if move & 1:
                step |= _NORTH if aside < 0 else _SOUTH
            else:
                step |= _WEST if aside < 0 else _EAST
            lane = _ONE_TURN
            if not aside:
                lane = _TWO_TURNS
                step |= _PAID
            elif not ahead:  # the estimate has counted this turn
                lane = _NOW
                step &= ~_COUNT
            if not query[_TURN_MS]:
                lane = _NOW
            entry = links[_FREE]
            links[_FREE] = links[entry]
            links[entry] = links[lane]
            links[lane] = entry
            steps[entry] = step
        if cells[cell] & way and not cells[stride + cell] & axis:
            lane = _NOW if ahead > 0 else _AWAY
            entry = links[_FREE]
            links[_FREE] = links[entry]
            links[entry] = links[lane]
            links[lane] = entry
            steps[entry] = cell << _CELL_SHIFT | move
        if query[_WEIGHT]:  # under weighting, steps of one level differ in priority
            links[_AGAIN] = links[_NOW]
            links[_NOW] = 0
    return _LOST_STEPS
