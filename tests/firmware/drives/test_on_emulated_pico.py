"""The flashed driver on real MicroPython, in closed loop with the physics model."""

import math
from itertools import pairwise

import pytest

from agvnav.protocol import codes
from agvnav_host.api import Refused, Vehicle
from agvnav_host.boards.access.repl import connect
from agvnav_host.boards.bringup.bench import BoardProbe
from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.files.bundled import bundled_path
from agvnav_host.maps.floor import Floor
from agvnav_host.simulation.scene import Scene
from support.emulator import emulated_pico, needs_emulator
from support.robots import CELL_MM, READERS, edited, path_of, tags_on
from support.wired_pico import WiredPico

pytestmark = [needs_emulator, pytest.mark.timeout(1800)]


def test_it_drives_plans_and_stops(agvnav, saved):
    config = saved("v.toml", edited("pico-w", "pins.keep_alive = 27"))
    with WiredPico(read_settings(config), 1000) as pico:
        model = pico.model
        print(agvnav("flash", "--port", pico.device, "--map", "hall", "--config", config).stdout)
        with Vehicle.on_serial(pico.device, timeout=300) as vehicle:
            assert 12 < vehicle.status().battery < 13 and pico.powered_ms is None
            vehicle.place(0, 0, "N")
            near = vehicle.goto(2, 0)
            pico.until(lambda: model.x > 100, 4000)

            (steps := pico.steps_ms).clear()
            far = vehicle.goto(99, 99)
            gap_ms = max(later - earlier for earlier, later in pairwise(steps))
            print(f"planning took {far.micros / 1000} ms; the longest gap was {gap_ms:.1f} ms")
            assert far.expanded > 100 * near.expanded and gap_ms < 20

            pico.until(lambda: model.x > 1300 or model.y > 300, 5000)
            pressed_ms, model.stop_is_pressed = pico.now_ms, True
            pico.until(lambda: pico.now_ms > pressed_ms + 100, 200)
            print(f"the motors were off {pico.powered_ms - pressed_ms:.1f} ms after the stop")
            # The model looks at the pins every 2 ms, each way.
            assert pico.powered_ms - pressed_ms < 10 + 4
            assert vehicle.status().fault == "emergency stop"
            with pytest.raises(Refused):
                vehicle.resume()

            model.stop_is_pressed = False
            vehicle.cancel()
            vehicle.resume()
            while (status := vehicle.status()).state != "idle":
                assert not status.fault
            assert status.cell == pytest.approx((model.x / 1000, model.y / 1000), abs=0.05)

        with connect(pico.device) as repl:
            repl.break_in()
            model.on_a_stand = True
            probe = BoardProbe(repl)
            left, right = probe.spin(0, 35, 100)
            assert left > 100 and right == 0 and probe.sense()["emergency_stop"] == 0


CAR_ON_A_PICO = (
    *('bridge = "two-pwm-inverted"', "left_motor = [2, 3]", "right_motor = [4, 5]", "lamp = 25"),
    *("pins.line = [8, 9, 10]", 'parts.lift = "timed"', "pins.lift_motor = [6, 7]"),
    *("chassis.lift_time_ms = 400", "body_mm = 200"),
)
KITS = {
    "3pi-2040": (),
    "xrp-beta": ("body_mm = 230", "chassis.lift_time_ms = 300"),
    "picogo/vehicle": (),
    "esp32-car": CAR_ON_A_PICO,
}


@pytest.mark.parametrize("example", KITS)
def test_each_kind_of_part_on_real_pins(saved, example):
    """An allocation in the step would be a MemoryError, and so a crash."""
    for file in path_of(example).parent.glob("*.py"):
        saved(file.name, file.read_bytes())
    config = saved("v.toml", edited(example, "pins.keep_alive = 0", *KITS[example]))
    settings, cell_mm = read_settings(config), min(CELL_MM[example], 300)
    with WiredPico(settings, cell_mm, Floor(("..", ".."), {"cell_mm": cell_mm})) as pico:
        model = pico.model
        with Vehicle.on_serial(pico.device, timeout=300) as vehicle:
            status = vehicle.status()
            assert status.has == tuple(settings["has"].split()) and not model.is_powered
            if battery := settings.get("battery"):
                assert status.battery == pytest.approx(battery["charged_mv"] / 1000, rel=0.05)
            vehicle.place(0, 0, "N")
            pico.steps_ms.clear()
            pico.longest_interrupt_ms = 0
            # Only a hub sends a vehicle to lift.
            vehicle._command_at(codes.GOTO, 1, 0, codes.LIFT * ("lift" in status.has))
            if "obstacle" in status.has:
                pico.until(lambda: model.x > cell_mm / 4, 8000)
                model.sees_an_obstacle = True
                pico.until(lambda: not model.is_powered, 200)
                model.sees_an_obstacle = False
                assert model.x < cell_mm * 0.6 and pico.longest_trigger_us >= 10
            while (status := vehicle.status()).state != "idle":
                assert not (status.fault or status.trouble), (status, model.x, model.y)
                pico.rest(300)
        gap_ms = max(later - earlier for earlier, later in pairwise(pico.steps_ms))
        print(f"{example}: longest step {pico.longest_interrupt_ms:.1f} ms, gap {gap_ms:.1f} ms")
        assert status.cell == pytest.approx((model.x / cell_mm, model.y / cell_mm), abs=0.1)
        assert status.cell == (1, 0) and model.lift_height == pytest.approx(
            int(status.carrying), abs=0.02
        )
        assert pico.longest_interrupt_ms < 6 and gap_ms < 11


def test_a_whole_drive_loads_beside_the_linked_firmware(agvnav, saved, tmp_path):
    floor = saved("floor.txt", "cell_size: 0.01\n\n..\n")
    with emulated_pico(tmp_path) as device:
        agvnav("flash", "--port", device, "--map", floor, "--config", path_of("stepper/vehicle"))
        with Vehicle.on_serial(device, timeout=300) as vehicle:
            vehicle.place(0, 0, "E")
            vehicle.goto(1, 0)
            vehicle.wait()
            assert (vehicle.status().cell, vehicle.status().has) == ((1, 0), ("battery",))
        saved("custom_drive.py", bundled_path("firmware/agvnav/drives/virtual.py").read_bytes())
        config = saved("v.toml", '[drive]\ntype = "custom"')
        assert (
            "answers"
            in agvnav("flash", "--port", device, "--map", floor, "--config", config).stdout
        )


@pytest.mark.parametrize("reader", READERS)
def test_each_reader_on_the_real_uart_or_spi(saved, reader):
    lines = (
        *READERS[reader],
        "pins.keep_alive = 25",
        "chassis.body_mm = 380",
        "sensor_offset_mm = 80",
    )
    floor = Floor(("...",) * 3, {"cell_mm": 450})
    tags = tags_on(floor.rows, digits=14 if reader == "mfrc522" else 10)
    with WiredPico(read_settings(saved("v.toml", edited("pico-w", *lines))), 450, floor) as pico:
        model = pico.model
        model.scene = Scene(floor)
        model.scene.tags = {
            c: "{},{}".format(*c) if reader == "scanner" else t for t, c in tags.items()
        }
        model.x, model.y, model.angle = 450, 450, math.pi / 2
        with Vehicle.on_serial(pico.device, timeout=300) as vehicle:
            vehicle.push_tags(tags)
            vehicle.place(0, 0, "S")
            status = vehicle.status()
            assert (status.cell, status.tag) == ((1, 1), model.scene.tags[1, 1])
            pico.steps_ms.clear()
            vehicle.goto(1, 2)
            while (status := vehicle.status()).corrections < 2:
                assert not (status.fault or status.trouble), status
                pico.rest(200)
        gap_ms = max(later - earlier for earlier, later in pairwise(pico.steps_ms))
        print(f"{reader}: longest gap {gap_ms:.1f} ms")
        assert status.cell == (2, 1) and model.x == pytest.approx(900, abs=45) and gap_ms < 11
