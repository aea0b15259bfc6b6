"""The options that a real hub and a simulated one share."""

import re
from contextlib import ExitStack
from typing import TYPE_CHECKING

import click

from agvnav_host.cli import options
from agvnav_host.files.table import TableFile
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.storage.shelving import STORAGES
from agvnav_host.fleet.storage.stock import read_shelves
from agvnav_host.fleet.traffic.load_counting import DEFAULT_LOAD, DEFINITIONS

if TYPE_CHECKING:
    from agvnav_host.web.live.server import WebServer

Address = tuple[str, int]


def _parse_address(text: str) -> Address:
    match = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]:|([\w.-]+):)?(\d{1,5})", text.strip(), re.ASCII)
    if not match or int(match[3]) > 65535:
        raise ValueError(f"{text!r} is not a port up to 65535, as in 8080 or 127.0.0.1:8080")
    return (match[1] or match[2] or "127.0.0.1").lower(), int(match[3])


_OPTIONS = (
    click.option(
        "--load",
        type=click.Choice(DEFINITIONS),
        default=DEFAULT_LOAD,
        show_default=True,
        help="What counts as a cell's load. With none, only turns cost extra.",
    ),
    options.table_option("shelves", "A table of shelf,x,y: where each stands at first."),
    click.option(
        "--storage",
        type=click.Choice(STORAGES),
        default=STORAGES[0],
        show_default=True,
        help="Whether a shelf goes back to its own slot, or to a good free one.",
    ),
    click.option(
        "--web",
        type=options.Parsed("[HOST:]PORT", _parse_address),
        help="Serve the console, and take jobs over HTTP.",
    ),
)


def rules_options(command: options.Command) -> options.Command:
    return options.with_all(_OPTIONS, command)


def shelves_in(file: TableFile | None, layout: Layout, storage: str) -> dict[str, int] | None:
    if storage == "floating" and not file:
        options.warn("floating storage gains most from empty slots: leave some out of --shelves")
    return read_shelves(file, layout) if file else None


def web_server(address: Address | None, stack: ExitStack) -> "WebServer | None":
    if not address:
        return None
    from agvnav_host.web.live.server import WebServer  # FastAPI takes a while to load

    server = WebServer(*address)
    stack.callback(server.close)
    return server
