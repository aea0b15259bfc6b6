"""`agvnav update`."""

import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import click
from rich.console import Console
from rich.progress import Progress

from agvnav import __version__
from agvnav_host.boards import update_keys
from agvnav_host.boards.settings.reading import blamed_on, keys_in, read_settings
from agvnav_host.boards.updating.installing import Installer
from agvnav_host.boards.updating.package import Wish
from agvnav_host.cli import options
from agvnav_host.cli.floors import open_floor
from agvnav_host.cli.links import LinkChoice, link_options
from agvnav_host.client.broadcast import roll_call
from agvnav_host.client.links.base import Link
from agvnav_host.client.links.mqtt import MqttLink
from agvnav_host.errors import AgvnavError, InputError
from agvnav_host.files.notes import listing
from agvnav_host.service.mqtt_commands import HubClient, NoHub

_TELL_S = 1.0
_LOOK_FOR_A_HUB_S = 3


@click.command()
@link_options
@click.option("--config", type=options.FILE, help="New settings. Else each keeps its own.")
@click.option("--map", "map_name", metavar="MAP", help="The map that they have, for a new charger.")
@click.option(
    "--trial", type=click.IntRange(2, 3600), default=60, show_default=True, metavar="SECONDS",
    help="After which new firmware that has not been heard goes back.",
)  # fmt: skip
@click.option(
    "--wait", type=options.Bounded(0, 1440), default=30, show_default=True, metavar="MINUTES",
    help="How long to wait for a vehicle to finish its job.",
)  # fmt: skip
def update(
    link: LinkChoice, config: Path | None, map_name: str | None, trial: int, wait: float
) -> None:
    """Install this version and new settings, with no cable. Without --vehicle, on each in turn."""
    if not (secret := update_keys.site_secret()):
        raise InputError(
            f"set {update_keys.VARIABLE} to the secret that the vehicles were flashed with"
        )
    wish = Wish(secret, trial, floor=open_floor(map_name) if map_name else None)
    if config:
        wish = replace(wish, settings=read_settings(config, options.warn), said=keys_in(config))
    hearing = replace(link, vehicle=None) if "name" in wish.said else link  # under either name
    with hearing.open() as opened:
        hub = _Hub(opened, link.timeout)
        names = [link.address] if link.address else hub.fleet()
        if len(names) > 1 and "name" in wish.said:
            options.warn(f"{config} has a name, but each vehicle of a fleet keeps its own")
            wish = replace(wish, said={*wish.said} - {"name"})
        for at, name in enumerate(names):
            try:
                with blamed_on(config):
                    click.echo(_update(opened, name, hub, wish, link.timeout, wait))
            except AgvnavError:
                if left := names[at + 1 :]:
                    options.warn(f"the update stops at {name}, and has not tried {listing(left)}")
                raise
            finally:
                hub.release(name)


class _Hub:
    """The running hub, if there is one. It keeps each vehicle free of jobs for its update."""

    def __init__(self, link: Link, timeout: float) -> None:
        self._link, self._timeout = link, timeout
        self._client: HubClient | None = None
        self._known: dict[str, str] = {}
        self._told = ("", 0.0)
        if isinstance(link, MqttLink):
            with suppress(NoHub):
                status = HubClient(link, max(_LOOK_FOR_A_HUB_S, timeout / 10)).ask(do="status")
                self._known = {one["name"]: one["state"] for one in status["vehicles"]}
                self._client = HubClient(link, timeout)

    def fleet(self) -> list[str]:
        heard = roll_call(self._link, None, self._timeout)[0].keys()
        names = heard | {name for name, state in self._known.items() if state != "silent"}
        if silent := sorted(self._known.keys() - names):
            options.warn(f"these are silent, and are left out: {listing(silent)}")
        return sorted(names, key=lambda name: (len(name), name))

    def has_it_ready(self, name: str) -> bool:
        return bool(self._ask(name, "waiting").get("ready", True))

    def tell(self, name: str, stage: str, share: float) -> None:
        if stage != self._told[0] or time.monotonic() > self._told[1] + _TELL_S:
            if self._client and name in self._known:  # the update must not wait for a hub
                self._client.tell(**self._lease(name, stage, round(100 * share)))
            self._told = stage, time.monotonic()

    def release(self, name: str) -> None:
        with suppress(AgvnavError):
            self._ask(name, None)

    def _ask(self, name: str, stage: str | None) -> dict[str, object]:
        if not self._client or name not in self._known:
            return {}
        return self._client.ask(**self._lease(name, stage, 0))

    def _lease(self, name: str, stage: str | None, percent: int) -> dict[str, object]:
        lease = {"stage": stage, "percent": percent, "seconds": round(60 + 2 * self._timeout)}
        return {"do": "updating", "vehicle": name, **lease}


def _update(
    link: Link, address: str, hub: _Hub, wish: Wish, timeout: float, wait_min: float
) -> str:
    console, shown = Console(stderr=True), set[str]()
    with Progress(console=console, transient=True, disable=not sys.stderr.isatty()) as bars:
        bar = bars.add_task("", total=1)

        def show(stage: str, share: float) -> None:
            bars.update(bar, description=f"{installer.name}: {stage}", completed=share)
            if bars.disable and stage not in shown:
                click.echo(f"{installer.name}: {stage}", err=True)
            shown.add(stage)
            hub.tell(address, stage, share)

        installer = Installer(link, address, timeout, show)
        installer.check_it_takes_updates()
        deadline = time.monotonic() + 60 * wait_min
        while not (hub.has_it_ready(address) and installer.is_at_rest()):
            if time.monotonic() > deadline:
                raise AgvnavError(f"{installer.name} is still at work after {wait_min:g} minutes")
            show("waiting", 0)
            time.sleep(0.5)
        package = installer.prepare(wish)
        for warning in package.warnings:
            options.warn(f"{installer.name}: {warning}")
        if not package.files:
            return f"{installer.name} is up to date"
        installer.install(package, wish.trial_s)
    if shortage := installer.bar_to_the_next(package.name):
        options.warn(shortage)
    size = sum(map(len, package.files.values()))
    was = f", and had {installer.version}" * (installer.version != __version__)
    return (
        f"{package.name} is updated: it has agvnav {__version__}{was}. "
        f"{len(package.changed)} of its files differed, and {size / 1000:.0f} KB were sent"
    )
