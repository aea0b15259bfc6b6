"""Opening any floor plan: tells the formats apart by their content."""

import io
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from agvnav.planning import blob
from agvnav_host.errors import InputError
from agvnav_host.files.bundled import bundled_maps
from agvnav_host.files.text import decode, narrow, read_bytes, split_lines
from agvnav_host.files.workbook import is_workbook
from agvnav_host.maps.floor import LANE_CHANGES, Floor
from agvnav_host.maps.formats.movingai import is_movingai, parse_movingai
from agvnav_host.maps.formats.sheet import find_delimiter, parse_delimited
from agvnav_host.maps.formats.text_map import NoFloor, parse_text_map
from agvnav_host.maps.formats.workbook import parse_workbook

_IMAGE_SUFFIXES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg")
_ROS_IMAGE = re.compile(r"\s*image\s*:.*\.(pgm|png|bmp|jpe?g)\b", re.I)
_NESTED_LIST = re.compile(r'\s*(\w+\s*=\s*)?(\[\s*(\[|$|"|\d\s*,)|\{)')
_WHAT_IS_READ = (
    "A floor plan is a grid of marks, or of 0s and 1s, as text, CSV or xlsx; "
    "a ROS map's .yaml; a MovingAI .map; or an .agvmap"
)


def read_floor(
    source: str | Path,
    cell_mm: int | None = None,
    *,
    wall: int | None = None,
    sheet: str | None = None,
    lanes: bool = False,
    wall_colours: Collection[str] = (),
    lanes_everywhere: bool = False,
) -> Floor:
    """Read a floor plan, a blob, or a bundled map by its name. Raises `InputError`."""
    path = Path(source)
    bundled = bundled_maps()
    if str(source) in bundled and not path.is_file():
        path = bundled[str(source)]
    try:
        floor = _parse(path, cell_mm, wall, sheet, wall_colours)
        if cell_mm:
            floor = replace(floor, settings=floor.settings | {"cell_mm": cell_mm})
        if lanes or lanes_everywhere:
            from agvnav_host.maps.lanes import with_lanes

            floor = with_lanes(floor, lanes_everywhere)
    except NoFloor as error:
        seen = str(error) or "It has no rows of cells"
        raise InputError(f"{path} is not a floor plan. {seen}. {_WHAT_IS_READ}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
    return floor


def _parse(
    path: Path, cell_mm: int | None, wall: int | None, sheet: str | None, colours: Collection[str]
) -> Floor:
    suffix = path.suffix.lower()
    if suffix in _IMAGE_SUFFIXES:
        raise InputError(f"{path} is an image, which has no scale: give its ROS .yaml file")
    data = read_bytes(path)
    if data.startswith(blob.MAGIC) or suffix == ".agvmap":
        return floor_from_blob(data, path.stem)
    if is_workbook(data):
        return parse_workbook(data, path, sheet, wall, colours)
    if colours:
        raise InputError(f"{path} is not a workbook, so it has no colours for --wall-colour")
    lines = split_lines(decode(data, path))
    if suffix in (".yaml", ".yml") or any(map(_ROS_IMAGE.match, lines[:20])):
        from agvnav_host.maps.formats.ros import parse_ros_map

        return parse_ros_map(lines, path, cell_mm)
    if is_movingai(lines):
        return parse_movingai(lines, path)
    lines = [narrow(line) for line in lines]
    _refuse_other_formats(lines)
    if (delimiter := find_delimiter(lines)) is not None:
        return parse_delimited(lines, delimiter, path, wall)
    return parse_text_map(lines, path)


def _refuse_other_formats(lines: list[str]) -> None:
    """Parts of these can pass for rows of cells."""
    for number, line in enumerate(lines[:20], 1):
        names = {cell.strip(' "').lower() for cell in re.split(r"[,;|\t]", line)}
        if {"x", "y"} <= names and not line.startswith(("#", ";")):
            raise NoFloor(f"Line {number} heads a list with the columns x and y")
        if _NESTED_LIST.match(line):
            raise NoFloor(f"Line {number} has brackets, as JSON or a program's list has")


def floor_from_blob(data: bytes, name: str) -> Floor:
    stream = io.BytesIO(data)
    header = blob.read_header(stream)
    cells = bytearray(header.width * header.height)
    blob.read_cells(stream, header, memoryview(cells))
    marks = "".join([blob.MARKS[code >> 4] for code in cells])
    rows = tuple(marks[at : at + header.width] for at in range(0, len(marks), header.width))
    floor = Floor(rows, header.costs.settings, header.origin, name)
    if floor.blob != data:
        floor = replace(floor, settings=floor.settings | {LANE_CHANGES: 1})
    if floor.blob != data:
        raise blob.MapError("the blob is corrupt: its exits do not follow from its marks")
    return floor
