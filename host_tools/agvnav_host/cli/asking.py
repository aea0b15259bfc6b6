"""What the commands that talk to a running hub share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from agvnav_host.cli import options
from agvnav_host.cli.links import ca_option, timeout_option
from agvnav_host.client.links.mqtt import MqttLink, parse_broker
from agvnav_host.service.operator import HubClient

_broker_option = click.option("--broker", metavar="URL", required=True, help="The hub's broker.")


def to_the_hub(command: Callable[..., str | None]) -> options.Command:
    """Gives the command one argument, `hub`, in place of the options, and prints its result."""

    @functools.wraps(command)
    def with_hub(broker: str, ca: Path | None, timeout: float, **arguments: Any) -> None:
        # No vehicle has this name, so none of a large fleet's reports is sent here.
        with MqttLink(parse_broker(broker, ca), "-") as link:
            if said := command(hub=HubClient(link, timeout), **arguments):
                click.echo(said)

    return options.with_all((_broker_option, ca_option, timeout_option), with_hub)


def add_order(group: click.Group, verb: str, noun: str, about: str) -> None:
    """A command that names one job or vehicle."""

    @group.command(verb, help=about)
    @click.argument("name", metavar="ID" if noun == "job" else "NAME")
    @to_the_hub
    def order(hub: HubClient, name: str) -> str:
        return str(hub.ask(do=verb, **{noun: name})["message"])
