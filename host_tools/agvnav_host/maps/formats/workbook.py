"""A floor in a workbook: which sheet has it, and walls that are drawn as fill colours."""

from collections import Counter, defaultdict
from collections.abc import Collection
from pathlib import Path

from agvnav_host.errors import InputError
from agvnav_host.files.notes import Notes, listing
from agvnav_host.files.workbook import MAX_CELLS, Sheet, choose_sheet
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.formats.margins import BLANK, UNKNOWN, Signs, is_floor_row, is_words
from agvnav_host.maps.formats.sheet import parse_sheet
from agvnav_host.maps.formats.text_map import MapSettings, NoFloor

ANY_COLOUR = "any"
_SAMPLED_ROWS = 200


def parse_workbook(
    data: bytes, path: Path, name: str | None, wall: int | None, wall_colours: Collection[str]
) -> Floor:
    notes = Notes()
    sheet = choose_sheet(data, path, name, _has_a_floor, notes, "--sheet")
    coloured = _coloured_floor(sheet)
    walls = [
        (y, x)
        for (y, x), colour in coloured.items()
        if colour in wall_colours or (ANY_COLOUR in wall_colours and not _word_at(sheet, y, x))
    ]
    others = Counter(
        coloured[cell] for cell in coloured.keys() - walls if not _word_at(sheet, *cell)
    )
    colours = listing([f"{count} {colour}" for colour, count in sorted(others.items())] or [""])
    advice = "--wall-colour reads them all as walls, and --wall-colour RRGGBB those of one colour"
    if wall_colours and not walls:
        found = f"; the coloured cells are {colours}" if others else ""
        raise InputError(f"{path}: no empty cell has the colour of --wall-colour{found}")
    if others:
        notes.assumed(
            f"{others.total()} coloured cells ({colours}) were not taken as walls; {advice}"
        )
    try:
        return parse_sheet(_with_walls(sheet, walls, path), path, wall, MapSettings(path, notes))
    except NoFloor:
        if others:
            raise InputError(f"{path} has no marks, but has coloured cells: {advice}") from None
        raise


def _has_a_floor(sheet: Sheet) -> bool:
    signs = Signs()
    rows = [signs.of(row) for row in sheet.rows[:_SAMPLED_ROWS]]
    drawn = sum(len(row) - row.count(BLANK) for row in rows if is_floor_row(row))
    words = len({word for row in sheet.rows[:_SAMPLED_ROWS] for word in row if is_words(word)})
    coloured = _coloured_floor(sheet)
    is_a_drawing = len({y for y, _ in coloured}) > 2 and len({x for _, x in coloured}) > 1
    return drawn + len(coloured) * is_a_drawing > max(1, words)


def _coloured_floor(sheet: Sheet) -> dict[tuple[int, int], str]:
    """The fills of cells that would otherwise be open floor, but for the bands behind titles."""
    signs = Signs()
    first_fill: dict[int, int] = defaultdict(lambda: MAX_CELLS)
    for y, x in sheet.fills:
        first_fill[y] = min(first_fill[y], x)
    titles = set()
    for y, x in first_fill.items():
        row = signs.of(sheet.rows[y]) if y < len(sheet.rows) else ""
        is_words_alone = UNKNOWN in row and not is_floor_row(row)
        if is_words_alone and (
            row.index(UNKNOWN) <= x + 1 or (y, row.index(UNKNOWN)) in sheet.fills
        ):
            titles.add(y)
    return {
        (y, x): colour
        for (y, x), colour in sheet.fills.items()
        if y not in titles and _word_at(sheet, y, x) in ("", ".")
    }


def _word_at(sheet: Sheet, y: int, x: int) -> str:
    return sheet.rows[y][x].strip() if y < len(sheet.rows) and x < len(sheet.rows[y]) else ""


def _with_walls(sheet: Sheet, walls: list[tuple[int, int]], path: Path) -> list[list[str]]:
    if not walls:
        return sheet.rows
    height = max(len(sheet.rows), *(y + 1 for y, _ in walls))
    width = max(len(sheet.rows[0]) if sheet.rows else 0, *(x + 1 for _, x in walls))
    if width * height > MAX_CELLS:
        raise InputError(f"{path}: the coloured area is too large: the limit is {MAX_CELLS} cells")
    rows = [
        row + [""] * (width - len(row)) for row in sheet.rows + [[]] * (height - len(sheet.rows))
    ]
    for y, x in walls:
        rows[y][x] = "#"
    return rows
