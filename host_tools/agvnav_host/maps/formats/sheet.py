"""A floor drawn in a spreadsheet, one cell for each cell: in marks, or in 0s and 1s."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from agvnav.planning.blob import MARKS, MAX_CELLS, check_size
from agvnav_host.errors import InputError, place
from agvnav_host.files.table import DELIMITERS
from agvnav_host.files.text import parse_number
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.formats.text_map import ALIASES, MapSettings, unknown_mark
from agvnav_host.maps.settings import is_setting, looks_like_setting

_BLANK, _UNKNOWN = " ", "?"
_SAMPLED_LINES = 80
_TEXT_MAP_ROW = re.compile(rf"\s*[{re.escape(MARKS)}]{{2,}}\s*(;.*|,*)")
_UNSEPARATED_DIGITS = re.compile(r"\s*[01]+\s*")


class _Row(NamedTuple):
    line: int
    words: Sequence[str]
    signs: str  # for each word: its mark, 0, 1, _BLANK or _UNKNOWN


class _Signs(dict[str, str]):
    def __missing__(self, word: str) -> str:
        # A spreadsheet takes + for a formula unless an apostrophe comes first.
        sign = unicodedata.normalize("NFKC", word).strip().lstrip("'").translate(ALIASES) or _BLANK
        if len(sign) > 1 or sign not in MARKS + _BLANK:
            try:
                sign = {0: "0", 1: "1"}.get(parse_number(sign), _UNKNOWN)  # type: ignore[call-overload]
            except ValueError:
                sign = {"false": "0", "true": "1"}.get(word.strip().lower(), _UNKNOWN)
        self[word] = sign
        return sign

    def of(self, words: Sequence[str]) -> str:
        return "".join(map(self.__getitem__, words))


def find_delimiter(lines: list[str]) -> str | None:
    """What separates the cells: "" for bare 0s and 1s, and None if this is a text map."""
    sample = [line[:400] for line in lines if line.strip()][:_SAMPLED_LINES]
    signs = _Signs()

    def rows_with(delimiter: str) -> int:
        found = (signs.of(words) for words in _split(sample, delimiter))
        return sum(_is_floor_row(row) and len(row.strip()) > 1 for row in found)

    scores: dict[str | None, int] = {
        None: sum(bool(_TEXT_MAP_ROW.fullmatch(line.translate(ALIASES))) for line in sample),
        "": sum(bool(_UNSEPARATED_DIGITS.fullmatch(line)) for line in sample),
        **{delimiter: rows_with(delimiter) for delimiter in DELIMITERS + " "},
    }
    return max(scores, key=scores.__getitem__)


def parse_delimited(lines: list[str], delimiter: str, path: Path, wall: int | None) -> Floor:
    settings = MapSettings(path)

    def rows() -> Iterator[Sequence[str]]:
        for number, line, words in zip(count(1), lines, _split(lines, delimiter)):
            # Before it is split, because the delimiter may be its decimal comma too.
            is_taken = settings.take(line.partition(";")[0].rstrip(DELIMITERS + " :="), number)
            yield () if is_taken else words

    return parse_sheet(rows(), path, wall, settings)


def parse_sheet(
    table: Iterable[Sequence[str]], path: Path, wall: int | None, settings: MapSettings
) -> Floor:
    notes: list[str] = []
    rows = _floor_rows(table, settings, notes)
    filled = [row for row in rows if row.signs.strip()]
    if not filled:
        raise InputError(f"{path} has no rows of cells")
    left = min(len(row.signs) - len(row.signs.lstrip()) for row in filled)
    right = max(len(row.signs.rstrip()) for row in filled)
    if _counts_up([row.words[left] if left < len(row.words) else "" for row in filled]):
        left += 1
        notes.append(f"column {left} was taken as row numbers")
    check_size(right - left, len(filled))

    cells = "".join(row.signs[left:right] for row in filled)
    digits = cells.count("0") + cells.count("1")
    is_matrix = 2 * digits > len(cells) - cells.count(_BLANK)
    # Where open floor has a sign of its own, nobody can tell what a blank means.
    allowed = "01" if is_matrix else MARKS + _BLANK * ("." not in cells)
    for row in filled:
        _check_row(row, left, right, allowed, path)
    translation = {_BLANK: "."}
    if is_matrix:
        wall = 1 if wall is None else wall
        translation = {str(wall): "#", str(1 - wall): "."}
        notes.append(
            f"{wall} was taken as wall and {1 - wall} as floor; --wall {1 - wall} flips it"
        )
    elif _BLANK in cells:
        notes.append(f"{cells.count(_BLANK)} empty cells were taken as open floor")
        for row in rows:
            if not row.signs.strip() and filled[0].line < row.line < filled[-1].line:
                raise InputError(
                    f"{place(path, row.line)}: an empty row may be an aisle or just a gap: "
                    "write . in every open cell, or delete the row"
                )
    marks = str.maketrans(translation)
    return settings.floor([row.signs[left:right].translate(marks) for row in filled], notes)


def _split(lines: list[str], delimiter: str) -> Iterator[Sequence[str]]:
    for line in lines:
        if delimiter == " ":
            yield line.split()
        elif not delimiter:
            yield line.strip() if _UNSEPARATED_DIGITS.fullmatch(line) else [line][: len(line)]
        else:
            try:  # a line at a time, so that a stray quote cannot swallow the rows below it
                yield next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error:
                yield [line]


def _floor_rows(
    table: Iterable[Sequence[str]], settings: MapSettings, notes: list[str]
) -> list[_Row]:
    """All rows but settings, comments, column numbers, and words above or below the floor."""
    signs = _Signs()
    rows: list[_Row] = []
    cells = 0
    for line, words in enumerate(table, 1):
        row = _Row(line, words, signs.of(words))
        if _UNKNOWN in row.signs:
            texts = [word.strip() for word in words if word.strip()]
            if texts[0].startswith(";") or _take_setting(texts, line, settings):
                continue
            if not cells and _counts_up(texts[1:] if texts[0].lower() != "a" else texts):
                notes.append(f"line {line} was taken as column numbers")
                continue
        if words:
            rows.append(row)
            cells += len(row.signs.strip()) * _is_floor_row(row.signs)
        if cells > 2 * MAX_CELLS:
            raise ValueError(f"the floor is too large: the limit is {MAX_CELLS} cells")
    drawn = [at for at, row in enumerate(rows) if row.signs.strip() and not _is_prose(row)]
    first, last = (drawn[0], drawn[-1]) if drawn else (len(rows), len(rows))
    for row in rows[:first] + rows[last + 1 :]:
        if row.signs.strip() and len(notes) < 10:
            notes.append(f"line {row.line} was taken as a title or a remark")
    return rows[first : last + 1]


def _take_setting(texts: list[str], line: int, settings: MapSettings) -> bool:
    name = texts[0].rstrip(" :=")
    has_number = len(texts) == 2 and texts[1][:1].isdigit() and len(name) > 4
    if len(texts) > 1 and (is_setting(name) or (has_number and looks_like_setting(name.lower()))):
        return settings.take(f"{name}: {' '.join(texts[1:]).lstrip(' :=')}", line)
    return len(set(texts)) == 1 and settings.take(texts[0], line)


def _is_floor_row(signs: str) -> bool:
    return 2 * signs.count(_UNKNOWN) < len(signs) - signs.count(_BLANK)


def _is_prose(row: _Row) -> bool:
    """A row of wrong marks is not, and is reported."""
    return not _is_floor_row(row.signs) and any(
        sum(map(str.isalpha, word)) > 1 or word.strip()[:1] > "\u2e80" for word in row.words
    )


def _counts_up(words: list[str]) -> bool:
    labels = [word.strip().upper() for word in words]
    if len(labels) > 1 and labels[:26] == list("ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: len(labels)]):
        return True
    return any(
        labels == [str(first + at) for at in range(len(labels))] and first + len(labels) > 2
        for first in (0, 1, 2)
    )


def _check_row(row: _Row, left: int, right: int, allowed: str, path: Path) -> None:
    if len(row.signs) < right:
        raise InputError(
            f"{place(path, row.line, len(row.signs) + 1)}: ragged rows: "
            f"this one has {len(row.signs)} cells, and another has {right}"
        )
    if wrong := re.compile(f"[^{re.escape(allowed)}]").search(row.signs, left, right):
        where, word = place(path, row.line, wrong.start() + 1), row.words[wrong.start()].strip()
        if not word:
            raise InputError(f"{where}: an empty cell may be floor or wall: fill it in")
        if allowed == "01":
            raise InputError(f"{where}: {word[:20]!r} is in a matrix of 0s and 1s")
        raise unknown_mark(where, word)
