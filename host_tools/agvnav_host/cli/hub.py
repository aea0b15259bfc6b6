"""`agvnav hub`, and the commands that talk to a running one."""

import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import click

from agvnav.planning.blob import checksum_text
from agvnav_host.cli import options
from agvnav_host.cli.floors import floor_argument
from agvnav_host.cli.links import baud_option, broker_option, ca_option
from agvnav_host.client.conversation import DEFAULT_TIMEOUT_S
from agvnav_host.client.links.mqtt import MqttLink, parse_broker
from agvnav_host.client.links.ports import SerialPorts
from agvnav_host.errors import AgvnavError
from agvnav_host.files.table import TableFile
from agvnav_host.fleet.hub import Hub
from agvnav_host.fleet.jobs.reading import read_jobs
from agvnav_host.fleet.journal import Journal
from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.floor import Cell, Floor
from agvnav_host.service import operator, overview
from agvnav_host.service.loop import Service
from agvnav_host.service.terminal import Terminal

_SHOW_MS = 500


@click.command("hub")
@floor_argument
@click.argument("more_ports", nargs=-1, metavar="[DEVICE]...")
@click.option("--port", "ports", multiple=True, metavar="DEVICE...", help="One for each vehicle.")
@baud_option
@broker_option
@ca_option
@options.table_option("jobs", "A table of jobs.")
@click.option("--db", type=options.FILE, help="The hub's records.  [default: agvnav-CHECKSUM.db]")
@options.load_option
@click.option("--until-done", is_flag=True, help="Stop when no job is left; exit 1 if one failed.")
@options.json_option
def run_hub(
    floor: Floor,
    more_ports: tuple[str, ...],
    ports: tuple[str, ...],
    baud: int,
    broker: str | None,
    ca: Path | None,
    jobs_file: TableFile | None,
    db: Path | None,
    load: str,
    until_done: bool,
    as_json: bool,
) -> None:
    """Run a fleet: hand out jobs, grant cells and publish congestion."""
    if bool(ports) == bool(broker) or (more_ports and not ports):
        raise click.UsageError("give either --port or --broker")
    layout = Layout(floor)
    jobs = read_jobs(jobs_file, layout) if jobs_file else []
    checksum = checksum_text(layout.floor.checksum)
    db = db or Path(f"agvnav-{checksum}.db")
    link = MqttLink(parse_broker(broker, ca)) if broker else SerialPorts(ports + more_ports, baud)
    try:
        with link, closing(Journal(layout.floor.checksum, db)) as journal:
            hub = Hub(layout, journal, load=load)
            known = hub.dispatcher.submit_all(jobs)
            service = Service(hub, link)
            with Terminal(as_json) as terminal, suppress(KeyboardInterrupt):
                terminal.tell(f"hub for map {checksum}, with its records in {db}")
                if known:
                    terminal.tell(f"{known} of the file's jobs are on record, and do not run again")
                _serve(service, terminal, until_done, as_json)
            click.echo(overview.headline(hub, service.now), err=as_json)
            ended = [journal.job(job.id) for job in jobs] if until_done else []
    except sqlite3.Error as error:
        raise AgvnavError(f"cannot write {db} ({error}): the vehicles stop") from error
    if failed := [job.id for job in ended if job and job.state == "failed"]:
        raise AgvnavError(f"{len(failed)} jobs failed, the first being {failed[0]}")


def _serve(service: Service, terminal: Terminal, until_done: bool, as_json: bool) -> None:
    hub = service.hub
    next_show_ms = 0
    while not until_done or hub.dispatcher.queue or hub.dispatcher.running:
        for job in service.step():
            why = f": {job.reason}" if job.reason else ""
            terminal.tell(f"job {job.id} {job.state}, by {job.vehicle}{why}")
            if as_json:
                options.echo_json(job.result())
        if line := terminal.typed():
            terminal.tell(service.obey_typed(line))
        if (now := service.now) >= next_show_ms:
            next_show_ms = now + _SHOW_MS
            lines = overview.lines(hub, now)
            terminal.show(overview.headline(hub, now), lines, service.link.trouble)


def _to_the_hub(command: Callable[..., None]) -> Callable[..., None]:
    required = click.option("--broker", metavar="URL", required=True, help="The hub's broker.")
    return required(ca_option(command))


def _ask(broker: str, ca: Path | None, **request: Any) -> None:
    with MqttLink(parse_broker(broker, ca)) as link:
        click.echo(operator.ask_hub(link, request, DEFAULT_TIMEOUT_S))


@click.command()
@click.argument("cell", type=options.CELL, metavar="X,Y")
@_to_the_hub
def close(cell: Cell, broker: str, ca: Path | None) -> None:
    """Have the hub close a cell until it is reopened."""
    _ask(broker, ca, do="close", cell=cell)


@click.command()
@click.argument("cell", type=options.CELL, metavar="X,Y")
@_to_the_hub
def reopen(cell: Cell, broker: str, ca: Path | None) -> None:
    """Have the hub reopen a cell."""
    _ask(broker, ca, do="reopen", cell=cell)


@click.command()
@click.argument("name")
@_to_the_hub
def remove(name: str, broker: str, ca: Path | None) -> None:
    """Tell the hub that a vehicle has been taken off the floor."""
    _ask(broker, ca, do="remove", vehicle=name)
