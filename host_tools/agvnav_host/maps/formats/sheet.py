"""A floor drawn in a spreadsheet, one cell for each cell: in marks, or in 0s and 1s."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path

from agvnav.planning.blob import MARKS, check_size
from agvnav_host.errors import InputError, place
from agvnav_host.files.notes import Notes
from agvnav_host.files.records import DELIMITERS, split_line
from agvnav_host.files.workbook import BrokenCell
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.formats.margins import (
    BLANK,
    UNKNOWN,
    Row,
    Signs,
    extent,
    floor_rows,
    is_floor_row,
)
from agvnav_host.maps.formats.text_map import ALIASES, MapSettings, NoFloor, unknown_mark

_SAMPLED_LINES = 80
_TEXT_MAP_ROW = re.compile(rf"\s*[{re.escape(MARKS)}]{{2,}}(\s*(;.*|,*)|\s\s+.*\w\w.*)")
_SEVERAL = re.compile(r"[:=].*[,\t|]\s*[^\d\s]")  # a value, and more cells after it
_UNSEPARATED_DIGITS = re.compile(r"\s*[01]+\s*")


def find_delimiter(lines: list[str]) -> str | None:
    """What separates the cells: "" for bare 0s and 1s, and None if this is a text map."""
    sample = [line[:400] for line in lines if line.strip()][:_SAMPLED_LINES]
    signs = Signs()

    def rows_with(delimiter: str) -> int:
        found = (signs.of(words) for words in _split(sample, delimiter))
        return sum(is_floor_row(row) and len(row.strip()) > 1 for row in found)

    scores: dict[str | None, int] = {
        None: sum(bool(_TEXT_MAP_ROW.fullmatch(line.translate(ALIASES))) for line in sample),
        "": sum(bool(_UNSEPARATED_DIGITS.fullmatch(line)) for line in sample),
        **{delimiter: rows_with(delimiter) for delimiter in DELIMITERS + " "},
    }
    return max(scores, key=scores.__getitem__)


def parse_delimited(lines: list[str], delimiter: str, path: Path, wall: int | None) -> Floor:
    settings = MapSettings(path, Notes())

    def rows() -> Iterator[Sequence[str]]:
        for number, line, words in zip(count(1), lines, _split(lines, delimiter)):
            # Before it is split, because the delimiter may be its decimal comma too.
            whole, _, rest = line.partition(";")
            is_alone = delimiter != ";" or not rest.strip(DELIMITERS + " ")
            whole = whole.rstrip(DELIMITERS + " :=")
            is_taken = is_alone and not _SEVERAL.search(whole) and settings.take(whole, number)
            yield () if is_taken else words

    return parse_sheet(rows(), path, wall, settings)


def parse_sheet(
    table: Iterable[Sequence[str]], path: Path, wall: int | None, settings: MapSettings
) -> Floor:
    notes = settings.notes
    rows, empty_rows = floor_rows(table, settings)
    filled = [row for row in rows if row.signs.strip()]
    left, right = extent(filled)
    cells = "".join(row.signs[left:right] for row in filled)
    if not is_floor_row(cells) and not any(map(_has_a_broken_cell, filled)):
        raise NoFloor
    check_size(right - left, len(filled))

    digits = cells.count("0") + cells.count("1")
    is_matrix = 2 * digits > len(cells) - cells.count(BLANK)
    # Where open floor has a sign of its own, nobody can tell what a blank means.
    blank_is_floor = not is_matrix and "." not in cells
    allowed = "01" if is_matrix else MARKS + BLANK * blank_is_floor
    for row in filled:
        _check_row(row, left, right, allowed, path)
    translation = {BLANK: "."}
    if is_matrix:
        wall = 1 if wall is None else wall
        translation = {str(wall): "#", str(1 - wall): "."}
        notes.assumed(
            f"{wall} was taken as wall and {1 - wall} as floor; --wall {1 - wall} flips it"
        )
    elif BLANK in cells:
        notes.assumed(f"{cells.count(BLANK)} empty cells were taken as open floor")
        for row in rows:
            if not row.signs.strip():
                raise InputError(
                    f"{place(path, row.line)}: an empty row may be an aisle or just a gap: "
                    "write . in every open cell, or delete the row"
                )
    grid = [row.signs[left:right].translate(str.maketrans(translation)) for row in filled]
    has_margin = left or empty_rows or len(filled[0].signs) > right
    edge = grid[0] + grid[-1] + "".join(row[0] + row[-1] for row in grid)
    if blank_is_floor and has_margin and (BLANK in cells or "S" in edge):
        notes.assumed(
            f"empty rows and columns round the floor were left out, so 0,0 is at line "
            f"{filled[0].line}, column {left + 1}; write . in those that are aisles"
        )
    return settings.floor(grid)


def _split(lines: list[str], delimiter: str) -> Iterator[Sequence[str]]:
    for line in lines:
        if delimiter == " ":
            yield line.split()
        elif not delimiter:
            yield line.strip() if _UNSEPARATED_DIGITS.fullmatch(line) else [line][: len(line)]
        else:
            # A line at a time, so that a stray quote cannot swallow the rows below it.
            yield split_line(line, delimiter)


def _has_a_broken_cell(row: Row) -> bool:
    return UNKNOWN in row.signs and any(isinstance(word, BrokenCell) for word in row.words)


def _check_row(row: Row, left: int, right: int, allowed: str, path: Path) -> None:
    if len(row.signs) < right:
        raise InputError(
            f"{place(path, row.line, len(row.signs) + 1)}: ragged rows: "
            f"this one has {len(row.signs)} cells, and another has {right}"
        )
    if wrong := re.compile(f"[^{re.escape(allowed)}]").search(row.signs, left, right):
        if isinstance(cell := row.words[wrong.start()], BrokenCell):
            raise InputError(f"{path}: {cell.cause}")
        where, word = place(path, row.line, wrong.start() + 1), row.words[wrong.start()].strip()
        if not word:
            raise InputError(f"{where}: an empty cell may be floor or wall: fill it in")
        if allowed == "01":
            raise InputError(f"{where}: {word[:20]!r} is in a matrix of 0s and 1s")
        raise unknown_mark(where, word)
