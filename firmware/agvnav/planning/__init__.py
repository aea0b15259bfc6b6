"""Route planning: load a compiled map into a `Grid`, and give it to a `Planner`."""

from agvnav.planning.compass import ANY_HEADING, EAST, NORTH, SOUTH, WEST
from agvnav.planning.grid import CLOSED, Grid
from agvnav.planning.planner import ADAPTIVE, AUTO, CLASSIC, EXACT, Planner
from agvnav.planning.validity import MapError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

__all__ = (
    "ADAPTIVE",
    "ANY_HEADING",
    "AUTO",
    "CLASSIC",
    "CLOSED",
    "EAST",
    "EXACT",
    "NORTH",
    "SOUTH",
    "WEST",
    "Grid",
    "MapError",
    "Planner",
    "read_header",
)


def read_header(stream: "BinaryIO") -> object:
    """`agvnav bringup` of every release asks a board for this."""
    from agvnav.planning.blob import read_header

    return read_header(stream)
