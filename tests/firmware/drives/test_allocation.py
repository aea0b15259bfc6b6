"""The control step runs in a hard interrupt, where any allocation is an error."""

import json

from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.desktop import micropython
from agvnav_host.files.bundled import bundled_path
from support.interpreters import needs_micropython, run_micropython

SCRIPT = """
import json, micropython, sys
from agvnav.drives.differential.drive import DifferentialDrive
from agvnav.planning.costs import Costs

class Pins:
    "Wheels that do as they are told, on a line with a crossing every metre."
    levels = {gpio: 0 for gpio in range(30)}
    counts = {8: 0, 10: 0}
    def input(self, gpio): return lambda: self.levels[gpio]
    def output(self, gpio): return lambda level: self.levels.__setitem__(gpio, level)
    def pwm(self, gpio): return lambda duty: self.levels.__setitem__(gpio, duty)
    def counter(self, a, b): return lambda: self.counts[a] >> 12 & 0x3FFF
    def millivolts(self, gpio): return lambda: 2200
    def every(self, period_ms, step): self.step = step

settings, moves = json.load(open(sys.argv[1]))
pins = Pins()
levels = pins.levels
drive = DifferentialDrive(pins, settings)
drive.use_map(Costs({}))
drive.recover(True)
now = reached = 0

def carry_out(gpio=0):
    global now, reached
    for step in range(900):
        now += 10
        pins.counts[8] += levels[2] - levels[3]
        pins.counts[10] += levels[4] - levels[5]
        for sensor in range(16, 23):
            levels[sensor] = int(sensor == 19 or 885_000 < drive.motion.tracker.along < 915_000)
        if gpio and step in (20, 60):
            levels[gpio] = int(step == 20)
        pins.step(now)
        reached += drive.update(now)

for start, amount, gpio in moves:
    getattr(drive, start)(amount)
    try:
        micropython.heap_lock()
        carry_out(gpio)
    finally:
        micropython.heap_unlock()
    print(reached, drive.busy, drive.fault)
"""


@needs_micropython
def test_the_linked_driver_allocates_nothing(saved, tmp_path):
    settings = read_settings(bundled_path("examples/pico-w.toml"))
    settings["chassis"]["top_speed_mm_s"] = 420  # what a 4096th of the duty comes to
    settings["chassis"] |= {"max_speed_mm_s": 330, "turn_speed_mm_s": 300, "speed_gain": 0}
    pins = settings["pins"]
    pins["keep_alive"] = 27
    moves = [("run", 2, pins["obstacle"]), ("turn", -1, 0), ("lift", True, pins["lift_up"])]
    moves.append(("run", 1, pins["emergency_stop"]))
    micropython.install(tmp_path / "lib", micropython.link_scripts(saved("driven.py", SCRIPT)))
    task = saved("task.json", json.dumps([settings, moves]))
    output = run_micropython(tmp_path / "lib", "-m", "driven", task)
    assert output.splitlines() == ["2 False 0"] * 3 + ["2 True 1"]
