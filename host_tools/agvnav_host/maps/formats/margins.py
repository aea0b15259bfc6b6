"""Telling a sheet's floor from what people put round it: settings, titles, numbers, legends."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from agvnav.planning.blob import MARKS, MAX_CELLS
from agvnav_host.files.text import parse_number
from agvnav_host.files.units import is_unit
from agvnav_host.maps.formats.text_map import ALIASES, TITLE, MapSettings

BLANK, UNKNOWN = " ", "?"


class Row(NamedTuple):
    line: int
    words: Sequence[str]
    signs: str  # for each word: its mark, 0, 1, BLANK or UNKNOWN

    def without(self, first: int, end: int) -> "Row":
        """With these columns blank."""
        blank = BLANK * len(self.signs[first:end])
        return self._replace(signs=self.signs[:first] + blank + self.signs[end:])

    def word(self, column: int) -> str:
        is_there = column < len(self.signs) and self.signs[column] != BLANK
        return self.words[column].strip() if is_there else ""


class Signs(dict[str, str]):
    def __missing__(self, word: str) -> str:
        # A spreadsheet takes + for a formula unless an apostrophe comes first.
        sign = unicodedata.normalize("NFKC", word).strip().lstrip("'").translate(ALIASES) or BLANK
        if len(sign) > 1 or sign not in MARKS + BLANK:
            try:
                sign = {0: "0", 1: "1"}.get(parse_number(sign), UNKNOWN)  # type: ignore[call-overload]
            except ValueError:
                sign = {"false": "0", "true": "1"}.get(word.strip().lower(), UNKNOWN)
        self[word] = sign
        return sign

    def of(self, words: Sequence[str]) -> str:
        return "".join(map(self.__getitem__, words))


def is_floor_row(signs: str) -> bool:
    return 2 * signs.count(UNKNOWN) < len(signs) - signs.count(BLANK)


def is_words(word: str) -> bool:
    """A wrong mark is not, and is reported."""
    return sum(map(str.isalpha, word)) > 1 or word.strip()[:1] > "\u2e80"


def floor_rows(
    table: Iterable[Sequence[str]], settings: MapSettings
) -> tuple[list[Row], list[Row]]:
    """The floor's rows, with all else in them blanked, and the empty rows above and below it."""
    rows = _without_settings_and_numbers(table, settings)
    rows = _without_legends(rows, settings)
    drawn = [at for at, row in enumerate(rows) if row.signs.strip() and not _is_prose(row)]
    if not drawn:
        return [], []
    around = rows[: drawn[0]] + rows[drawn[-1] + 1 :]
    for row in around:
        if row.signs.strip():
            settings.notes.passed_over("line", row.line, TITLE)
    rows = _without_row_numbers(rows[drawn[0] : drawn[-1] + 1], settings)
    return rows, [row for row in around if not "".join(row.words).strip()]


def extent(rows: Sequence[Row]) -> tuple[int, int]:
    """The first column with a sign in it, and the one after the last."""
    filled = [row.signs for row in rows if row.signs.strip()]
    left = min((len(signs) - len(signs.lstrip()) for signs in filled), default=0)
    return left, max((len(signs.rstrip()) for signs in filled), default=0)


def _without_settings_and_numbers(
    table: Iterable[Sequence[str]], settings: MapSettings
) -> list[Row]:
    signs = Signs()
    rows: list[Row] = []
    cells = 0
    for line, words in enumerate(table, 1):
        row = Row(line, words, signs.of(words))
        if UNKNOWN in row.signs:
            texts = [word.strip() for word in words if word.strip()]
            if texts[0].startswith(";"):
                if len(texts) > 1 and is_floor_row(row.signs):
                    settings.notes.passed_over("line", line, "left out as a comment")
                continue
            if _take_settings(texts, line, settings):
                continue
            has_corner = not cells or row.signs.lstrip()[0] == UNKNOWN
            if _counts(texts) or (has_corner and _counts(texts[1:])):
                settings.notes.passed_over("line", line, "taken as column numbers")
                continue
        if words:
            rows.append(row)
            cells += len(row.signs.strip()) * is_floor_row(row.signs)
        if cells > 2 * MAX_CELLS:
            raise ValueError(f"the floor is too large: the limit is {MAX_CELLS} cells")
    return rows


def _take_settings(texts: list[str], line: int, settings: MapSettings) -> bool:
    """Labels, each with a value and perhaps a unit. A merged cell comes as repeats."""
    rest = [text for at, text in enumerate(texts) if text != texts[at - 1] or not at]
    rest = [text for text in rest if text not in (":", "=")]
    is_taken = False
    while rest:
        has_unit = len(rest) > 2 and is_unit(rest[2].strip("()[]"))
        if len(rest) > 2 and rest[1].isdigit() and rest[2].isdigit():
            rest[1:3] = [f"{rest[1]} {rest[2]}"]  # a decimal comma that split it is refused
        value = " ".join(rest[1 : 2 + has_unit]).lstrip(" :=")
        if value and settings.take_pair(rest[0], value, line):
            del rest[: 2 + has_unit]
        elif settings.take(rest[0].rstrip(" :="), line):
            del rest[0]
        else:
            break
        is_taken = True
    if is_taken and rest:
        settings.notes.passed_over("line", line, "read without the words after the setting")
    return is_taken


def _without_legends(rows: list[Row], settings: MapSettings) -> list[Row]:
    """A column at either side that has only words ends the floor there."""
    drawn = [row for row in rows if _has_marks(row)]
    left, right = extent(drawn)
    suspects = {at for row in drawn if UNKNOWN in row.signs for at in _columns_of_words(row)}
    legends = [at for at in sorted(suspects) if all(is_words(r.word(at) or "no") for r in drawn)]
    if not legends:
        return rows
    known = [sum(bool(r.word(at)) and r.signs[at] != UNKNOWN for r in drawn) for at in range(right)]
    first = max((at + 1 for at in legends if sum(known[:at]) < sum(known[at:])), default=left)
    end = min((at for at in legends if at >= first), default=right)
    # A key, as in "S | shelf", has its marks in a column of their own after a gap.
    is_keyed = all(row.word(end) for row in drawn if row.word(end - 1))
    if end < right and end - 2 > first and is_keyed and not known[end - 2]:
        end -= 1
    kept = []
    for row in rows:
        for columns in (range(first), range(end, len(row.signs))):
            texts = list(filter(None, map(row.word, columns)))
            if texts and not _take_settings(texts, row.line, settings):
                for at in filter(row.word, columns):
                    settings.notes.passed_over("column", at + 1, "taken as a legend or remarks")
        kept.append(row.without(0, first).without(end, len(row.signs)))
    return kept


def _has_marks(row: Row) -> bool:
    """Three side by side will do, however many words follow."""
    runs = row.signs.replace(BLANK, "").split(UNKNOWN)
    return is_floor_row(row.signs) or max(map(len, runs)) > 2


def _columns_of_words(row: Row) -> list[int]:
    return [at for at, sign in enumerate(row.signs) if sign == UNKNOWN and is_words(row.words[at])]


def _without_row_numbers(rows: list[Row], settings: MapSettings) -> list[Row]:
    left, right = extent(rows)
    for column in (left, right - 1)[: right - left - 1]:
        labels = [row.word(column) for row in rows if row.signs.strip()]
        if _counts(labels):
            upward = "; y is 0 in the top row all the same" if not _counts_up(labels) else ""
            settings.notes.passed_over("column", column + 1, f"taken as row numbers{upward}")
            rows = [row.without(column, column + 1) for row in rows]
    return rows


def _is_prose(row: Row) -> bool:
    return not is_floor_row(row.signs) and bool(_columns_of_words(row))


def _counts(words: list[str]) -> bool:
    return _counts_up(words) or (len(words) > 1 and _counts_up(words[::-1]))


def _counts_up(words: list[str]) -> bool:
    labels = [word.strip().upper() for word in words]
    if len(labels) > 1 and labels[:26] == list("ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: len(labels)]):
        return True
    return any(
        labels == [str(first + at) for at in range(len(labels))] and first + len(labels) > 2
        for first in (0, 1, 2)
    )
