"""Congestion from other software: JSON in, pages of loads out."""

from agvnav.planning import CLOSED
from agvnav_host.files.json_text import parse_json_cell, parse_object
from agvnav_host.maps.floor import Cell, off_floor
from agvnav_host.maps.loads import Loads, parse_load


class Feed:
    """Merges updates. A load lapses unless it is sent again; a closure stays until changed."""

    def __init__(self, width: int, height: int, lifetime_s: float) -> None:
        self._shape = (width, height)
        self._lifetime_s = lifetime_s
        self._entries: dict[Cell, tuple[int, float]] = {}

    def update(self, payload: bytes, now_s: float) -> None:
        """Take all of a message or, with a ValueError, none of it."""
        message = parse_object(payload)
        if not isinstance(message.get("loads"), list):
            raise ValueError('expected {"loads": [{"x": 3, "y": 7, "load": 20}, ...]}')
        loads = {}
        for number, entry in enumerate(message["loads"], 1):
            try:
                if not isinstance(entry, dict):
                    raise ValueError("expected an object with x, y and load")
                cell = parse_json_cell([entry.get("x"), entry.get("y")], "x and y")
                if fault := off_floor(cell, *self._shape):
                    raise ValueError(fault)
                loads[cell] = parse_load(str(entry.get("load")))
            except ValueError as error:
                raise ValueError(f"entry {number}: {error}") from error
        if message.get("replace") is True:
            self._entries.clear()
        self._entries |= {cell: (load, now_s + self._lifetime_s) for cell, load in loads.items()}

    def loads(self, now_s: float) -> Loads:
        return {
            cell: load
            for cell, (load, expires_s) in self._entries.items()
            if load == CLOSED or (load and now_s < expires_s)
        }
