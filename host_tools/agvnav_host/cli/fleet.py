"""`agvnav fleet`, and the other commands that tell a running hub about its floor."""

import click
from rich.console import Console
from rich.text import Text

from agvnav_host.cli import options
from agvnav_host.cli.asking import add_order, to_the_hub
from agvnav_host.maps.floor import Cell
from agvnav_host.service import overview
from agvnav_host.service.operator import HubClient
from agvnav_host.service.typed import parse_place

_cell_argument = click.argument("cell", type=options.CELL, metavar="X,Y")
_to_option = click.option("--to", type=options.CELL, help="The far corner of a rectangle.")


@click.group()
def fleet() -> None:
    """See, pause and put right a running hub's vehicles and shelves."""


@fleet.command()
@options.json_option
@to_the_hub
def status(hub: HubClient, as_json: bool) -> None:
    """Show every vehicle, closure and alert."""
    reply = hub.ask(do="status")
    if as_json:
        options.echo_json({k: v for k, v in reply.items() if k not in ("id", "ok", "message")})
        return
    console = Console(highlight=False)
    console.print(Text(overview.headline(reply), "bold"), soft_wrap=True)
    for alert in reply["alerts"]:
        console.print(Text(f"alert: {alert['message']}", "bold red"), soft_wrap=True)
    console.print(overview.vehicle_table(reply))
    if reply["closures"]:
        click.echo("closed: " + " ".join(map(overview.in_words, reply["closures"])))


def _add_pause(verb: str, about: str) -> None:
    @fleet.command(verb, help=about)
    @click.argument("name", required=False)
    @click.option("--vehicle", metavar="NAME", help="The same as NAME.")
    @to_the_hub
    def order(hub: HubClient, name: str | None, vehicle: str | None) -> str:
        return str(hub.ask(do=verb, vehicle=vehicle if name is None else name)["message"])


_add_pause("pause", "Stop the fleet, or one vehicle, at the first cell that each can.")
_add_pause("resume", "Let the fleet, or one vehicle, go on.")
add_order(fleet, "withdraw", "vehicle", "Take a vehicle out of service after its job.")
add_order(fleet, "return", "vehicle", "Put a vehicle back in service.")
add_order(fleet, "lower", "vehicle", "Have a vehicle lower its lift where it stands.")


@fleet.command()
@click.argument("name")
@click.argument("cell", type=options.Parsed("X,Y", parse_place), metavar="X,Y|none")
@to_the_hub
def shelf(hub: HubClient, name: str, cell: list[int] | None) -> str:
    """Say where a shelf really stands, or that it is off the floor."""
    return str(hub.ask(do="shelf", shelf=name, cell=cell)["message"])


@click.command()
@_cell_argument
@_to_option
@to_the_hub
def close(hub: HubClient, cell: Cell, to: Cell | None) -> str:
    """Have the hub close a cell until it is reopened."""
    return str(hub.ask(do="close", cell=cell, to=to)["message"])


@click.command()
@_cell_argument
@_to_option
@to_the_hub
def reopen(hub: HubClient, cell: Cell, to: Cell | None) -> str:
    """Have the hub reopen a cell."""
    return str(hub.ask(do="reopen", cell=cell, to=to)["message"])


add_order(fleet, "remove", "vehicle", "Tell the hub that a vehicle has been taken off the floor.")
remove = fleet.commands["remove"]
