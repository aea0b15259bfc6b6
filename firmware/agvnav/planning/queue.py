"""The search's queue: linked lists of steps, and a heap of those lists.

A step's level is its cost so far plus the estimate. The search takes all steps of one level before
the next, and a new step is dearer than the present level in one of only a few ways. So the search
just links it into the lane for that way. When a level is done, each lane goes into the heap as one
item, and the lowest items come out as the next level.

An entry is an index into two arrays: `steps`, and `links`, which names the next entry or holds 0.
The first few links are the heads of the lanes. Entry 0 is handed out when none is free, so a step
written there shows that the queue has overflowed.

The heap is a binary one at the end of the query, of two words an item: the priority, and
`weight << 12 | first entry`. The priority is the level, plus under weighting that many units.
"""

from array import array

from agvnav.viper import const, micropython, ptr16, ptr32

MAX_HEAP_BYTES = const(32_000)
MIN_HEAP_BYTES = const(60)
_DEFAULT_MOST_BYTES = const(14_000)
_ENTRY_BYTES = const(9)  # a step, a link, and three eighths of an item of the heap
_SPARE_ENTRIES = const(16)  # so that the smallest queue still has room to take a step

_SPILL = const(0)
_FREE = const(1)
_NOW = const(2)  # the present level
_AGAIN = const(3)  # the same, to be weighted anew
_ONE_TURN = const(4)
_TWO_TURNS = const(5)
_AWAY = const(6)  # a move away from the target, which costs the way back too
_LOADED = const(7)  # each step holds its load in place of `count`
_FIRST_ENTRY = const(8)
_UNUSED = const(8)  # as a step, this would leave the floor

_NO_WAY = const(2)
_LOST_STEPS = const(3)

_WIDTH = const(0)
_STEP_MS = const(2)
_TURN_MS = const(3)
_EPSILON = const(5)
_STATUS = const(8)
_WEIGHT = const(12)
_TARGET_X = const(14)
_TARGET_Y = const(15)
_DISTANCE = const(17)
_LEVEL = const(19)
_HIGHEST_LEVEL = const(20)
_HEAP_END = const(21)
_HEAP_ROOM = const(22)
_LIMIT = const(23)
_PENALTIES = const(48)
_HEAP_CROWDED = const(109)
_LAST_ENTRY = const(110)
_HEAP = const(112)

_COUNT_SHIFT = const(4)
_MAX_COUNT = const(63)
_CELL_SHIFT = const(10)
_WEIGHT_SHIFT = const(12)
_ENTRY = const(4095)
_NO_LIMIT = const(0x3FFFFFFF)
_MAX_LEVEL = const(800_000_000)  # leaves room below 2**30 for a step and its weighting


def heap_bytes_for(width: int, height: int) -> int:
    """The default size of a queue."""
    return min(_DEFAULT_MOST_BYTES, width * height // 2 + 2000)


def new_queue(heap_bytes: int) -> "tuple[array[int], array[int], array[int]]":
    """The steps, the links, and a blank query with room for the heap."""
    entries = heap_bytes // _ENTRY_BYTES + _SPARE_ENTRIES
    heap_words = entries * 3 // 8 * 2
    steps = array("I", range(1, _FIRST_ENTRY + entries + 1))  # no entry reads as unused
    links = array("H", range(_FIRST_ENTRY + entries))
    query = array("I", range(_HEAP + heap_words))  # zeros would take a second buffer for a moment
    for at in range(_HEAP):
        query[at] = 0
    query[_HEAP_ROOM] = _HEAP + heap_words
    query[_LAST_ENTRY] = _FIRST_ENTRY + entries - 1
    query[_HEAP_CROWDED] = _HEAP + heap_words * 5 // 8
    return steps, links, query


@micropython.viper
def empty_queue(steps: ptr32, links: ptr16, query: ptr32):
    # Entries are first handed out in order, so the ones that were never used are still linked.
    steps[_SPILL] = links[_SPILL] = links[_NOW] = links[_AGAIN] = 0
    links[_ONE_TURN] = links[_TWO_TURNS] = links[_AWAY] = links[_LOADED] = 0
    links[_FREE] = entry = _FIRST_ENTRY
    last = query[_LAST_ENTRY]
    while entry - last and steps[entry] - _UNUSED:
        steps[entry] = _UNUSED
        links[entry] = entry + 1
        entry += 1
    links[last] = 0
    query[_HEAP_END] = _HEAP
    query[_LIMIT] = _NO_LIMIT


@micropython.viper
def weight_of(query: ptr32, cell: int, level: int) -> int:
    """What weighting adds to the priority of a step from `cell`, in units of DISTANCE / 2**16."""
    y = cell // query[_WIDTH]
    across = query[_TARGET_X] - cell + y * query[_WIDTH]
    down = query[_TARGET_Y] - y
    estimate = ((across if across > 0 else -across) + (down if down > 0 else -down)) * query[
        _STEP_MS
    ]
    left = query[_DISTANCE] - level + estimate  # the start's estimate, less the cost so far
    if left <= 0:
        return 0
    if left > query[_DISTANCE]:
        left = query[_DISTANCE]
    share_left = (left << 3) // ((query[_DISTANCE] >> 5) + 1)  # in 256ths
    return (estimate // ((query[_DISTANCE] >> 16) + 1) * share_left >> 8) * query[_EPSILON] >> 8


@micropython.viper
def next_level(query: ptr32, at: int, links: ptr16, steps: ptr32, state: object):
    """File the lanes in the heap, and move its lowest items to the lane of the present level.

    If that stays empty, STATUS says why. `at` is a parameter only to be in a register.
    """
    end = query[_HEAP_END]
    while end - query[_HEAP_ROOM]:
        priority = query[_LEVEL]
        if item := links[_AWAY]:
            links[_AWAY] = 0
            priority += query[_STEP_MS] << 1
        elif item := links[_ONE_TURN]:
            links[_ONE_TURN] = 0
            priority += query[_TURN_MS]
        elif item := links[_LOADED]:
            links[_LOADED] = links[item]
            penalty = query[_PENALTIES + (steps[item] >> _COUNT_SHIFT & _MAX_COUNT)]
            priority += penalty
            if penalty >> 5 > query[_STEP_MS] and end > query[_HEAP_CROWDED]:
                # Few searches get as far as paying over 32 steps for a cell. Leave room for others.
                if priority < query[_LIMIT]:
                    query[_LIMIT] = priority
                links[item] = links[_FREE]
                links[_FREE] = item
                continue
            links[item] = 0
            steps[item] = steps[item] & ~(_MAX_COUNT << _COUNT_SHIFT)
        elif item := links[_TWO_TURNS]:
            links[_TWO_TURNS] = 0
            priority += query[_TURN_MS] << 1
        elif item := links[_AGAIN]:
            links[_AGAIN] = 0
        else:
            break
        if priority > _MAX_LEVEL:
            priority = _MAX_LEVEL
        if query[_WEIGHT]:
            weight = int(weight_of(state, steps[item] >> _CELL_SHIFT, priority))
            priority += weight * ((query[_DISTANCE] >> 16) + 1)
            item |= weight << _WEIGHT_SHIFT
        hole = end
        end += 2
        at = hole + (_HEAP - 2) >> 2 << 1  # its parent
        while hole - _HEAP and query[at] > priority:
            query[hole] = query[at]
            query[hole + 1] = query[at + 1]
            hole = at
            at = at + (_HEAP - 2) >> 2 << 1
        at = hole
        query[at] = priority
        query[at + 1] = item

    lowest = query[_HEAP]
    if end == query[_HEAP_ROOM]:
        query[_STATUS] = _LOST_STEPS
    elif end == _HEAP or (lowest > query[_LIMIT] and not query[_EPSILON]):
        query[_STATUS] = _NO_WAY if query[_LIMIT] == _NO_LIMIT else _LOST_STEPS
    else:
        query[_LEVEL] = lowest
        if query[_EPSILON]:
            query[_WEIGHT] = query[_HEAP + 1] >> _WEIGHT_SHIFT
            query[_LEVEL] -= query[_WEIGHT] * ((query[_DISTANCE] >> 16) + 1)
        if query[_HIGHEST_LEVEL] < lowest:
            query[_HIGHEST_LEVEL] = lowest
        while True:
            item = query[_HEAP + 1] & _ENTRY
            if links[_NOW]:
                at = item
                while links[at]:
                    at = links[at]
                links[at] = links[_NOW]
            links[_NOW] = item

            end -= 2
            priority = query[end]
            hole = _HEAP
            at = _HEAP + 2  # its first child
            while end > at:
                at = (query[at + 2] - query[at] >> 31 & 2) + at  # the lower child, with no branch
                if query[at] >= priority:
                    break
                query[hole] = query[at]
                query[hole + 1] = query[at + 1]
                hole = at
                at = at + at - (_HEAP - 2)
            query[hole] = priority
            query[hole + 1] = query[end + 1]
            if query[_HEAP] != lowest or end == _HEAP:
                break
            if query[_WEIGHT] or query[_HEAP + 1] >> _WEIGHT_SHIFT:  # their levels may differ
                break
        query[_HEAP_END] = end
