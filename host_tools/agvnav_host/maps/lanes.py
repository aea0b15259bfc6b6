"""Lays right-hand one-way lanes along the aisles of a floor that has none."""

from dataclasses import replace
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from agvnav.planning.compass import EAST, NORTH, SOUTH, WEST
from agvnav_host.maps.connectivity import loop_numbers
from agvnav_host.maps.floor import Floor, rows_of
from agvnav_host.maps.moves import Marks, first_beyond, neighbour

_WIDEST_AISLE = 4
_LENGTH_PER_WIDTH = 3
_ROUNDS_WITH_CROSSINGS = 3
_OPEN, _CROSSING = ord("."), ord("+")


def with_lanes(floor: Floor, everywhere: bool = False) -> Floor:
    """Cells that could reach each other still can. Raises ValueError."""
    if floor.has_mark("^>v<+").any():
        raise ValueError("the floor has lanes already: leave out --lanes")
    marks = floor.marks.copy()
    _lay_along_rows(marks, floor.marks, "<>")
    _lay_along_rows(marks.T, floor.marks.T, "v^")
    _mark_crossings(marks)
    for attempt in count():
        laned = replace(floor, rows=rows_of(marks))
        culprits = _cutting_cells(floor, laned) & (marks != floor.marks)
        if not culprits.any():
            break
        # A crossing can lose a direction with its lane. Without them, undoing only adds moves.
        if attempt == _ROUNDS_WITH_CROSSINGS:
            marks[marks == _CROSSING] = _OPEN
        for kind in (b"<>", b"v^", b"+"):
            stretches, _ = ndimage.label(np.isin(marks, list(kind)))
            marks[np.isin(stretches, stretches[culprits]) & (stretches > 0)] = _OPEN
    if everywhere:
        laned = _with_streets(floor, marks)
        marks = laned.marks
    laid = np.count_nonzero(marks != floor.marks)
    note = (
        f"{laid} of {np.count_nonzero(floor.marks == _OPEN)} open cells became lanes or crossings"
    )
    return replace(laned, notes=(*floor.notes, note))


def _with_streets(bare: Floor, laid: Marks) -> Floor:
    """Makes the rows and columns of what is still open one-way, in alternate directions.

    Cells take the mark of their row and of their column by turns, as on a chessboard. A move needs
    only one of its two cells to have its direction, so each cell then works as a crossing.
    """
    ys, xs = np.indices(laid.shape)
    along_rows, along_columns = _alternating(laid, b"<>")[ys], _alternating(laid.T, b"v^")[xs]
    streets = np.where((xs + ys) % 2 == 0, along_rows, along_columns).astype(np.uint8)
    is_street = np.isin(laid, (_OPEN, _CROSSING))
    for reach in count():
        laned = replace(bare, rows=rows_of(np.where(is_street, streets, laid)))
        culprits = _cutting_cells(bare, laned)
        if not culprits.any():
            break
        loops = loop_numbers(laned)
        outside = culprits & (loops != np.bincount(loops[bare.marks != ord("#")]).argmax())
        wider = ndimage.binary_dilation(culprits, iterations=max(1, reach // 2))
        undone = outside & is_street if reach < 4 else wider
        is_street &= ~undone
        laid = np.where(undone & (laid == _CROSSING) | undone & (reach > 8), bare.marks, laid)
    return laned


def _alternating(marks: Marks, lanes: bytes) -> Marks:
    """A lane's mark for each row: that of most of its lanes, or else not that of the row before."""
    votes = (marks == lanes[1]).sum(axis=1) - (marks == lanes[0]).sum(axis=1)
    first = int(np.flatnonzero(votes)[0]) if votes.any() else 0
    side, sides = (int(votes[first] > 0) + first + 1) % 2, []
    for vote in votes:
        side = int(vote > 0) if vote else 1 - side
        sides.append(lanes[side])
    return np.array(sides, np.uint8)


def _lay_along_rows(marks: Marks, bare: Marks, lanes: str) -> None:
    """`lanes` are the marks for the upper and the lower side of an aisle."""
    is_open = bare == _OPEN
    above, right, below, left = (
        first_beyond(bare, is_open, heading)[1] - 1 for heading in (NORTH, EAST, SOUTH, WEST)
    )
    width, length = above + below + 1, left + right + 1
    narrow = is_open & (width <= _WIDEST_AISLE) & (length > _LENGTH_PER_WIDTH * width)
    # A gap between two pillars is no aisle: its sides must run on for a second cell.
    shape = np.where(narrow, width * _WIDEST_AISLE + above, 0)
    aisle = narrow & ((neighbour(shape, EAST, 0) == shape) | (neighbour(shape, WEST, 0) == shape))
    # An aisle with room for one lane takes the direction opposite to the one before it.
    single = aisle & (width == 1)
    is_odd = (np.cumsum(single.any(axis=1)) % 2 == 1)[:, None]
    marks[aisle & (above < below) | single & is_odd] = ord(lanes[0])
    marks[aisle & (above > below) | single & ~is_odd] = ord(lanes[1])


def _mark_crossings(marks: Marks) -> None:
    is_open = marks == _OPEN

    def meets(lanes: bytes, heading: int) -> NDArray[np.bool_]:
        mark, distance = first_beyond(marks, is_open, heading)
        return np.isin(mark, list(lanes)) & (distance <= _WIDEST_AISLE)

    along_row = meets(b"<>", EAST) | meets(b"<>", WEST)
    along_column = meets(b"v^", NORTH) | meets(b"v^", SOUTH)
    marks[is_open & along_row & along_column] = _CROSSING


def _cutting_cells(bare: Floor, laned: Floor) -> NDArray[np.bool_]:
    """Cells that were next to one which they can now no longer both reach and return from."""
    loops = loop_numbers(laned)
    cut = np.zeros(loops.shape, np.bool_)
    for heading in (NORTH, EAST, SOUTH, WEST):
        cut |= (bare.exits >> heading & 1 == 1) & (neighbour(loops, heading, -1) != loops)
    return cut
