"""Between cells and headings, and the metres and radians of the map's world frame."""

import math

from agvnav.planning.blob import checksum_text
from agvnav_host.files.text import shorten
from agvnav_host.maps.floor import Cell, Floor

_QUARTER = math.pi / 2


def map_id_of(floor: Floor) -> str:
    return checksum_text(floor.checksum)


def theta_of(floor: Floor, heading: int) -> float:
    theta = math.remainder(floor.origin[2] / 1e6 + (1 - heading) * _QUARTER, math.tau)
    return int(theta * 1e6) / 1e6  # rounding up could pass pi


def heading_of(floor: Floor, theta: float) -> int:
    """Raises ValueError."""
    quarters = 1 - (theta - floor.origin[2] / 1e6) / _QUARTER
    if abs(quarters - round(quarters)) > 1 / 3:
        raise ValueError(f"theta {theta:g} is over 30 degrees off every row and column")
    return round(quarters) % 4


def cell_of(floor: Floor, x_m: float, y_m: float, map_id: str) -> Cell:
    """Raises ValueError if the map is another."""
    if map_id.lower() != map_id_of(floor):
        raise ValueError(f"the mapId is {shorten(map_id)}, and the hub's is {map_id_of(floor)}")
    return floor.cell_at(x_m, y_m)
