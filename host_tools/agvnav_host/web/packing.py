"""A recording in the form that run.js reads.

Each series is a table of columns, the first of them time. A column holds the differences between
its successive values, which repeat and so compress well.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from agvnav_host.maps.floor import Cell
from agvnav_host.simulation.recording import Handling, Recording, Track
from agvnav_host.web.levels import level_of, lowest_loads_of

_POSE_SCALE = 100  # steps to a cell, and to a quarter turn


def pack(recording: Recording, start_ms: int) -> dict[str, Any]:
    floor = recording.floor
    lowest_loads = lowest_loads_of(floor)
    handlings = sorted(recording.handlings, key=lambda handling: handling.ms)
    handled_by: dict[str, list[Handling]] = {name: [] for name in recording.tracks}
    for handling in handlings:
        handled_by[handling.vehicle].append(handling)
    return {
        "rows": floor.rows,
        "startMs": start_ms,
        "durationMs": recording.duration_ms,
        "firstShelves": recording.shelves,
        "poseScale": _POSE_SCALE,
        "lowestLoads": lowest_loads,
        "shelves": _table("ms x y value", [(h.ms, *h.cell, not h.lifted) for h in handlings]),
        "levels": _table("ms x y value", list(_level_changes(recording, lowest_loads))),
        "vehicles": [
            _vehicle(name, track, handled_by[name]) for name, track in recording.tracks.items()
        ],
    }


def _vehicle(name: str, track: Track, handlings: list[Handling]) -> dict[str, Any]:
    poses = [(ms, *(round(value * _POSE_SCALE) for value in pose)) for ms, *pose in track.poses]
    return {
        "name": name,
        "removedMs": track.removed_ms,
        "poses": _table("ms x y quarters", poses),
        "states": _table("ms", [(ms,) for ms, _ in track.states]),
        "stateNames": [state for _, state in track.states],
        "routes": _table("ms x y", [(ms, *start) for ms, start, _ in track.routes]),
        "routeMoves": ["".join(map(str, moves)) for _, _, moves in track.routes],
        "lifts": _table("ms up", [(handling.ms, handling.lifted) for handling in handlings]),
        "jobs": _table("ms", [(ms,) for ms in track.jobs_done_ms]),
    }


def _level_changes(recording: Recording, lowest_loads: list[int]) -> Iterator[tuple[int, ...]]:
    before: dict[Cell, int] = {}
    for ms, loads in recording.loads:
        levels = {cell: level_of(load, lowest_loads) for cell, load in loads.items()}
        for cell in sorted(before.keys() | levels.keys()):
            if levels.get(cell, 0) != before.get(cell, 0):
                yield ms, *cell, levels.get(cell, 0)
        before = levels


def _table(columns: str, rows: Sequence[Sequence[int]]) -> dict[str, list[int]]:
    return {
        name: [after - before for before, after in pairwise([0, *(row[index] for row in rows)])]
        for index, name in enumerate(columns.split())
    }
