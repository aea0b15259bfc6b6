"""Opening any floor plan: tells the formats apart by their content."""

import io
import re
from dataclasses import replace
from pathlib import Path

from agvnav.planning import blob
from agvnav_host.errors import InputError
from agvnav_host.files.bundled import bundled_maps
from agvnav_host.files.text import decode, read_bytes, split_lines
from agvnav_host.files.workbook import is_workbook, read_sheet
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.formats.movingai import is_movingai, parse_movingai
from agvnav_host.maps.formats.sheet import find_delimiter, parse_delimited, parse_sheet
from agvnav_host.maps.formats.text_map import MapSettings, parse_text_map

_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")
_ROS_KEY = re.compile(r"\s*(image|resolution)\s*:", re.I)


def read_floor(
    source: str | Path,
    cell_mm: int | None = None,
    *,
    wall: int | None = None,
    sheet: str | None = None,
    lanes: bool = False,
) -> Floor:
    """Read a floor plan, a blob, or a bundled map by its name. Raises `InputError`."""
    path = Path(source)
    bundled = bundled_maps()
    if str(source) in bundled and not path.is_file():
        path = bundled[str(source)]
    try:
        floor = _parse(path, cell_mm, wall, sheet)
        if cell_mm:
            floor = replace(floor, settings=floor.settings | {"cell_mm": cell_mm})
        if lanes:
            from agvnav_host.maps.lanes import with_lanes

            floor = with_lanes(floor)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    return floor


def _parse(path: Path, cell_mm: int | None, wall: int | None, sheet: str | None) -> Floor:
    suffix = path.suffix.lower()
    if suffix in _IMAGE_SUFFIXES:
        raise InputError(f"{path} is an image, which has no scale: give its ROS .yaml file")
    data = read_bytes(path)
    if data.startswith(blob.MAGIC) or suffix == ".agvmap":
        return floor_from_blob(data, path.stem)
    if is_workbook(data):
        rows, note = read_sheet(data, path, sheet)
        floor = parse_sheet(rows, path, wall, MapSettings(path))
        return replace(floor, notes=(note, *floor.notes)) if note else floor
    lines = split_lines(decode(data, path))
    if suffix in (".yaml", ".yml") or any(map(_ROS_KEY.match, lines[:20])):
        from agvnav_host.maps.formats.ros import parse_ros_map

        return parse_ros_map(lines, path, cell_mm)
    if is_movingai(lines):
        return parse_movingai(lines, path)
    if (delimiter := find_delimiter(lines)) is not None:
        return parse_delimited(lines, delimiter, path, wall)
    return parse_text_map(lines, path)


def floor_from_blob(data: bytes, name: str) -> Floor:
    stream = io.BytesIO(data)
    header = blob.read_header(stream)
    cells = bytearray(header.width * header.height)
    blob.read_cells(stream, header, memoryview(cells))
    marks = "".join([blob.MARKS[code >> 4] for code in cells])
    rows = tuple(marks[at : at + header.width] for at in range(0, len(marks), header.width))
    floor = Floor(rows, header.costs.settings, header.origin, name)
    if floor.blob != data:
        raise blob.MapError("the blob is corrupt: its exits do not follow from its marks")
    return floor
