"""An emulated Pico that runs real MicroPython, behind a pseudo-terminal."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import serial

IMAGE = os.environ.get("PICO_UF2", "")
needs_emulator = pytest.mark.skipif(
    not IMAGE, reason="set PICO_UF2 to the path of a MicroPython 1.28+ image for the Pico"
)
IMAGE_W = os.environ.get("PICO_W_UF2", "")
needs_pico_w = pytest.mark.skipif(
    not IMAGE_W, reason="set PICO_W_UF2 to the path of a MicroPython 1.28+ image for the Pico W"
)


@contextmanager
def emulated_pico(folder, with_radio=False):
    """Yields the serial device of a Pico, or a Pico W, with an empty file system."""
    board, image = ("pico_w", IMAGE_W) if with_radio else ("pico", IMAGE)
    assert Path(image).is_file(), f"the image {image} is not a file"
    log = folder / "emulator.log"
    command = [sys.executable, Path(__file__).with_name("pico_w_launcher.py"), "micropython"]
    command += ["--board", board, "--image", image, "--pty"]
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env={**os.environ, "PYTHONUNBUFFERED": "1"},
        )
    try:
        deadline = time.monotonic() + 60
        while not (device := re.search(r"(/dev/(pts/|ttys)\d+)\s", log.read_text())):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        # What is sent before MicroPython has booted is lost, and mpremote would wait for ever.
        with serial.Serial(device[1], timeout=1) as port:
            while not port.read_until(b">>> ").endswith(b">>> "):
                assert time.monotonic() < deadline, "MicroPython did not start"
                port.write(b"\r")
        yield device[1]
    finally:
        process.kill()
        process.wait()
