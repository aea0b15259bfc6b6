"""Reading a route from the marks that the search leaves, from its end back to its start."""

from agvnav.planning.loads import load_at
from agvnav.viper import const, micropython, ptr8, ptr32

_ARRIVED = const(1)

_WIDTH = const(0)
_STATUS = const(8)
_START = const(9)
_HEADING = const(10)
_GOAL = const(11)
_MOVES = const(24)
_TURNS = const(25)
_PENALTY_LOW = const(26)
_PENALTY_HIGH = const(27)
_PENALTIES = const(48)

_ANY_HEADING = const(4)
_DOWN_MARKS = const(0x50)
_SOUTH_OR_WEST_MARKS = const(0xC0)


@micropython.viper
def measure(cells: ptr8, cell: int, costly: ptr8, loads: object, query: ptr32):
    """Total the route's moves, turns and penalties in the query. `cell` is the goal."""
    start = query[_START]
    axis = 0 if cells[cell] & _DOWN_MARKS else 1
    moves = 0
    turns = -1
    low = 0
    high = 0
    while cell - start:  # one straight leg, which began where both marks of its axis are set
        marks = _DOWN_MARKS << axis
        move = axis | (2 if cells[cell] & marks & _SOUTH_OR_WEST_MARKS else 0)
        stride = 2 - move if axis else query[_WIDTH] * (move - 1)
        while cells[cell] & marks ^ marks:
            if costly[cell >> 3] >> (cell & 7) & 1:
                low += query[_PENALTIES + int(load_at(loads, cell))]
                high += low >> 29
                low &= (1 << 29) - 1
            cell -= stride
            moves += 1
        axis ^= 1
        turns += 1
    if query[_HEADING] != move and query[_HEADING] < _ANY_HEADING:
        turns += 1 if (query[_HEADING] ^ move) & 1 else 2
    query[_MOVES] = moves
    query[_TURNS] = turns
    query[_PENALTY_LOW] = low
    query[_PENALTY_HIGH] = high


@micropython.viper
def write_route(cells: ptr8, cell: int, query: ptr32, out: ptr8, room: int) -> int:
    """Write as many of the first moves as fit, and return how many that is."""
    if query[_STATUS] != _ARRIVED:
        return 0
    cell = query[_GOAL]
    axis = 0 if cells[cell] & _DOWN_MARKS else 1
    place = query[_MOVES]
    while place:
        marks = _DOWN_MARKS << axis
        move = axis | (2 if cells[cell] & marks & _SOUTH_OR_WEST_MARKS else 0)
        stride = 2 - move if axis else query[_WIDTH] * (move - 1)
        while cells[cell] & marks ^ marks:
            place -= 1
            if place < room:
                out[place] = move
            cell -= stride
        axis ^= 1
    return query[_MOVES] if query[_MOVES] < room else room
