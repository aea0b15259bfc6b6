# agvnav firmware. `agvnav flash` replaces a main.py that starts with these words.
"""Boot: cut the motors, load the firmware and run it."""

import gc
import json

import machine


def cut_motors() -> None:
    """An ESP32 keeps its outputs through a watchdog reset, so this comes before all else."""
    try:
        with open("/settings.json") as stream:
            settings = json.load(stream)
        outputs = list(settings.get("drive", {}).get("outputs", ()))
        for name, gpios in settings.get("pins", {}).items():
            if name.endswith("motor"):
                outputs += gpios
        for gpio in outputs:
            machine.Pin(gpio, machine.Pin.OUT, value=0)
    except Exception:
        pass  # the firmware says what is wrong with its settings


def run() -> None:
    # The collector does not compact. Collecting often while the code loads packs it tight, and
    # leaves one large block for the floor.
    gc.threshold(1024)  # type: ignore[attr-defined]
    from agvnav.board.supervisor import Supervisor, run_vehicle

    Supervisor().supervise(run_vehicle)


cut_motors()
del cut_motors
run()
