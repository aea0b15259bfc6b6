"""MovingAI and League of Robot Runners `.map` files."""

import re
from pathlib import Path

from agvnav.planning.blob import check_size
from agvnav_host.errors import InputError, place
from agvnav_host.files.notes import Notes
from agvnav_host.files.text import parse_whole, shorten
from agvnav_host.maps.floor import Floor

# `E` is a station. `S` is floor beside a shelf, where goods are picked, and not a shelf itself.
_MARKS = str.maketrans(".GSE@OTW", "...P####")
_UNKNOWN_MARK = re.compile("[^.GSE@OTW]")
_HEADER_LINES = 20


def is_movingai(lines: list[str]) -> bool:
    """One such line could be a title, so it takes two."""
    header = r"type\s+\w+|(height|width)\s+\S+|map"
    return (
        sum(bool(re.fullmatch(header, line.strip().lower())) for line in lines[:_HEADER_LINES]) > 1
    )


def parse_movingai(lines: list[str], path: Path) -> Floor:
    size: dict[str, int] = {}
    notes = Notes()
    numbered = ((n, line.strip().upper()) for n, line in enumerate(lines, 1) if line.strip())
    for number, line in numbered:
        name, *values = line.lower().split()
        if name == "map" and not values:
            break
        if name in ("width", "height"):
            try:
                size[name] = parse_whole(" ".join(values))
            except ValueError as error:
                raise InputError(f"{place(path, number)}: {name}: {error}") from error
        elif name != "type" and not name.startswith(("#", ";")):
            notes.passed_over("line", number, "taken as a title, and not as a setting")
    else:
        raise InputError(f"{path}: the header does not end with a line that says 'map'")
    if len(size) < 2:
        raise InputError(f"{place(path, number)}: the header needs a width and a height")
    width, height = size["width"], size["height"]
    check_size(width, height)

    rows = []
    for number, line in numbered:
        if unknown := _UNKNOWN_MARK.search(line):
            raise InputError(
                f"{place(path, number, unknown.start() + 1)}: unknown mark {shorten(unknown[0])}; "
                "a .map has . G S E for floor and @ O T W for walls"
            )
        if len(line) != width:
            raise InputError(
                f"{place(path, number, min(len(line), width) + 1)}: ragged rows: "
                f"this one has {len(line)} cells, and the header's width is {width}"
            )
        rows.append(line.translate(_MARKS))
    if len(rows) != height:
        raise InputError(
            f"{place(path, number)}: there are {len(rows)} rows, "
            f"and the header's height is {height}"
        )
    return Floor(tuple(rows), name=path.stem, notes=notes.sentences())
