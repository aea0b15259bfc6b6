"""MovingAI scenarios: one query a row."""

import re
from pathlib import Path

from agvnav_host.errors import InputError, place
from agvnav_host.files.notes import Notes, Warn
from agvnav_host.files.text import narrow, parse_whole, read_lines
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.queries import Query

_COLUMNS = "bucket, map, width, height, start x, start y, goal x, goal y, length"


def read_scenario(path: Path, floor: Floor, warn: Warn) -> list[Query]:
    queries: list[Query] = []
    notes = Notes()
    for number, line in enumerate(read_lines(path), 1):
        words = re.split(r"[\s;]+", narrow(line).replace('"', "").strip(" \t;,"))
        if len(words) < 9:
            words = re.split(r"[\s;,]+", " ".join(words))
        has_numbers = sum(word[:1].isdigit() for word in words) >= 4
        if words[0].startswith("#") or words[0].lower() == "version":
            if has_numbers:
                notes.passed_over("line", number, "left out as a comment")
            continue
        if words[0] and not (has_numbers or queries):
            notes.passed_over("line", number, "taken as a title")
        if not words[0] or not (has_numbers or queries):
            continue
        try:
            if len(words) < 9:
                raise ValueError(f"a query has nine values: {_COLUMNS}")
            # Counted from the end, as the map's name may hold spaces.
            width, height, x, y, goal_x, goal_y = map(parse_whole, words[-7:-1])
            if (width, height) != (floor.width, floor.height):
                raise ValueError(
                    f"the query is for a floor of {width} x {height}, "
                    f"and this one is {floor.width} x {floor.height}"
                )
            queries.append(Query((x, y), (goal_x, goal_y)).checked(floor))
        except (ValueError, InputError) as error:
            raise InputError(f"{place(path, number)}: {error}") from error
    if not queries:
        raise InputError(f"{path} is not a MovingAI scenario, whose rows hold: {_COLUMNS}")
    notes.tell(path, warn)
    return queries
