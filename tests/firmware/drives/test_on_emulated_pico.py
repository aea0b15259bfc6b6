"""The flashed driver on real MicroPython, in closed loop with the physics model."""

from itertools import pairwise

import pytest

from agvnav_host.api import Refused, Vehicle
from agvnav_host.boards.access.repl import connect
from agvnav_host.boards.bringup.parties import BoardProbe
from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.files.bundled import bundled_path
from support.emulator import needs_emulator
from support.wired_pico import WiredPico

pytestmark = [needs_emulator, pytest.mark.timeout(1800)]

EXAMPLE = bundled_path("examples/pico-w.toml")


def test_it_drives_plans_and_stops(agvnav):
    with WiredPico(read_settings(EXAMPLE), 1000) as pico:
        model = pico.model
        print(agvnav("flash", "--port", pico.device, "--map", "hall", "--config", EXAMPLE).stdout)
        with Vehicle.on_serial(pico.device, timeout=300) as vehicle:
            assert 12 < vehicle.status().battery < 13 and pico.powered_ms is None
            vehicle.place(0, 0, "N")
            near = vehicle.goto(2, 0)
            pico.until(lambda: model.x > 100, 4000)

            steps = pico.watch_steps()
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
