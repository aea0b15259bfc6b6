"""One sheet of an xlsx workbook, as rows of text."""

import io
import re
import zipfile
import zlib
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from agvnav_host.errors import InputError
from agvnav_host.files.text import shorten

MAX_UNPACKED_BYTES = 64 * 2**20
MAX_CELLS = 1_200_000  # the largest floor, with room for titles and labels

_ZIP_MAGIC = b"PK\x03\x04"
_OLE_MAGIC = b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_ERROR_CELL = re.compile(rb' r="([A-Z]+\d+)"[^<>]* t="e"')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_MAGIC, _OLE_MAGIC))


def read_sheet(data: bytes, path: Path, name: str | None = None) -> tuple[list[list[str]], str]:
    """The rows of the named sheet, or of the first with any content, and a note on the choice."""
    if data.startswith(_OLE_MAGIC):
        raise InputError(f"{path} is an old .xls file or has a password: save it as plain .xlsx")
    try:
        _inspect(zipfile.ZipFile(io.BytesIO(data)), path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = ", ".join(map(shorten, book.sheet_names))
        chosen = [t for t in book.sheet_names if name is None or t.lower() == name.lower()]
        if not chosen:
            raise InputError(f"{path} has no sheet {shorten(name or '')}, only {titles}")
        for title in chosen:
            if rows := _rows_of(book.get_sheet_by_name(title), path):
                note = f"the sheet {shorten(title)} was read, of {titles}; --sheet names another"
                return rows, note if len(chosen) > 1 else ""
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{path} is not a readable .xlsx workbook: {error}") from error
    raise InputError(f"{path} has no cell with a value; colours alone are not read")


def _inspect(archive: zipfile.ZipFile, path: Path) -> None:
    """The reader allocates a sheet's whole rectangle, and reads an error value as empty."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} is too large: the limit is {MAX_UNPACKED_BYTES >> 20} MB unpacked"
        )
    sheets = [name for name in archive.namelist() if re.search(r"worksheets/[^/]+\.xml$", name)]
    if not sheets:
        raise InputError(f"{path} is not an .xlsx workbook: save it as one, or as CSV")
    for xml in map(archive.read, sheets):
        if b' t="e"' in xml and (broken := _ERROR_CELL.search(xml)):
            raise InputError(f"{path}: cell {broken[1].decode()} holds a formula's error")
        columns, rows = set(), set()
        for cell in _FILLED_CELL.finditer(xml):
            columns.add(cell[1])
            rows.add(cell[2])
        width = max(map(_column_number, columns), default=0)
        _check_size(width * max(map(int, rows), default=0), path)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**at for at, letter in enumerate(reversed(letters)))


def _check_size(cells: int, path: Path) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{path}: a sheet of {cells} cells is too large: the limit is {MAX_CELLS}")


def _rows_of(sheet: CalamineSheet, path: Path) -> list[list[str]]:
    rows = [list(map(_as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    if not rows:
        return []
    merged = sheet.merged_cell_ranges or []
    height = max([len(rows), *(bottom + 1 for _, (bottom, _) in merged)])
    width = max([len(rows[0]), *(right + 1 for _, (_, right) in merged)])
    _check_size(width * height, path)
    rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for (top, left), (bottom, right) in merged:
        for row in rows[top : bottom + 1]:
            row[left : right + 1] = [rows[top][left]] * (right - left + 1)
    return rows


def _as_text(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)
