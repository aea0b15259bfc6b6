"""Where a grid keeps its loads: an array of words, in one of two layouts.

A full table has room for every cell: five 6-bit loads to a word.
A lean table lists only the loaded cells, in order, each as `cell << 6 | load`.
"""

from array import array

from agvnav.viper import const, micropython, ptr8, ptr32

# The words before the loads. The first two are 0 in a full table.
_LISTED_END = const(0)
_TABLE_END = const(1)
_PLACE = const(2)  # where the cell that was last looked up is listed, or would be
_FIRST_LOAD = const(3)

_LOAD_BITS = const(6)
_LOAD = const(63)
_LOADS_A_WORD = const(5)


def lean_room(cells: int) -> int:
    """How many loads a lean table holds."""
    return max(600, min(1400, cells // 32), cells // 50)


def table_words(cells: int, lean: bool) -> int:
    """On a small floor a full table is the smaller one, and a lean grid gets that."""
    full = cells // _LOADS_A_WORD + 1
    return _FIRST_LOAD + (min(full, lean_room(cells)) if lean else full)


def new_table(cells: int, lean: bool) -> "array[int]":
    words = table_words(cells, lean)
    table = array("I", range(words))  # unlike bytes of zeros, a range takes no second buffer
    table[_TABLE_END] = words if words < table_words(cells, False) else 0
    empty_table(table, words)
    return table


@micropython.viper
def empty_table(table: ptr32, words: int):
    table[_LISTED_END] = _FIRST_LOAD if table[_TABLE_END] else 0
    for at in range(_FIRST_LOAD, words):
        table[at] = 0


@micropython.viper
def load_at(table: ptr32, cell: int) -> int:
    high = table[_LISTED_END]
    if high:
        key = cell << _LOAD_BITS
        low = _FIRST_LOAD
        while low - high:
            middle = low + high >> 1
            if table[middle] < key:
                low = middle + 1
            else:
                high = middle
        table[_PLACE] = low
        found = table[low] - key if low - table[_LISTED_END] else 0
        if found >> _LOAD_BITS:
            found = 0
    else:
        word = cell // _LOADS_A_WORD
        found = table[_FIRST_LOAD + word] >> (cell - word * _LOADS_A_WORD) * _LOAD_BITS & _LOAD
    return found


@micropython.viper
def put_load(loads: object, cell: int, load: int) -> bool:
    """False if a lean table has no room for it."""
    table = ptr32(loads)
    before = int(load_at(loads, cell))
    end = table[_LISTED_END]
    if not end:
        word = cell // _LOADS_A_WORD
        table[_FIRST_LOAD + word] ^= (before ^ load) << (cell - word * _LOADS_A_WORD) * _LOAD_BITS
        return True
    place = table[_PLACE]
    if load:
        if not before:
            if end == table[_TABLE_END]:
                return False
            table[_LISTED_END] = end + 1
            while end - place:
                table[end] = table[end - 1]
                end -= 1
        table[place] = cell << _LOAD_BITS | load
    elif before:
        table[_LISTED_END] = end - 1
        for at in range(place + 1, end):
            table[at - 1] = table[at]
    return True


@micropython.viper
def lightest_cell(table: ptr32) -> int:
    """Of a lean table that is not empty."""
    lightest = table[_FIRST_LOAD]
    for at in range(_FIRST_LOAD, table[_LISTED_END]):
        if table[at] & _LOAD < lightest & _LOAD:
            lightest = table[at]
    return lightest >> _LOAD_BITS


@micropython.viper
def next_in_use(costly: ptr8, cell: int, end: int, loads: object) -> int:
    """The first cell from `cell` on that is loaded or closed, or else `end`."""
    table = ptr32(loads)
    if table[_LISTED_END]:
        load_at(loads, cell)
        if table[_PLACE] < table[_LISTED_END] and table[table[_PLACE]] >> _LOAD_BITS < end:
            end = table[table[_PLACE]] >> _LOAD_BITS
    else:
        word = cell // _LOADS_A_WORD
        loaded = cell
        rest = table[_FIRST_LOAD + word] >> (cell - word * _LOADS_A_WORD) * _LOAD_BITS
        while loaded < end and not rest & _LOAD:
            if rest:
                rest >>= _LOAD_BITS
                loaded += 1
            else:
                word += 1
                loaded = word * _LOADS_A_WORD
                rest = table[_FIRST_LOAD + word] if loaded < end else 0
        if loaded < end:
            end = loaded
    while cell < end:
        bits = costly[cell >> 3] >> (cell & 7)
        if bits & 1:
            return cell
        cell = cell + 1 if bits else (cell | 7) + 1
    return end
