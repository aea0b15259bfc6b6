"""`agvnav vehicle`."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from agvnav.planning import ANY_HEADING
from agvnav_host.cli import options
from agvnav_host.cli.floors import floor_argument
from agvnav_host.cli.links import broker_option, ca_option
from agvnav_host.client.links.mqtt import parse_broker
from agvnav_host.client.vehicle import checked_name
from agvnav_host.desktop.vehicle import DesktopVehicle
from agvnav_host.errors import InputError
from agvnav_host.maps.floor import Cell, Floor


@click.command()
@floor_argument
@click.option("--name", default="agv", show_default=True)
@click.option("--at", "pose", type=options.POSE, help="Where it stands. Without it, it is lost.")
@click.option("--pty", is_flag=True, help="Listen on a pseudo-terminal, and print its path first.")
@broker_option
@ca_option
@options.on_option
@options.heap_option
@click.option(
    "--speedup",
    type=options.Bounded(0.01, 10_000),
    default=1.0,
    help="Drive this many times faster than real time.",
)
def vehicle(
    floor: Floor,
    name: str,
    pose: tuple[Cell, int] | None,
    pty: bool,
    broker: str | None,
    ca: Path | None,
    on: str,
    heap: int | None,
    speedup: float,
) -> None:
    """Run the firmware on this computer, with a virtual drive, until Ctrl-C."""
    options.check_heap(on, heap)
    if pty == bool(broker):
        raise click.UsageError("give either --pty or --broker")
    if os.name != "posix":
        raise InputError("a desktop vehicle needs Linux, macOS or WSL")
    drive = {"type": "virtual", "speedup": speedup}
    settings: dict[str, Any] = {"name": checked_name(name), "drive": drive}
    if pose:
        if fault := floor.fault_at(pose[0]):
            raise InputError(f"--at {fault}")
        if pose[1] == ANY_HEADING:
            raise InputError("--at needs a heading too, as in 3,7,E")
        settings["at"] = [*pose[0], pose[1]]
    if broker:
        settings["mqtt"] = parse_broker(broker, ca).vehicle_settings()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with suppress(KeyboardInterrupt), DesktopVehicle(floor, settings, on, heap) as running:
        click.echo(running.device or f"{name} is running")
        for line in running.log():
            click.echo(f"{name}: {line}", err=True)
