"""Programs written for a release keep working, and what it stored still opens.

The files in each release's folder are as it read or wrote them, and each .out is what it printed.
They must never be edited. A later folder has only what was new in its release.
"""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from itertools import product
from pathlib import Path

import pytest

from agvnav_host.api import read_floor
from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.files.table import TableFile
from agvnav_host.fleet.jobs.reading import read_jobs
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.records.journal import Journal
from agvnav_host.maps.tags import compile_tags, read_tags
from agvnav_host.simulation import world as worlds
from support.fleets import E, N, command, run_for, run_until, state_of
from support.interpreters import needs_micropython, run_micropython
from support.masters import Master
from support.stand_in_board import StandInBoard
from support.updates import SECRET, pretend_a_later_version

COMMITS = {"0.1": "d6209cd", "0.2": "12e55ad", "0.3": "64dd26f"}
FIRST, SECOND, THIRD = (Path(__file__).with_name(version) for version in COMMITS)
each_floor = pytest.mark.parametrize("folder", [FIRST, SECOND], ids=lambda folder: folder.name)
CODE = ("firmware", "host_tools", "maps", "tests/support")
# Figures that a better planner, firmware or hub changes.
MAY_IMPROVE = {
    *("expanded", "micros", "route", "needed", "available", "estimate", "longest_wait_s"),
    *("waiting_share", "turns", "bytes_sent_per_s", "bytes_received_per_s"),
}
NEVER_CONNECTED = ("ESP32-C3 or C6", "mqtts")  # though 0.2 said that it fits


def assert_still_has(now, then, name=""):
    """More fields may have come, and more rows at the end."""
    if name in MAY_IMPROVE:
        assert type(now) is type(then), name
    elif isinstance(then, dict):
        for key, value in then.items():
            assert_still_has(now[key], value, key)
    elif name in ("boards", "boards_with_motors"):
        for row, old_row in zip(now[: len(then)], then, strict=True):
            is_corrected = (old_row["board"], old_row["link"]) == NEVER_CONNECTED
            assert_still_has(row, old_row | {"fits": False} if is_corrected else old_row)
    else:
        assert now == then, name


def released_code(version, folder):
    """The environment in which Python runs a release, which comes from git's history."""
    try:
        command = ["git", "archive", COMMITS[version], *CODE]
        archive = subprocess.check_output(command, cwd=Path(__file__).parents[2])
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this copy has no git history with {COMMITS[version]}")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    paths = (f"{folder}/{name}" for name in ("firmware", "host_tools", "tests"))
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def start_vehicle(stack, environment, *arguments):
    command = [sys.executable, "-m", "agvnav_host", "vehicle", *arguments, "--pty"]
    command += ["--speedup", "20", "--on", "micropython"]
    vehicle = stack.enter_context(subprocess.Popen(command, env=environment, stdout=-1, text=True))
    stack.callback(vehicle.terminate)
    return vehicle.stdout.readline().strip()


def python(environment, *arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, env=environment, cwd=FIRST, text=True, timeout=120)


@each_floor
def test_a_text_map_compiles_to_the_same_blob_and_the_blob_opens(folder):
    blob = (folder / "floor.agvmap").read_bytes()
    assert read_floor(folder / "floor.txt").blob == blob
    assert read_floor(folder / "floor.agvmap").blob == blob


@pytest.mark.parametrize("name", ["0.1/vehicle", "0.2/vehicle", "0.2/custom", "0.3/vehicle"])
def test_settings_mean_the_same(name):
    settings = json.loads(json.dumps(read_settings(FIRST.parent / f"{name}.toml")))
    assert_still_has(settings, json.loads((FIRST.parent / f"{name}.json").read_text()))


@each_floor
def test_commands_keep_their_options_and_fields(folder, agvnav, monkeypatch):
    monkeypatch.chdir(folder)
    for line, printed in json.loads(Path("commands.json").read_text()).items():
        assert_still_has(agvnav(*line.split()).objects[0], printed)


def test_a_program_for_the_http_routes_prints_the_same(stack):
    command = [sys.executable, "-m", "agvnav_host", "simulate", "floor.txt", "--vehicles", "1"]
    command += ["--jobs", "none", "--shelves", "shelves.csv", "--web", "0", "--speedup", "50"]
    hub = stack.enter_context(subprocess.Popen(command, cwd=SECOND, stdout=-1, text=True))
    stack.callback(hub.terminate)
    url = re.search(r"http\S+", hub.stdout.readline())[0]
    assert python(None, SECOND / "operating.py", url) == (SECOND / "operating.out").read_text()


@needs_micropython
def test_a_program_for_a_board_prints_the_same(library):
    program = (FIRST / "planning.py", FIRST / "floor.agvmap")
    printed = (FIRST / "planning.out").read_text()
    assert python(None, *program) == run_micropython(library, *program) == printed


@needs_micropython
@pytest.mark.parametrize(
    "versions",
    [
        pytest.param(pair, marks=[pytest.mark.slow] * (pair != ("new", "new")))
        for pair in (("new", "new"), *product(COMMITS, ["new"]), *product(["new"], COMMITS))
    ],
    ids="{0[0]} vehicle, {0[1]} host".format,
)
def test_hosts_and_vehicles_of_any_version_work_together(versions, stack, tmp_path):
    vehicle, host = (released_code(v, tmp_path) if v in COMMITS else None for v in versions)
    port = start_vehicle(stack, vehicle, "two-routes", "--name", "agv1")
    printed = python(host, "commanding.py", port, "floor.txt")
    assert printed == (FIRST / "commanding.out").read_text()
    hub = ("hub", "floor.txt", "--port", port, "--jobs", "jobs.csv", "--db", tmp_path / "hub.db")
    results = python(host, "-m", "agvnav_host", *hub, "--until-done", "--json").splitlines()
    assert sorted(map(json.loads, results), key=str) == [
        {"id": name, "state": "done", "vehicle": "agv1", "reason": ""}
        for name in ("errand", "inner", "later")
    ]


@needs_micropython
@pytest.mark.parametrize("version", ["0.1", "0.2"])
def test_a_released_vehicle_is_told_that_it_needs_the_cable(
    version, agvnav, stack, tmp_path, monkeypatch
):
    port = start_vehicle(stack, released_code(version, tmp_path), "two-routes", "--name", "agv1")
    monkeypatch.setenv("AGVNAV_UPDATE_KEY", "any secret")
    assert "needs the USB cable once more" in agvnav("update", "--port", port, status=1).stderr


FLASHING = """
import sys
from pathlib import Path
from agvnav_host.api import read_floor
from agvnav_host.boards.settings.reading import read_settings
from support.stand_in_board import StandInBoard

folder, machine, config, secret = sys.argv[1:]
settings = read_settings(Path(config))
StandInBoard(Path(folder), machine, settings, read_floor("floor.txt"), secret=secret)
"""


@needs_micropython
@pytest.mark.slow
def test_a_board_that_0_3_flashed_is_updated_and_0_3_updates_it_again(
    agvnav, saved, stack, tmp_path, monkeypatch
):
    monkeypatch.setenv("AGVNAV_UPDATE_KEY", SECRET)
    machine, config = "Raspberry Pi Pico W with RP2040", saved("v.toml", 'name = "agv1"')
    released, folder = released_code("0.3", tmp_path), tmp_path / "board"
    board = StandInBoard(folder, machine, read_settings(config), read_floor(FIRST / "floor.txt"))
    shutil.rmtree(folder)
    python(released, "-c", FLASHING, folder, machine, config, SECRET)
    assert "0.3.0 is running" in stack.enter_context(board).boot()
    link = ("--port", board.device, "--timeout", 30)
    agvnav("place", "1,0,S", *link)

    def version_and_place():
        (status,) = agvnav("status", *link, "--json").objects
        return status["firmware"], status["cell"], status["heading"]

    pretend_a_later_version(monkeypatch)
    agvnav("update", *link)
    assert version_and_place() == ("9.9.9", [1, 0], "S")
    python(released, "-m", "agvnav_host", "update", *link)
    assert version_and_place() == ("0.3.0", [1, 0], "S")


def test_a_table_of_tags_compiles_to_the_same():
    floor = read_floor(SECOND / "floor.txt")
    tags = read_tags(TableFile(THIRD / "tags.csv", pytest.fail), floor, "rdm6300")
    assert compile_tags(tags, floor.width, floor.height) == (THIRD / "tags.agvtags").read_bytes()


def test_a_table_of_troubles_is_rehearsed(agvnav):
    options = ("--vehicles", 1, "--minutes", 0.3, "--trouble", THIRD / "trouble.csv")
    assert "emergency stop" in agvnav("simulate", SECOND / "floor.txt", *options).stderr


def test_a_history_and_a_masters_order_open_after_a_crash(agvnav, tmp_path, monkeypatch):
    """agv1 had lost the line and then crashed, on its way to pick at 11,3 and drop at 14,0."""
    path = Path(shutil.copy(THIRD / "records.db", tmp_path))
    stored = json.loads((THIRD / "records.json").read_text())
    events = agvnav("events", "--db", path, "--vehicle", "agv1", "--json").objects
    for event, old_event in zip(events, stored["events"], strict=True):
        assert_still_has(event, old_event)
    monkeypatch.setattr(worlds, "Journal", lambda layout, epoch_ms: Journal(layout, path))
    world = worlds.World(Layout(read_floor(SECOND / "floor.txt")), worlds.Setup([((4, 0), E)], []))
    assert_still_has(world.journal.events.steps_before(1), stored["steps"])
    master = Master(world)
    master.finish()
    assert (master.state["orderId"], master.state["lastNodeId"]) == ("fetch", "14_0")
    assert [handling.cell for handling in world.recording.handlings] == [(11, 3), (14, 0)]


def test_records_of_version_1_open_in_the_middle_of_a_job(tmp_path, monkeypatch):
    """agv1 was at 2,4 with the shelf from 4,4, and had left the one from 3,4 on a charger."""
    path = Path(shutil.copy(FIRST / "records.db", tmp_path))
    monkeypatch.setattr(worlds, "Journal", lambda layout, epoch_ms: Journal(layout, path))
    layout = Layout(read_floor(FIRST / "floor.txt"))
    jobs = read_jobs(TableFile(FIRST / "jobs.csv", pytest.fail), layout)
    world = worlds.World(layout, worlds.Setup([((2, 4), N)], jobs))
    world.vehicles["agv1"].body.carrying = True
    world.boot("agv1")
    world.place("agv1")
    assert [state_of(world, job.id) for job in jobs] == ["done", "running", "queued"]
    assert world.operations.status(0)["closures"] == [(13, 3)]
    run_until(world, lambda: not world.left)
    assert [(job.id, job.state) for job in world.finished] == [("inner", "done"), ("later", "done")]
    handled = [handling.cell for handling in world.recording.handlings]
    assert handled == [(4, 4), (0, 7), (3, 4), (11, 3), (11, 3)]
    assert (14, 7) in [stay.cell for stay in world.recording.stays]


def test_records_of_version_2_open_during_a_hold(tmp_path, monkeypatch):
    """The fleet was paused, with agv1 at a station under `nuts`, and agv2 out of service."""
    path = Path(shutil.copy(SECOND / "records.db", tmp_path))
    monkeypatch.setattr(worlds, "Journal", lambda layout, epoch_ms: Journal(layout, path))
    layout = Layout(read_floor(SECOND / "floor.txt"))
    stored = json.loads((SECOND / "records.json").read_text())
    keep = Journal.keep  # a new world would start its vehicles' records afresh
    monkeypatch.setattr(Journal, "keep", lambda *_: None)
    world = worlds.World(layout, worlds.Setup([((14, 7), E), ((0, 7), E)], []))
    monkeypatch.setattr(Journal, "keep", keep)
    world.vehicles["agv1"].body.carrying = True
    world.boot("agv1")
    world.place("agv1")
    operations = world.operations
    stored["shelves"].sort(key=lambda shelf: shelf["name"])
    opened = {"jobs": operations.jobs(0, True)["jobs"], "shelves": operations.shelves()}
    for name, rows in json.loads(json.dumps(opened | {"events": operations.events(0)})).items():
        for row, old_row in zip(rows, stored[name], strict=True):
            assert_still_has(row, old_row)
    run_for(world, 10)
    status = operations.status(world.now)
    assert status["paused"] and status["closures"] == [(13, 3)]
    assert [vehicle["in_service"] for vehicle in status["vehicles"]] == [True, False]
    command(world, "resume")
    run_for(world, 30)
    assert operations.job("inner")["stage"] == "arrived"
    command(world, "release inner")
    run_until(world, lambda: len(world.finished) == 2)
    assert [(job.id, job.state) for job in world.finished] == [("inner", "done"), ("later", "done")]
    cells = {shelf["name"]: shelf["cell"] for shelf in operations.shelves()}
    assert cells == {"bolts": (3, 4), "nuts": (4, 4), "washers": (11, 3)}
