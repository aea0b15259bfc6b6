"""A vehicle on Wi-Fi: MicroPython for the Pico W with an emulated radio, and a real broker.

The tests share one board and run in order, because starting its radio takes minutes.
"""

import json
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest

from agvnav_host.api import Vehicle, read_floor
from agvnav_host.boards.memory import SetUp, ram_needed
from agvnav_host.files.bundled import bundled_path
from agvnav_host.files.table import TableFile
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.loads import read_loads
from support.broker import Broker
from support.echo_vehicle import certificates
from support.emulator import emulated_pico, needs_pico_w
from support.public_data import public

pytestmark = [needs_pico_w, pytest.mark.timeout(3600)]

PACE = 0.02  # of the emulated clock, roughly. At full pace the broker's keep-alive would fire
PATIENCE_S = 900
MOTORS = bundled_path("examples/pico-w.toml").read_text()
VIRTUAL = 'name = "agv1"\nat = "0,0,E"\n'
SMALL = "cell_size: 0.05\nturn_time: 0.05\n\n.....\n.###.\n.....\n"
GATEWAY = "10.0.0.1"  # which the emulator maps to this computer


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pico-w")


@pytest.fixture(scope="module")
def device(folder):
    with emulated_pico(folder, with_radio=True) as device:
        yield device


@pytest.fixture
def start_broker(tmp_path):
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(Broker(tmp_path, pace=PACE, **options))


@pytest.fixture
def flash(agvnav, saved, device):
    def run(floor, settings, mqtt):
        text = f'{settings}\n[wifi]\nssid = "RP2040PY-GUEST"\n[mqtt]\n{mqtt}\n'
        done = agvnav("flash", "--port", device, "--map", floor, "--config", saved("v.toml", text))
        assert "Self-test passed" in done.stdout
        return 1000 * int(re.search(r"(\d+) KB of RAM free", done.stdout)[1])

    return run


def status_when(device, condition):
    deadline = time.monotonic() + PATIENCE_S
    with Vehicle.on_serial(device, timeout=PATIENCE_S) as vehicle:
        while not condition(status := vehicle.status()):
            assert time.monotonic() < deadline, status
            time.sleep(5)
    return status


def once_connected(device):
    return status_when(device, lambda status: not status.trouble)


def test_motors_and_mqtt_leave_room(device, flash, start_broker):
    idle = flash("warehouse", MOTORS, f'broker = "mqtt://{GATEWAY}:{start_broker().port}"')
    free = once_connected(device).free_heap
    print("free with motors and MQTT, on the paper's floor:", free)
    assert free >= 104_000 and idle - free < ram_needed(40 * 42, SetUp(True, True))


def test_a_job_a_map_and_a_broker_restart(agvnav, saved, device, flash, start_broker, tmp_path):
    broker = start_broker()
    small = saved("small.txt", SMALL)
    flash(small, VIRTUAL, f'broker = "mqtt://{GATEWAY}:{broker.port}"')
    print("free with MQTT, on 15 cells:", once_connected(device).free_heap)

    broker.stop()
    status_when(device, lambda status: status.trouble)
    broker.start()
    once_connected(device)

    edited = saved("edited.txt", SMALL.replace(".###.", ".##.."))
    link = ("--broker", broker.url, "--vehicle", "agv1", "--timeout", PATIENCE_S)
    assert "agv1 has map" in agvnav("push", "map", edited, *link).stdout

    jobs = saved("jobs.csv", "id,kind,to_x,to_y\nfirst,moves,4,2\n")
    hub = ["faketime", "-f", f"+0 x{PACE}", sys.executable, "-m", "agvnav_host", "hub", edited]
    hub += ["--broker", broker.url, "--jobs", jobs, "--db", tmp_path / "hub.db", "--until-done"]
    done = subprocess.run(hub, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert once_connected(device).cell == (4, 2)
    agvnav("solo", *link)


def test_it_drives_on_through_a_dead_network(saved, device, folder, flash, start_broker, stack):
    """With four statuses a second, which would soon fill lwIP's queue."""
    aisle = saved("aisle.txt", "cell_size: 0.15\nspeed: 0.6\n\n" + "." * 100)
    flash(aisle, VIRTUAL, f'broker = "mqtt://{GATEWAY}:{start_broker().port}"')
    once_connected(device)
    with Vehicle.on_serial(device, timeout=PATIENCE_S) as vehicle:
        vehicle.goto(99, 0)
    (folder / "dead").touch()
    stack.callback((folder / "dead").unlink)
    status = status_when(device, lambda status: status.trouble)
    assert (status.trouble, status.state) == ("the broker does not answer", "driving")


def test_a_silent_name_server_is_named_and_restarts_nothing(saved, device, flash):
    flash(saved("small.txt", SMALL), VIRTUAL, 'broker = "mqtt://broker.example"')
    with Vehicle.on_serial(device, timeout=PATIENCE_S) as vehicle:
        vehicle.place(1, 0, "E")
    status = status_when(device, lambda status: "cannot resolve" in status.trouble)
    assert status.cell == (1, 0) and "restarted" not in status.trouble


def test_a_340_by_164_floor_takes_loads_an_order_and_a_new_map(device, flash, start_broker):
    name = "warehouse-20-40-10-2-2"
    floor, broker = read_floor(public(f"movingai/{name}.map")), start_broker()
    flash(public(f"movingai/{name}.map"), MOTORS, f'broker = "mqtt://{GATEWAY}:{broker.port}"')
    status = once_connected(device)
    assert not status.fault
    frees = [status.free_heap]
    with Vehicle.on_broker(broker.url, "agv1", timeout=PATIENCE_S) as vehicle:
        vehicle.place(61, 147, "E")
        vehicle.pause()  # its wheels are not emulated here
        vehicle.push_loads(
            read_loads(TableFile(public(f"loads/{name}.csv"), pytest.fail), 340, 164)
        )
        assert vehicle.goto(200, 26).search == "exact"
        frees.append(vehicle.status().free_heap)
        edited = Floor((floor.rows[0], floor.rows[0], *floor.rows[2:]))
        vehicle.push_map(edited)
        assert vehicle.goto(200, 26).route and not vehicle.status().loads_dropped
        frees.append(vehicle.status().free_heap)
    print("free with motors and MQTT, on 340 x 164: at boot, with an order, on a new map:", frees)
    assert min(frees) >= 15_000


def test_tls_with_no_name_server_and_no_time_server(device, flash, start_broker, tmp_path):
    ca, certificate = certificates(tmp_path / "tls", "broker.example", not_before=yesterday())
    broker = start_broker(certificate=certificate)
    mqtt = f'broker = "mqtts://broker.example:{broker.port}"\naddress = "{GATEWAY}"\n'
    idle = flash("warehouse", MOTORS, f"{mqtt}ca = {json.dumps(str(ca))}")
    free = once_connected(device).free_heap
    print("free with motors and TLS, on the paper's floor:", free)
    assert idle - free < ram_needed(40 * 42, SetUp(True, True, True))


def yesterday():
    """Later than a Pico's clock starts, so that the certificate fails unless that is set."""
    return datetime.now(UTC) - timedelta(days=1)
