"""Setting a search up: clearing the marks of the last one, and filling in the query."""

from agvnav.planning.approach import mark_approach
from agvnav.planning.loads import load_at
from agvnav.planning.queue import empty_queue
from agvnav.viper import const, micropython, ptr8, ptr16, ptr32

_SEARCHING = const(0)
_ARRIVED = const(1)
_NO_WAY = const(2)

_WIDTH = const(0)
_HEIGHT = const(1)
_STEP_MS = const(2)
_TURN_MS = const(3)
_HEEDS_LOADS = const(4)
_EPSILON = const(5)
_ALLOWANCE = const(6)
_MODE = const(7)
_STATUS = const(8)
_START = const(9)
_HEADING = const(10)
_GOAL = const(11)
_WEIGHT = const(12)
_TARGET = const(13)
_TARGET_X = const(14)
_TARGET_Y = const(15)
_APPROACH = const(16)
_DISTANCE = const(17)
_EXPANDED = const(18)
_HIGHEST_LEVEL = const(20)
_HEAP_END = const(21)
_MOVES = const(24)
_TURNS = const(25)
_PENALTY_LOW = const(26)
_PENALTY_HIGH = const(27)
_REFILLS = const(31)
_MODES = const(32)
_HEAP = const(112)

_FREE = const(1)
_CELL_SHIFT = const(10)
_WEIGHT_SHIFT = const(12)

_ANY_HEADING = const(4)
_LAST_MODE = const(3)
_MAX_LEVEL = const(800_000_000)
_ALL_MARKS = const(0xF0)
_FOUR_CELLS_EXITS = const(0x0F0F0F0F)


@micropython.viper
def begin(parts: object, x: int, y: int, goal_x: int, goal_y: int, heading: int, mode: int) -> bool:
    """False refuses, and changes nothing. `parts` is the planner's."""
    grid, cell_array, cell_words, costly, loads, state, step_array, link_array = parts  # type: ignore[misc]
    cells = ptr8(cell_array)
    query = ptr32(state)
    width = query[_WIDTH]
    if x | y | goal_x | goal_y | heading | mode < 0 or heading > _ANY_HEADING or mode > _LAST_MODE:
        return False
    if x >= width or goal_x >= width or y >= query[_HEIGHT] or goal_y >= query[_HEIGHT]:
        return False
    start = y * width + x
    goal = goal_y * width + goal_x
    if not (cells[start] and cells[goal]) and (grid.is_wall(start) or grid.is_wall(goal)):
        return False

    _clear_marks(cell_words, 0, state)
    empty_queue(step_array, link_array, state)
    settings = _MODES + 4 * mode
    query[_TURN_MS] = query[settings]
    query[_HEEDS_LOADS] = query[settings + 1]
    query[_EPSILON] = query[settings + 2]
    query[_ALLOWANCE] = query[settings + 3]
    query[_MOVES] = query[_TURNS] = query[_PENALTY_LOW] = query[_PENALTY_HIGH] = 0
    query[_MODE] = mode
    query[_WEIGHT] = 0
    query[_START] = start
    query[_HEADING] = heading
    query[_GOAL] = query[_TARGET] = goal
    query[_APPROACH] = query[_EXPANDED] = query[_REFILLS] = query[_HIGHEST_LEVEL] = 0
    if start == goal:
        query[_STATUS] = _ARRIVED
    elif ptr8(costly)[goal >> 3] >> (goal & 7) & 1 and not int(load_at(loads, goal)):
        query[_STATUS] = _NO_WAY
    else:
        query[_STATUS] = _SEARCHING
        mark_approach(cell_array, state, costly, loads)
    # Coming back through the start is never cheaper than turning on the spot.
    cells[start] |= _ALL_MARKS

    query[_TARGET_Y] = query[_TARGET] // width
    query[_TARGET_X] = query[_TARGET] % width
    across = query[_TARGET_X] - x
    down = query[_TARGET_Y] - y
    moves = (across if across > 0 else -across) + (down if down > 0 else -down)
    query[_DISTANCE] = moves * query[_STEP_MS] + (query[_TURN_MS] if across * down else 0)

    # Each first move is an item of the heap. They are put in order, which makes one.
    steps = ptr32(step_array)
    links = ptr16(link_array)
    for move in range(4):
        if not cells[start] >> move & 1:
            continue
        ahead = across * (2 - move) if move & 1 else down * (move - 1)
        turns = 1 if (down if move & 1 else across) else 0
        if heading != move and heading != _ANY_HEADING:
            turns += 1 if (heading ^ move) & 1 else 2
        level = (moves if ahead > 0 else moves + 2) * query[_STEP_MS] + turns * query[_TURN_MS]
        entry = links[_FREE]
        links[_FREE] = links[entry]
        links[entry] = 0
        steps[entry] = start << _CELL_SHIFT | move
        if query[_EPSILON]:  # the least weight, so that the steps that follow are weighted
            level += (query[_DISTANCE] >> 16) + 1
            entry |= 1 << _WEIGHT_SHIFT
        hole = query[_HEAP_END]
        query[_HEAP_END] = hole + 2
        while hole > _HEAP and query[hole - 2] > level:
            query[hole] = query[hole - 2]
            query[hole + 1] = query[hole - 1]
            hole -= 2
        query[hole] = level
        query[hole + 1] = entry
    return True


@micropython.viper
def _clear_marks(words: ptr32, word: int, query: ptr32):
    """Clear the box round the last start and target, as far out as that search can have gone."""
    width = query[_WIDTH]
    # Each move out of the box raised the level by two steps.
    reach = query[_APPROACH]
    if query[_REFILLS] or query[_HIGHEST_LEVEL] >= _MAX_LEVEL:
        reach = width + query[_HEIGHT]
    elif query[_HIGHEST_LEVEL] > query[_DISTANCE]:
        reach += (query[_HIGHEST_LEVEL] - query[_DISTANCE]) // (2 * query[_STEP_MS])
    top = bottom = query[_START] // width
    left = right = query[_START] - top * width
    if query[_TARGET_X] < left:
        left = query[_TARGET_X]
    else:
        right = query[_TARGET_X]
    if query[_TARGET_Y] < top:
        top = query[_TARGET_Y]
    else:
        bottom = query[_TARGET_Y]
    left = left - reach if left > reach else 0
    right = right + reach if right + reach < width else width - 1
    top = top - reach if top > reach else 0
    bottom = bottom + reach + 1 if bottom + reach < query[_HEIGHT] else query[_HEIGHT]

    first = top * width + left
    span = right - left
    end = bottom * width
    if span + 32 > width:  # the gaps are not worth skipping
        span = end - first - 1
        end = first + 1
    while first < end:
        word = first >> 4 << 2
        last = (first + span >> 4) + 1 << 2
        while word - last:
            if (
                words[word] | words[word + 1] | words[word + 2] | words[word + 3]
            ) & ~_FOUR_CELLS_EXITS:
                words[word] = words[word] & _FOUR_CELLS_EXITS
                words[word + 1] = words[word + 1] & _FOUR_CELLS_EXITS
                words[word + 2] = words[word + 2] & _FOUR_CELLS_EXITS
                words[word + 3] = words[word + 3] & _FOUR_CELLS_EXITS
            word += 4
        first += width
