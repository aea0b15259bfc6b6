"""MAP, and the options that say how to read it."""

import functools
from collections.abc import Callable
from typing import Any

import click

from agvnav_host.cli.options import Parsed, warn, with_all
from agvnav_host.files.fills import parse_colour
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.formats.workbook import ANY_COLOUR
from agvnav_host.maps.reading import read_floor
from agvnav_host.maps.settings import parse_setting

WALL_COLOUR = ("--wall-colour", "--wall-color")


def _parse_wall_colour(word: str) -> str:
    return ANY_COLOUR if word.lower() == ANY_COLOUR else parse_colour(word)


def with_colour_values(words: list[str]) -> list[str]:
    """The value of --wall-colour may be left out, even where MAP comes next."""

    def is_colour(word: str) -> bool:
        try:
            return bool(_parse_wall_colour(word))
        except ValueError:
            return False

    return [
        f"{word}={ANY_COLOUR}" if word in WALL_COLOUR and not is_colour(following) else word
        for word, following in zip(words, [*words[1:], ""], strict=False)
    ]


cell_size_option = click.option(
    "--cell-size",
    "cell_mm",
    type=Parsed("METRES", lambda word: parse_setting("cell_size", word)[1]),
    help="The side of a cell: the grid of a ROS map, or in place of another map's own.",
)
_OPTIONS = (
    cell_size_option,
    click.option("--wall", type=click.IntRange(0, 1), help="Which value of a 0/1 matrix is wall."),
    click.option("--sheet", metavar="NAME", help="Which sheet of a workbook."),
    click.option(
        *WALL_COLOUR,
        "wall_colours",
        type=Parsed("[RRGGBB]", _parse_wall_colour),
        multiple=True,
        help="Read a workbook's filled cells as walls: all, or those of this colour.",
    ),
    click.option("--lanes", is_flag=True, help="Lay right-hand one-way lanes along the aisles."),
    click.option(
        "--lanes-everywhere", is_flag=True, help="And one-way rows and columns in open areas."
    ),
)
_NAMES = ("cell_mm", "wall", "sheet", "wall_colours", "lanes", "lanes_everywhere")


def open_floor(map_name: str, **how: Any) -> Floor:
    floor = read_floor(map_name, **how)
    for note in floor.notes:
        warn(f"{map_name}: {note}")
    return floor


def floor_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command one argument, `floor`, in place of `map_name` and all the options."""

    @functools.wraps(command)
    def with_floor(map_name: str, **arguments: Any) -> None:
        how = {name: arguments.pop(name) for name in _NAMES}
        command(floor=open_floor(map_name, **how), **arguments)

    return with_all(_OPTIONS, with_floor)


def floor_argument(command: Callable[..., None]) -> Callable[..., None]:
    return click.argument("map_name", metavar="MAP")(floor_options(command))
