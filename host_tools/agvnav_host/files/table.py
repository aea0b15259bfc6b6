"""Tables with named columns, as spreadsheets and people save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import TypeVar

from agvnav_host.errors import InputError, place
from agvnav_host.files.text import decode, read_bytes, shorten, split_lines
from agvnav_host.files.workbook import is_workbook, read_sheet

DELIMITERS = ",;\t|"
_LINES_ABOVE_HEADER = 50
_COMMENT = re.compile(r";|#(?![A-Z/0]+[!?]$|N/A$|#+$)")  # but not a spreadsheet's #N/A or #REF!

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Row:
    source: Path
    line: int
    cells: Sequence[str]
    columns: dict[str, int]

    def text(self, name: str) -> str:
        at = self.columns.get(name, len(self.cells))
        return self.cells[at] if at < len(self.cells) else ""

    def value(self, name: str, parse: Callable[[str], _Value]) -> _Value:
        try:
            if not self.text(name):
                raise ValueError("the value is missing")
            return parse(self.text(name))
        except ValueError as error:
            column = self.columns[name] + 1 if name in self.columns else None
            raise InputError(f"{place(self.source, self.line, column)}: {name}: {error}") from error

    def error(self, cause: str) -> InputError:
        return InputError(f"{place(self.source, self.line)}: {cause}")


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
    """The rows below the first line that names all the required columns, in any order or case."""
    lines = _lines_of(path)
    header_at, delimiter, names = _find_header(path, lines, required)
    columns = {name: at for at, name in enumerate(names) if name}
    for name in columns:
        if names.count(name) > 1:
            raise InputError(f"{place(path, header_at + 1)}: two columns are named {shorten(name)}")
        absent = [known for known in optional if known not in columns]
        if name not in optional and (guess := get_close_matches(name, absent, 1, 0.75)):
            raise InputError(
                f"{place(path, header_at + 1)}: unknown column {shorten(name)}; "
                f"did you mean {guess[0]}?"
            )
    reader = csv.reader(
        (line + "\n" for line in lines[header_at + 1 :]), delimiter=delimiter, skipinitialspace=True
    )
    try:
        for raw in reader:
            row = Row(path, header_at + 1 + reader.line_num, [c.strip() for c in raw], columns)
            is_comment = raw and _COMMENT.match(row.cells[0])
            if is_comment or not any(row.cells) or _names(raw) == names:
                continue
            if any(row.cells[len(names) :]):
                raise row.error(
                    f"more values than the header's {len(names)} columns"
                    + (" (a decimal comma needs quotes here)" if delimiter == "," else "")
                )
            yield row
    except csv.Error as error:
        raise InputError(f"{place(path, header_at + 1 + reader.line_num)}: {error}") from error


def _lines_of(path: Path) -> list[str]:
    data = read_bytes(path)
    if not is_workbook(data):
        return split_lines(decode(data, path))
    text = io.StringIO()
    csv.writer(text, delimiter="\t").writerows(read_sheet(data, path)[0])
    return split_lines(text.getvalue())


def _names(cells: Sequence[str]) -> list[str]:
    return ["_".join(cell.lower().replace("-", " ").split()) for cell in cells]


def _find_header(
    path: Path, lines: list[str], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    for at, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        for delimiter in DELIMITERS + " ":
            cells = next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True), [])
            names = _names(cells)
            if all(name in names for name in required):
                return at, delimiter, names
    raise InputError(f"{place(path, 1)}: no header row names the columns {','.join(required)}")
