"""The options that choose a link."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from agvnav_host.cli.options import FILE, Bounded, with_all
from agvnav_host.client.conversation import DEFAULT_TIMEOUT_S
from agvnav_host.client.links.base import Link
from agvnav_host.client.links.mqtt import MqttLink, parse_broker
from agvnav_host.client.links.serial import DEFAULT_BAUD, SerialLink
from agvnav_host.client.vehicle import Vehicle, checked_name

broker_option = click.option("--broker", metavar="URL", help="mqtt[s]://HOST:PORT")
ca_option = click.option(
    "--ca", type=FILE, help="The certificate that the broker's is signed with."
)
baud_option = click.option(
    "--baud", type=click.IntRange(300, 4_000_000), default=DEFAULT_BAUD, help="For a UART."
)
timeout_option = click.option(
    "--timeout",
    type=Bounded(0.1, 3600),
    default=DEFAULT_TIMEOUT_S,
    metavar="SECONDS",
    help="How long to wait for each answer.",
)
_OPTIONS = (
    click.option("--port", metavar="DEVICE", help="The vehicle's serial port."),
    baud_option,
    broker_option,
    ca_option,
    click.option("--vehicle", metavar="NAME", help="Which vehicle on the broker."),
    timeout_option,
)


@dataclass(frozen=True)
class LinkChoice:
    port: str | None
    baud: int
    broker: str | None
    ca: Path | None
    vehicle: str | None
    timeout: float

    @property
    def address(self) -> str | None:
        return self.port or self.vehicle

    def open(self) -> Link:
        if self.port and not self.broker:
            return SerialLink(self.port, self.baud)
        if self.broker and not self.port:
            name = None if self.vehicle is None else checked_name(self.vehicle)
            return MqttLink(parse_broker(self.broker, self.ca), name)
        raise click.UsageError("give either --port or --broker")

    def open_vehicle(self) -> Vehicle:
        if self.broker and not self.vehicle:
            raise click.UsageError("--broker needs --vehicle NAME here")
        return Vehicle(self.open(), self.address or "", self.timeout)


def link_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command one argument, `link`, in place of all the options."""

    @functools.wraps(command)
    def with_link(**arguments: Any) -> None:
        choice = LinkChoice(**{name: arguments.pop(name) for name in LinkChoice.__annotations__})
        command(link=choice, **arguments)

    return with_all(_OPTIONS, with_link)
