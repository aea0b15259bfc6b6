"""Bring-up, with a model whose wires are not where the settings say."""

import random
import re

import pytest

from agvnav.drives.differential.probe import Probe
from agvnav_host.boards.bringup.timing import measure_timing
from agvnav_host.boards.bringup.wiring import WiringCheck
from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.files.bundled import bundled_path
from agvnav_host.simulation.physics import VehicleModel

SETTINGS = read_settings(bundled_path("examples/pico-w.toml"))


class Bench:
    """The vehicle, its clock, and the person who does as asked and says what they see."""

    def __init__(self, settings=SETTINGS, **real_wiring):
        real = settings | {"pins": settings["pins"] | real_wiring}
        self.model = VehicleModel(real, 1000, random.Random(0))
        self.probe = Probe(self.model, settings, self.wait)
        self.now, self.good, self.wrong = 0, [], []

    def wait(self, ms):
        for _ in range(ms // 10):
            self.now += 10
            self.model.tick(self.now, 10)
        return self.now

    def do(self, request):
        model, sensor = self.model, re.search(r"sensor (\d)", request)
        model.on_a_stand = "Set the axle" not in request
        model.stop_is_pressed = request.startswith("Press")
        model.sees_an_obstacle = "bumper" in request
        model.covered = int(sensor[1]) - 1 if sensor else None
        self.turned = [wheel.turned_mm for wheel in model.wheels]

    def choose(self, question, answers):
        for side, wheel, before in zip(
            ("left", "right"), self.model.wheels, self.turned, strict=True
        ):
            if abs(wheel.turned_mm - before) > 50:
                return f"{side}-{'forward' if wheel.turned_mm > before else 'backward'}"
        return "neither"

    def tell(self, finding, is_good=True):
        (self.good if is_good else self.wrong).append(finding)


@pytest.mark.parametrize("example", ["pico-w", "esp32-devkit"])
def test_a_sound_vehicle_passes_and_is_timed(example):
    settings = read_settings(bundled_path(f"examples/{example}.toml"))
    bench = Bench(settings)
    WiringCheck(bench.probe, settings, bench).run()
    assert bench.wrong == [] and not any(bench.model.duties.values())
    assert 1350 < int(bench.good[-1].split()[-1]) < 1500
    timing = measure_timing(bench.probe, 1000, bench)
    assert timing == pytest.approx({"speed": 1, "turn_time": 1.15, "turn_factor": 2.1}, rel=0.1)


@pytest.mark.parametrize(
    ("real_wiring", "findings"),
    [
        ({"left_motor": [3, 2]}, ["left_motor: it runs backward"]),
        ({"left_motor": [4, 5], "right_motor": [2, 3]}, ["swap left_motor and right_motor"] * 2),
        ({"right_motor": [0, 1]}, ["right_motor: nothing turned"]),
        ({"right_encoder": [11, 10]}, ["right_encoder: it counts backward"]),
        ({"left_encoder": [10, 11], "right_encoder": [8, 9]}, ["swap left_encoder and"] * 2),
        ({"left_encoder": [0, 1]}, ["left_encoder: it counts nothing"]),
        ({"line": [22, 21, 20, 19, 18, 17, 16]}, ["set line = [22, 21, 20, 19, 18, 17, 16]"]),
        ({"line": [16, 17, 0, 19, 20, 21, 22]}, ["sensor 3 does not switch"]),
        ({"line_level": 0}, ["change line_level"]),
        ({"obstacle_level": 0}, ["change obstacle_level"]),
        ({"emergency_stop": 14, "obstacle": 15}, ["wired to pins.obstacle", "no motor is tried"]),
        ({"lift_up": 13, "lift_down": 12}, ["swap lift_up and lift_down"]),
        ({"lift_motor": [7, 6]}, ["lift: it does not rise"]),
    ],
)
def test_each_wiring_mistake_is_named(real_wiring, findings):
    bench = Bench(**real_wiring)
    WiringCheck(bench.probe, SETTINGS, bench).run()
    assert len(bench.wrong) == len(findings), bench.wrong
    assert all(part in said for part, said in zip(findings, bench.wrong, strict=True))
