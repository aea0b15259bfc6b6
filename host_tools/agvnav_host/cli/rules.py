"""The options that a real hub and a simulated one share."""

import click

from agvnav_host.cli import options
from agvnav_host.files.table import TableFile
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.storage.shelving import STORAGES
from agvnav_host.fleet.storage.stock import read_shelves
from agvnav_host.fleet.traffic.load_counting import DEFAULT_LOAD, DEFINITIONS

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
)


def rules_options(command: options.Command) -> options.Command:
    return options.with_all(_OPTIONS, command)


def shelves_in(file: TableFile | None, layout: Layout, storage: str) -> dict[str, int] | None:
    if storage == "floating" and not file:
        options.warn("floating storage gains most from empty slots: leave some out of --shelves")
    return read_shelves(file, layout) if file else None
