"""The fill colours of a workbook's cells, which the library that reads their values leaves out."""

import colorsys
import re
import zipfile
from xml.etree.ElementTree import Element, fromstring

from PIL import ImageColor

Fills = dict[tuple[int, int], str]  # by row and column from 0, as RRGGBB. White is no fill

_WHITE = "FFFFFF"
_THEME_SLOTS = ("lt1", "dk1", "lt2", "dk2", *(f"accent{number}" for number in range(1, 7)))
_FIRST_INDEXED = ("000000", _WHITE, "FF0000", "00FF00", "0000FF", "FFFF00", "FF00FF", "00FFFF")
_SYSTEM_BACKGROUND = 65
_STYLED_CELL = re.compile(rb'<c (?=[^<>]*\br="([A-Z]{1,3})(\d{1,9})")[^<>]*\bs="(\d+)"')
_ANY_CELL = re.compile(rb'<c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"')
_STYLED_ROW = re.compile(rb'<row (?=[^<>]*\br="(\d{1,9})")[^<>]*\bs="(\d+)"')
_STYLED_COLUMNS = re.compile(
    rb'<col (?=[^<>]*\bmin="(\d+)")(?=[^<>]*\bmax="(\d+)")[^<>]*\bstyle="(\d+)"'
)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3})(\d{1,9}):([A-Z]{1,3})(\d{1,9})"')


def column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**at for at, letter in enumerate(reversed(letters)))


def parse_colour(word: str) -> str:
    """RRGGBB, from that or a name such as `black`. Raises ValueError."""
    digits = re.fullmatch(r"#?(?:[0-9a-f]{2})?([0-9a-f]{6})", word.strip(), re.I)
    if digits:
        return digits[1].upper()
    return "{:02X}{:02X}{:02X}".format(*ImageColor.getrgb(word.strip()))


def fill_colours(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """By the number of each style that has a fill."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    theme: list[Element | None] = []
    if "xl/theme/theme1.xml" in archive.namelist():
        scheme = fromstring(archive.read("xl/theme/theme1.xml"))
        theme = [scheme.find(f".//{{*}}clrScheme/{{*}}{slot}/*") for slot in _THEME_SLOTS]
    fills = [_colour_of(fill, theme) for fill in styles.iterfind("{*}fills/{*}fill")]
    used = (int(style.get("fillId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {
        str(number).encode(): fills[fill]
        for number, fill in enumerate(used)
        if fill < len(fills) and fills[fill] != _WHITE
    }


def fills_in(xml: bytes, colours: dict[bytes, str], most_cells: int) -> Fills:
    if not colours:
        return {}
    fills = {
        _position(column, row): colours[style]
        for column, row, style in _STYLED_CELL.findall(xml)
        if style in colours
    }
    rows = {int(row) - 1: colours[s] for row, s in _STYLED_ROW.findall(xml) if s in colours}
    spans = [
        (int(a), int(b), colours[s]) for a, b, s in _STYLED_COLUMNS.findall(xml) if s in colours
    ]
    if rows or spans:  # these fill the cells that the sheet does not list, as far as it reaches
        listed = {_position(*cell) for cell in _ANY_CELL.findall(xml)}
        height, width = (max(side) + 1 for side in zip((0, 0), *listed, strict=True))
        columns = {x: c for first, last, c in spans for x in range(first - 1, min(last, width))}
        for y, x in _cells_between((0, 0), (height - 1, width - 1), most_cells):
            if (y, x) not in listed and (colour := rows.get(y) or columns.get(x)):
                fills[y, x] = colour
    for left, top, right, bottom in _MERGED.findall(xml):
        if colour := fills.get(first := _position(left, top)):
            fills |= dict.fromkeys(
                _cells_between(first, _position(right, bottom), most_cells), colour
            )
    return fills


def _position(column: bytes, row: bytes) -> tuple[int, int]:
    return int(row) - 1, column_number(column) - 1


def _cells_between(
    first: tuple[int, int], last: tuple[int, int], most: int
) -> list[tuple[int, int]]:
    rows, columns = range(first[0], last[0] + 1), range(first[1], last[1] + 1)
    if len(rows) * len(columns) > most:
        raise ValueError(f"its colours cover over {most} cells")
    return [(y, x) for y in rows for x in columns]


def _colour_of(fill: Element, theme: list[Element | None]) -> str:
    pattern = fill.find("{*}patternFill")
    if pattern is not None and pattern.get("patternType", "none") == "none":
        return _WHITE
    colour = fill.find(".//{*}fgColor" if pattern is not None else ".//{*}color")
    if colour is None:
        return _FIRST_INDEXED[0]
    rgb = colour.get("rgb", "")[-6:]
    if (slot := int(colour.get("theme", len(theme)))) < len(theme):
        if (entry := theme[slot]) is not None:
            rgb = entry.get("lastClr") or entry.get("val", "")
    elif (index := int(colour.get("indexed", -1))) >= 0:
        # The rest of the old palette is told apart by its number alone.
        is_first = index < 2 * len(_FIRST_INDEXED)
        rgb = _FIRST_INDEXED[index % 8] if is_first else f"0000{index:02X}"
        rgb = _WHITE if index == _SYSTEM_BACKGROUND else rgb
    return _tinted(rgb.upper() or _FIRST_INDEXED[0], float(colour.get("tint", 0)))


def _tinted(rgb: str, tint: float) -> str:
    hue, light, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(rgb)))
    light = light * (1 + tint) if tint < 0 else light * (1 - tint) + tint
    parts = colorsys.hls_to_rgb(hue, light, saturation)
    return bytes(round(255 * part) for part in parts).hex().upper()
