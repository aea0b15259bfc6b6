"""The traffic rules: which moves a floor's marks allow. docs/maps.md states them in words."""

import numpy as np
from numpy.typing import NDArray

from agvnav.planning.compass import EAST, NORTH, SOUTH, STEP_X, STEP_Y, WEST

LANE_MARKS = "^>v<"  # by heading
_HEADINGS = (NORTH, EAST, SOUTH, WEST)

Marks = NDArray[np.uint8]


def exits_of(marks: Marks, lane_changes: bool = False) -> NDArray[np.uint8]:
    directions = directions_of(marks)
    drivable = marks != ord("#")
    laned = np.isin(marks, list(b"^>v<+"))
    changes_lanes = laned & (marks != ord("+")) & lane_changes
    shelf = marks == ord("S")
    way_out = _shelf_ways_out(marks)
    exits = np.zeros(marks.shape, np.uint8)
    for heading in _HEADINGS:
        both = directions | neighbour(directions, heading, 0)
        against = both >> (heading ^ 2) & 1 == 1
        sideways = laned & neighbour(laned, heading, False) & (both >> heading & 1 == 0)
        sideways &= ~(changes_lanes & neighbour(changes_lanes, heading, False))
        by_a_shelf = shelf | neighbour(shelf, heading, False)
        on_its_way = (way_out == heading) | (neighbour(way_out, heading, -1) == heading ^ 2)
        allowed = drivable & neighbour(drivable, heading, False) & ~against & ~sideways
        exits[allowed & (on_its_way | ~by_a_shelf)] |= 1 << heading
    return exits


def directions_of(marks: Marks) -> NDArray[np.uint8]:
    """For each lane and crossing, one bit for each direction that it has."""
    crossing = marks == ord("+")
    directions = np.zeros(marks.shape, np.uint8)
    for heading, lane in enumerate(LANE_MARKS.encode()):
        meets = marks == lane
        for side in (heading, heading ^ 2):
            meets |= crossing & (first_beyond(marks, crossing, side)[0] == lane)
        directions[meets] |= 1 << heading
    return directions


def neighbour(values: NDArray[np.generic], heading: int, outside: int) -> NDArray[np.uint8]:
    """For each cell, the value in the next cell along a heading."""
    height, width = values.shape
    top, left = 1 + STEP_Y[heading], 1 + STEP_X[heading]
    padded = np.pad(values, 1, constant_values=outside)
    return padded[top : top + height, left : left + width]


def _shelf_ways_out(marks: Marks) -> NDArray[np.int8]:
    """For each shelf, the heading of its shortest straight way to an aisle. Elsewhere -1."""
    shelf = marks == ord("S")
    way_out = np.full(marks.shape, -1, np.int8)
    shortest = np.full(marks.shape, max(marks.shape) + 1)
    for heading in (WEST, EAST, NORTH, SOUTH):  # the order that settles a tie
        mark, distance = first_beyond(marks, shelf, heading)
        better = shelf & (mark != ord("#")) & (distance < shortest)
        way_out[better] = heading
        shortest[better] = distance[better]
    return way_out


def first_beyond(
    marks: Marks, skipped: NDArray[np.bool_], heading: int
) -> tuple[Marks, NDArray[np.intp]]:
    """From each cell along a heading: the first mark that is not skipped, and how far it is."""
    to_west = (heading - WEST) % 4
    marks = np.pad(np.rot90(marks, to_west), ((0, 0), (1, 0)), constant_values=ord("#"))
    skipped = np.pad(np.rot90(skipped, to_west), ((0, 0), (1, 0)))
    columns = np.arange(marks.shape[1])
    nearest = np.maximum.accumulate(np.where(skipped, 0, columns), axis=1)
    found = np.take_along_axis(marks, nearest, axis=1)
    return np.rot90(found[:, 1:], -to_west), np.rot90((columns - nearest)[:, 1:], -to_west)
