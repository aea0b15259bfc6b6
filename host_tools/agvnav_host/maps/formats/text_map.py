"""The text map: settings, then one mark a cell."""

import re
from pathlib import Path

from agvnav.planning.blob import MARKS, check_size
from agvnav_host.errors import InputError, place
from agvnav_host.files.notes import Notes
from agvnav_host.files.text import narrow, shorten
from agvnav_host.files.units import split_label
from agvnav_host.maps.floor import LANE_CHANGES, Floor
from agvnav_host.maps.settings import (
    ORIGIN,
    format_settings,
    is_setting,
    meant_setting,
    parse_setting,
)

FORMAT = 1
TITLE = "taken as a title or a remark"
ALIASES = str.maketrans("spcV←→↑↓", "SPCv<>^v")

_SETTING = re.compile(r"\s*([A-Za-z][\w ,/()\[\]-]{0,40}?)\s*[:=]\s*(.*)")
_UNKNOWN_MARK = re.compile(f"[^{re.escape(MARKS)}]")
_BESIDE_A_ROW = re.compile(rf"(\s*[{re.escape(MARKS)}]{{2,}})(?:\s{{2,}}|\t)(.+)")
_WORD = re.compile(r"[^\W\d_]{3,}|[\u2e80-\ufffd]")


class NoFloor(Exception):
    """The file is nothing like this format, so a message about the format would mislead."""


class MapSettings:
    """Collects the `name: value` lines of a map, and the notes on it."""

    def __init__(self, path: Path, notes: Notes) -> None:
        self.notes = notes
        self._path = path
        self._values: dict[str, int] = {}

    def take(self, line: str, number: int) -> bool:
        """Keep the line if it is a setting, and return whether it was."""
        match = _SETTING.fullmatch(narrow(line))
        return bool(match and self.take_pair(match[1], match[2], number))

    def take_pair(self, label: str, value: str, number: int) -> bool:
        is_number = re.match(r"[-+.,]?\d", narrow(value))
        is_format = split_label(label)[0] == "format"
        if not (
            is_number if is_format else is_setting(label) or (is_number and meant_setting(label))
        ):
            return False  # a title, as in "Floor: north hall" or "Date: 2026-04-03"
        try:
            if is_format:
                if value != str(FORMAT):
                    raise ValueError(f"format {shorten(value)} is from a newer agvnav")
                return True
            stored, amount = parse_setting(label, value)
            if self._values.setdefault(stored, amount) != amount:
                raise ValueError(f"{split_label(label)[0]} is set twice")
        except ValueError as error:
            raise InputError(f"{place(self._path, number)}: {error}") from error
        return True

    def floor(self, rows: list[str]) -> Floor:
        values = dict(self._values)
        x, y, yaw = (values.pop(name, 0) for name in ORIGIN)
        return Floor(tuple(rows), values, (x, y, yaw), self._path.stem, self.notes.sentences())


def parse_text_map(lines: list[str], path: Path) -> Floor:
    notes = Notes()
    settings = MapSettings(path, notes)
    numbered, comments = [], []
    for number, whole_line in enumerate(lines, 1):
        line, _, comment = narrow(whole_line).partition(";")
        comments.append((number, comment.strip()))
        line = line.rstrip().rstrip(",")
        beside = _BESIDE_A_ROW.fullmatch(line.translate(ALIASES))
        if beside and is_prose(remark := line[beside.start(2) :]):
            line = beside[1]
            if not settings.take(remark, number):
                notes.passed_over("line", number, "read without the words beside the floor")
        if line and not settings.take(line, number):
            numbered.append((number, line))
    drawn = [at for at, (_, line) in enumerate(numbered) if not _is_title(line, numbered)]
    if not drawn:
        raise NoFloor
    for number, _ in numbered[: drawn[0]] + numbered[drawn[-1] + 1 :]:
        notes.passed_over("line", number, TITLE)
    numbered = numbered[drawn[0] : drawn[-1] + 1]
    text = "".join(line.strip() for _, line in numbered).translate(ALIASES).replace(" ", "")
    if 2 * len(_UNKNOWN_MARK.findall(text)) > len(text):
        raise NoFloor

    indent = min(len(line) - len(line.lstrip()) for _, line in numbered)
    first_number, width = numbered[0][0], len(numbered[0][1]) - indent
    check_size(width, len(numbered))
    for number, comment in comments:
        if len(comment) == width > 1 and not _UNKNOWN_MARK.search(comment):
            notes.passed_over("line", number, "read without the row of marks behind the ;")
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
    return settings.floor(rows)


def is_prose(text: str) -> bool:
    """Whether it has a word that is not just marks, such as SSP."""
    return any(word.translate(ALIASES).strip(MARKS) for word in _WORD.findall(text))


def unknown_mark(where: str, mark: str) -> InputError:
    return InputError(f"{where}: unknown mark {shorten(mark)}; the marks are {' '.join(MARKS)}")


def format_text_map(floor: Floor) -> str:
    values = {LANE_CHANGES: 0} | floor.settings | floor.costs.settings
    values |= zip(ORIGIN, floor.origin, strict=True)
    return "\n".join([*format_settings(values), "", *floor.rows, ""])


def _is_title(line: str, numbered: list[tuple[int, str]]) -> bool:
    """Words round the grid. A row with a typo in it is mostly marks, or is like the others."""
    text = line.strip()
    unknown = len(_UNKNOWN_MARK.findall(text.translate(ALIASES)))
    is_like_a_row = len(line) == len(numbered[len(numbered) // 2][1]) and " " not in text
    return unknown >= 3 and 2 * unknown > len(text) and (not is_like_a_row or len(numbered) == 1)
