"""The command that turns a board with MicroPython into a vehicle."""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
from rich.console import Console
from rich.progress import DownloadColumn, Progress

from agvnav.planning.blob import checksum_text
from agvnav_host.api import Vehicle
from agvnav_host.boards.access.detection import detect
from agvnav_host.boards.access.files import BoardFiles
from agvnav_host.boards.access.repl import connect
from agvnav_host.boards.flashing import self_test
from agvnav_host.boards.flashing.changes import Changes, plan_changes
from agvnav_host.boards.flashing.installing import SelfTestFailed, apply_changes, start_firmware
from agvnav_host.boards.memory import too_full_to_update
from agvnav_host.boards.settings.drive import check_floor_suits
from agvnav_host.boards.settings.keys import Settings
from agvnav_host.boards.settings.reading import blamed_on, read_settings
from agvnav_host.boards.settings.values import vehicle_name
from agvnav_host.boards.update_keys import site_secret
from agvnav_host.cli import options
from agvnav_host.cli.floors import floor_options
from agvnav_host.errors import AgvnavError
from agvnav_host.files.table import TableFile
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.tags import Tags, read_tags

# A radio loads its own firmware before the vehicle answers, which takes minutes on an emulator.
_ANSWER_S = 600
_CONNECT_S = 20


@click.command()
@click.option("--port", "device", metavar="DEVICE", required=True, help="The board's USB port.")
@click.option("--map", "map_name", metavar="MAP", required=True, help="The floor that it drives.")
@click.option("--config", type=options.FILE, help="Settings in TOML. Else it keeps its own.")
@click.option("--name", type=options.Parsed("NAME", vehicle_name), help="The vehicle's name.")
@options.tags_option
@floor_options
def flash(
    device: str, floor: Floor, config: Path | None, name: str | None, tags_file: TableFile | None
) -> None:
    """Install the firmware, a map and settings on a board that has MicroPython."""
    settings = read_settings(config, options.warn) if config else None
    reader = (settings or {}).get("parts", {}).get("tags", "")
    tags = read_tags(tags_file, floor, reader) if tags_file else None
    with blamed_on(config):
        if settings:
            check_floor_suits(settings, floor)
        settings = _install(device, floor, settings, name, tags)
    if settings.get("uart"):
        click.echo("The firmware is running. It takes commands on its UART, not on this port.")
    else:
        _confirm(device, floor, bool(settings.get("mqtt")))


def _install(
    device: str, floor: Floor, settings: Settings | None, name: str | None, tags: Tags | None
) -> Settings:
    with connect(device) as repl:
        repl.break_in()
        try:
            board = detect(repl)
            click.echo(
                f"{board.machine}, MicroPython {board.version}, "
                f"{board.free_ram // 1000} KB of RAM free"
            )
            files = BoardFiles(repl)
            changes = plan_changes(board, files, floor, settings, name, tags)
        except AgvnavError:
            # Nothing has changed, so whatever the board was running can run again.
            repl.restart()
            raise
        for warning in changes.warnings:
            options.warn(warning)
        for path, backup in changes.backups.items():
            options.warn(f"the board's own {path} is kept as {backup}")
        try:
            _copy(files, changes, partial(self_test.faults, repl, files))
        except SelfTestFailed:
            raise
        except BaseException:
            options.warn("the copy is not complete: flash again before using the vehicle")
            raise
        click.echo("Self-test passed: it plans and frames as this computer does. Starting it")
        start_firmware(repl)
    return changes.settings


def _copy(files: BoardFiles, changes: Changes, test: Callable[[], list[str]]) -> None:
    total = sum(map(len, changes.writes.values()))
    click.echo(
        f"Copying {len(changes.writes)} files, {total / 1000:.0f} KB; "
        f"{changes.unchanged} are up to date"
    )
    columns = (*Progress.get_default_columns(), DownloadColumn())
    hidden = not (total and sys.stderr.isatty())
    with Progress(*columns, console=Console(stderr=True), disable=hidden) as progress:
        task = progress.add_task("", total=total)
        apply_changes(files, changes, lambda count: progress.advance(task, count), test)


def _confirm(device: str, floor: Floor, has_a_radio: bool) -> None:
    with Vehicle.on_serial(device, timeout=_ANSWER_S) as vehicle:
        status = vehicle.status()
        deadline = time.monotonic() + _CONNECT_S
        while has_a_radio and status.map and status.trouble and time.monotonic() < deadline:
            time.sleep(1)
            status = vehicle.status()
    if status.map != checksum_text(floor.checksum):
        raise AgvnavError(f"{status.name} answers, but did not load the map: {status.trouble}")
    if status.trouble:
        options.warn(f"{status.name} reports: {status.trouble}")
    if site_secret() and (shortage := too_full_to_update(status.name, status.free_heap)):
        options.warn(shortage)
    click.echo(f"{status.name} answers: map {status.map}, {status.free_heap} bytes of heap free")
