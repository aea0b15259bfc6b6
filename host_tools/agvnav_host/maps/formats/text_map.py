"""The text map: settings, then one mark a cell."""

import re
from pathlib import Path

from agvnav.planning.blob import MARKS, check_size
from agvnav_host.errors import InputError, place
from agvnav_host.files.text import shorten
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.settings import (
    ORIGIN,
    format_settings,
    looks_like_setting,
    parse_setting,
    setting_name,
)

FORMAT = 1
ALIASES = str.maketrans("spcV←→↑↓", "SPCv<>^v")

_SETTING = re.compile(r"\s*([A-Za-z][\w -]{0,40}?)\s*[:=]\s*(.*)")
_UNKNOWN_MARK = re.compile(f"[^{re.escape(MARKS)}]")


class MapSettings:
    """Collects the `name: value` lines of a map."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._values: dict[str, int] = {}

    def take(self, line: str, number: int) -> bool:
        """Keep the line if it is a setting, and return whether it was."""
        match = _SETTING.fullmatch(line)
        if not match:
            return False
        name = setting_name(match[1])
        if not (looks_like_setting(name) or re.fullmatch(r"[-+\d.,]+", match[2])):
            return False  # a title, as in "Floor: north hall"
        try:
            if name == "format":
                if match[2] != str(FORMAT):
                    raise ValueError(f"format {shorten(match[2])} is from a newer agvnav")
                return True
            stored, value = parse_setting(name, match[2])
            if self._values.setdefault(stored, value) != value:
                raise ValueError(f"{name} is set twice")
        except ValueError as error:
            raise InputError(f"{place(self._path, number)}: {error}") from error
        return True

    def floor(self, rows: list[str], notes: list[str]) -> Floor:
        values = dict(self._values)
        x, y, yaw = (values.pop(name, 0) for name in ORIGIN)
        return Floor(tuple(rows), values, (x, y, yaw), self._path.stem, tuple(notes))


def parse_text_map(lines: list[str], path: Path) -> Floor:
    settings = MapSettings(path)
    numbered = []
    for number, whole_line in enumerate(lines, 1):
        line = whole_line.partition(";")[0].rstrip().rstrip(",")
        if line and not settings.take(line, number):
            numbered.append((number, line))
    notes = []
    while len(numbered) > 1 and _is_title(numbered[0][1], numbered[-1][1]):
        notes.append(f"line {numbered.pop(0)[0]} was taken as a title")
    if not numbered:
        raise InputError(f"{path} has no rows of cells")

    indent = min(len(line) - len(line.lstrip()) for _, line in numbered)
    first_number, width = numbered[0][0], len(numbered[0][1]) - indent
    check_size(width, len(numbered))
    rows = []
    for number, line in numbered:
        row = line[indent:].translate(ALIASES)
        if unknown := _UNKNOWN_MARK.search(row):
            raise unknown_mark(place(path, number, indent + unknown.start() + 1), unknown[0])
        if len(row) != width:
            raise InputError(
                f"{place(path, number, indent + min(len(row), width) + 1)}: ragged rows: "
                f"this one has {len(row)} cells, and line {first_number} has {width}"
            )
        rows.append(row)
    return settings.floor(rows, notes)


def unknown_mark(where: str, mark: str) -> InputError:
    return InputError(f"{where}: unknown mark {shorten(mark)}; the marks are {' '.join(MARKS)}")


def format_text_map(floor: Floor) -> str:
    values = floor.costs.settings | dict(zip(ORIGIN, floor.origin, strict=True))
    return "\n".join([*format_settings(values), "", *floor.rows, ""])


def _is_title(line: str, row: str) -> bool:
    """Words above the grid. A row with a typo in it is mostly marks, or as long as the others."""
    unknown = len(_UNKNOWN_MARK.findall(line.strip().translate(ALIASES)))
    return len(line) != len(row) and unknown >= 3 and 2 * unknown > len(line.strip())
