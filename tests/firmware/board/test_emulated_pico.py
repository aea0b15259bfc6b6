"""The whole path on real MicroPython. The emulator runs about thirty times slower than a Pico."""

import contextlib
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

from agvnav_host.api import AgvnavError, NoRoute, Vehicle
from agvnav_host.boards.memory import SetUp, ram_needed
from agvnav_host.files.bundled import bundled_path
from agvnav_host.maps.reading import read_floor
from support.emulator import emulated_pico, needs_emulator
from support.public_data import public

pytestmark = [needs_emulator, pytest.mark.timeout(1800)]

ROUTE_FIELDS = ("route", "seconds", "cost", "turns", "search", "expanded")
GRACE_S = 1
# The RP2040's watchdog: its control register, and the word that arming it leaves in a scratch one.
CONTROL, ENABLED = 0x40058000, 1 << 30
SCRATCH, WAS_ARMED = 0x4005801C, 0x6AB73121


def mpremote(device, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", device, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


@pytest.fixture
def pico(tmp_path):
    with emulated_pico(tmp_path) as device:
        yield device


def test_from_a_bare_pico_to_a_vehicle_and_round_again(agvnav, saved, pico, record_property):
    link = ("--port", pico, "--timeout", 90)

    def drive_as_cpython_plans(map_name, loads, start, goal, *more):
        agvnav("place", start, *link)
        agvnav("push", "loads", loads, *link)
        ours = agvnav("goto", goal, *link, "--json", *more).objects[-1]
        query = ("--from", start, "--to", goal, "--loads", loads)
        (expected,) = agvnav("plan", map_name, *query, "--json").objects
        assert [ours[key] for key in ROUTE_FIELDS] == [expected[key] for key in ROUTE_FIELDS]
        return ours

    def cell():
        return agvnav("status", *link, "--json").objects[0]["cell"]

    mpremote(pico, "cp", str(saved("main.py", "print('blink')")), ":")
    small = saved("small.txt", "cell_size: 0.1\nturn_time: 0.1\n\n.....\n.###.\n.....\n")
    flashed = agvnav(
        "flash", *link[:2], "--map", small, "--config", saved("v.toml", 'name = "pico1"')
    )
    assert "/main.py is kept as /main.py.bak" in flashed.stderr
    assert "pico1 answers" in flashed.stdout

    closure = saved("loads.csv", "x,y,load\n2,0,closed\n")
    trip = drive_as_cpython_plans(small, closure, "0,0,E", "4,0", "--wait")
    assert [2, 2] in trip["route"] and cell() == [4, 0]

    # That trip outlasted the grace period, so this flash meets an armed watchdog.
    assert trip["seconds"] > GRACE_S
    flashed = agvnav("flash", *link[:2], "--map", "warehouse")
    assert "pico1 answers" in flashed.stdout and "up to date" in flashed.stdout

    free_heap = int(re.search(r"(\d+) bytes of heap free", flashed.stdout)[1])
    idle_heap = 1000 * int(re.search(r"(\d+) KB of RAM free", flashed.stdout)[1])
    record_property("free_heap", free_heap)
    print(f"free heap with the warehouse loaded: {free_heap} of {idle_heap} bytes")
    floor = read_floor("warehouse")
    assert idle_heap - free_heap < ram_needed(floor.width * floor.height, SetUp())

    drive_as_cpython_plans("warehouse", bundled_path("maps/warehouse-loads.csv"), "1,1,E", "38,31")
    # Crossing a cell takes as long as the grace period. Then break in while it drives.
    while cell() == [1, 1]:
        time.sleep(2)
    peek = f"from machine import mem32; print(mem32[{SCRATCH}], mem32[{CONTROL}] & {ENABLED})"
    assert mpremote(pico, "exec", peek).split() == [str(WAS_ARMED), "0"]
    assert mpremote(pico, "cat", "main.py.bak").strip() == "print('blink')"


def test_the_whole_firmware_holds_and_drives_a_340_by_164_floor(agvnav, pico):
    name = "warehouse-20-40-10-2-2"
    floor = (public(f"movingai/{name}.map"), "--cell-size", 0.02)  # small, so that it gets there
    loads, link = public(f"loads/{name}.csv"), ("--port", pico, "--timeout", 300)
    print(agvnav("flash", *link[:2], "--map", *floor).stdout)
    agvnav("place", "61,147,E", *link)
    agvnav("push", "loads", loads, *link)
    (ours,) = agvnav("goto", "200,26", *link, "--wait", "--json").objects
    query = ("--from", "61,147,E", "--to", "200,26", "--loads", loads)
    (expected,) = agvnav("plan", *floor, *query, "--json").objects
    assert [ours[key] for key in ROUTE_FIELDS] == [expected[key] for key in ROUTE_FIELDS]
    (status,) = agvnav("status", *link, "--json").objects
    print(f"{len(ours['route'])} cells; {ours['micros']} us; {status['free_heap']} bytes free")
    assert status["cell"] == [200, 26]


FAULTY_DRIVE = """
from agvnav.drives.virtual import VirtualDrive

class Faulty(VirtualDrive):
    def turn(self, quarters):
        while quarters == 2:
            pass
        super().turn(None)

def make_drive(pins):
    pins.every(20, bool)  # a control step, which feeds the watchdog while it is busy
    return Faulty()
"""


def test_after_a_crash_or_a_stall_it_says_why_and_has_its_closures(agvnav, saved, pico):
    def trouble_after_going_to(x, y):
        with Vehicle.on_serial(pico, timeout=600) as vehicle:
            vehicle.place(1, 0, "E")
            with contextlib.suppress(AgvnavError):
                vehicle.goto(x, y)
            while (status := vehicle.status()).state != "lost":
                time.sleep(1)
            return status.trouble

    mpremote(pico, "cp", str(saved("custom_drive.py", FAULTY_DRIVE)), ":")
    config = saved("v.toml", '[drive]\ntype = "custom"\noutputs = [2, 3]')
    agvnav("flash", "--port", pico, "--map", saved("m.txt", "...\n...\n"), "--config", config)
    agvnav("push", "loads", saved("l.csv", "x,y,load\n2,1,closed"), "--port", pico, "--timeout", 90)

    trouble = trouble_after_going_to(1, 1)
    file, line = re.match(r"restarted after a crash at (\S+):(\d+): TypeError", trouble).groups()
    assert (
        "abs(quarters)" in bundled_path(f"firmware/{file}").read_text().split("\n")[int(line) - 1]
    )
    with Vehicle.on_serial(pico, timeout=90) as vehicle:
        vehicle.place(0, 1, "E")
        with pytest.raises(NoRoute):
            vehicle.goto(2, 1)
        vehicle.goto(1, 1)  # which outlasts the grace period, so the watchdog is armed
        vehicle.wait()
    assert "watchdog" in trouble_after_going_to(0, 0)


def test_mip_installs_a_planner_that_works(pico, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[3])
    released = Path("tests/promises/0.1")
    mpremote(pico, "mip", "install", "./package.json")
    mpremote(pico, "cp", released / "floor.agvmap", released / "planning.py", ":")
    program = "import sys; sys.argv[:] = ['planning.py', 'floor.agvmap']; import planning"
    assert mpremote(pico, "exec", program) == (released / "planning.out").read_text()
