"""Programs written for a release keep working, and what it stored still opens.

The files in 0.1/ are as that release read or wrote them, and each .out is what it printed. They
must never be edited.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from agvnav_host.api import read_floor
from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.files.table import TableFile
from agvnav_host.fleet.jobs.reading import read_jobs
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.records.journal import Journal
from agvnav_host.simulation import world as worlds
from support.fleets import N, run_until, state_of
from support.interpreters import needs_micropython, run_micropython

RELEASED = Path(__file__).with_name("0.1")
RELEASED_COMMIT = "d6209cd"
# Figures that a better planner, firmware or hub changes.
MAY_IMPROVE = {
    *("expanded", "micros", "route", "needed", "available", "longest_wait_s", "waiting_share"),
    *("turns", "bytes_sent_per_s", "bytes_received_per_s"),
}


def assert_still_has(now, then, name=""):
    """More fields may have come, and more rows at the end."""
    if name in MAY_IMPROVE:
        assert type(now) is type(then), name
    elif isinstance(then, dict):
        for key, value in then.items():
            assert_still_has(now[key], value, key)
    elif name == "boards":
        for row, old_row in zip(now[: len(then)], then, strict=True):
            assert_still_has(row, old_row)
    else:
        assert now == then, name


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The environment in which Python runs the released code, which comes from git's history."""
    folder = tmp_path_factory.mktemp("release")
    try:
        command = ["git", "archive", RELEASED_COMMIT]
        archive = subprocess.check_output(command, cwd=Path(__file__).parents[2])
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this copy has no git history with {RELEASED_COMMIT}")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": f"{folder}/firmware{os.pathsep}{folder}/host_tools"}


def start_vehicle(stack, environment, *arguments):
    command = [sys.executable, "-m", "agvnav_host", "vehicle", *arguments, "--pty"]
    command += ["--speedup", "20", "--on", "micropython"]
    vehicle = stack.enter_context(subprocess.Popen(command, env=environment, stdout=-1, text=True))
    stack.callback(vehicle.terminate)
    return vehicle.stdout.readline().strip()


def python(environment, *arguments):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, env=environment, cwd=RELEASED, text=True, timeout=120)


def test_a_text_map_compiles_to_the_same_blob_and_the_blob_opens():
    blob = (RELEASED / "floor.agvmap").read_bytes()
    assert read_floor(RELEASED / "floor.txt").blob == blob
    assert read_floor(RELEASED / "floor.agvmap").blob == blob


def test_settings_mean_the_same():
    settings = json.loads(json.dumps(read_settings(RELEASED / "vehicle.toml")))
    assert_still_has(settings, json.loads((RELEASED / "vehicle.json").read_text()))


def test_commands_keep_their_options_and_fields(agvnav, monkeypatch):
    monkeypatch.chdir(RELEASED)
    for command, printed in json.loads(Path("commands.json").read_text()).items():
        assert_still_has(agvnav(*command.split()).objects[0], printed)


@needs_micropython
def test_a_program_for_a_board_prints_the_same(library):
    program = (RELEASED / "planning.py", RELEASED / "floor.agvmap")
    printed = (RELEASED / "planning.out").read_text()
    assert python(None, *program) == run_micropython(library, *program) == printed


@needs_micropython
@pytest.mark.parametrize("released", ["neither", "vehicle", "host"])
def test_hosts_and_vehicles_of_either_version_work_together(released, request, stack, tmp_path):
    vehicle, host = (
        request.getfixturevalue("release") if released == side else None
        for side in ("vehicle", "host")
    )
    port = start_vehicle(stack, vehicle, "two-routes", "--name", "agv1")
    printed = python(host, "commanding.py", port, "floor.txt")
    assert printed == (RELEASED / "commanding.out").read_text()
    hub = ("hub", "floor.txt", "--port", port, "--jobs", "jobs.csv", "--db", tmp_path / "hub.db")
    results = python(host, "-m", "agvnav_host", *hub, "--until-done", "--json").splitlines()
    assert sorted(map(json.loads, results), key=str) == [
        {"id": name, "state": "done", "vehicle": "agv1", "reason": ""}
        for name in ("errand", "inner", "later")
    ]


def test_records_open_in_the_middle_of_a_job(tmp_path, monkeypatch):
    """agv1 was at 2,4 with the shelf from 4,4, and had left the one from 3,4 on a charger."""
    path = shutil.copy(RELEASED / "records.db", tmp_path)
    monkeypatch.setattr(worlds, "Journal", lambda layout, epoch_ms: Journal(layout, path))
    layout = Layout(read_floor(RELEASED / "floor.txt"))
    jobs = read_jobs(TableFile(RELEASED / "jobs.csv", pytest.fail), layout)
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
