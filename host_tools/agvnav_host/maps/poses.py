"""Cells and headings as users type them: `3,7` and `3,7,E`."""

import re

from agvnav.planning.compass import ANY_HEADING, HEADING_LETTERS
from agvnav_host.files.text import narrow, parse_number, shorten

_POSE = re.compile(r"\s*(-?\d{1,9})\s*,\s*(-?\d{1,9})\s*(?:,\s*([NESW])\s*)?", re.I | re.A)


def parse_pose(text: str) -> tuple[tuple[int, int], int]:
    """A cell, and its heading or ANY_HEADING."""
    match = _POSE.fullmatch(narrow(text))
    if not match:
        raise ValueError(f"{shorten(text)} is not X,Y or X,Y,H with a heading of N, E, S or W")
    heading = HEADING_LETTERS.index(match[3].upper()) if match[3] else ANY_HEADING
    return (int(match[1]), int(match[2])), heading


def parse_cell(text: str) -> tuple[int, int]:
    match = _POSE.fullmatch(narrow(text).strip("()[] ").replace(";", ","))
    if not match or match[3]:
        raise ValueError(f"{shorten(text)} is not X,Y: a column and a row, such as 3,7")
    return int(match[1]), int(match[2])


def parse_point(text: str) -> tuple[float, float]:
    parts = text.split(",")
    if len(parts) != 2:
        raise ValueError(f"{shorten(text)} is not X,Y in metres, such as -2.5,10.75")
    return float(parse_number(parts[0])), float(parse_number(parts[1]))


def parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(
        r"\s*([1-9]\d{0,8})\s*[xX,*\N{MULTIPLICATION SIGN}]\s*([1-9]\d{0,8})\s*", text
    )
    if not match:
        raise ValueError(f"{shorten(text)} is not a width and a height, such as 4x8")
    return int(match[1]), int(match[2])
