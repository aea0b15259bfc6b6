"""Running test code on real MicroPython."""

import subprocess
from pathlib import Path

import pytest

from agvnav_host.desktop import micropython

PORTABLE = Path(__file__).parents[1] / "portable"

needs_micropython = pytest.mark.skipif(
    micropython.best_interpreter() != "micropython", reason="no desktop MicroPython with viper"
)


def run_micropython(library, *arguments, heap=64 * 2**20):
    done = subprocess.run(
        micropython.command_line([str(argument) for argument in arguments], heap),
        env=micropython.environment(f"{library}:{PORTABLE}"),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def linked_portable_tests():
    """With the firmware as it goes to a board: merged, inlined and with short names."""
    return micropython.link_scripts(*sorted(PORTABLE.glob("*.py")))
