"""The levels of congestion that the pages colour. 0 is free."""

from agvnav.planning import CLOSED
from agvnav_host.maps.floor import Floor

_LEVELS = ("light", "congested", "severe")
_CLOSED_LEVEL = 4


def lowest_loads_of(floor: Floor) -> list[int]:
    return [max(1, floor.costs.settings[f"{level}_load"]) for level in _LEVELS]


def level_of(load: int, lowest_loads: list[int]) -> int:
    return _CLOSED_LEVEL if load == CLOSED else sum(load >= lowest for lowest in lowest_loads)
