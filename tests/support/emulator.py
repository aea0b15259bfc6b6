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

from agvnav.board.update import KEY_FILE
from agvnav_host.boards.build import contents
from agvnav_host.boards.catalogue import CATALOGUE
from agvnav_host.boards.profiles import PROFILES
from agvnav_host.boards.update_keys import key_file

IMAGE = os.environ.get("PICO_UF2", "")
needs_emulator = pytest.mark.skipif(
    not IMAGE, reason="set PICO_UF2 to the path of a MicroPython 1.28+ image for the Pico"
)
IMAGE_W = os.environ.get("PICO_W_UF2", "")
needs_pico_w = pytest.mark.skipif(
    not IMAGE_W, reason="set PICO_W_UF2 to the path of a MicroPython 1.28+ image for the Pico W"
)


def file_system(settings, floor, with_radio=False, secret=None):
    """An image of what `flash` would write, since copying it over emulated USB takes minutes."""
    from littlefs import LittleFS

    disk = LittleFS(block_size=4096, block_count=212 if with_radio else 352, prog_size=256)
    files = contents.firmware_files(settings, PROFILES[0]) | contents.settings_files(settings)
    if secret:
        files[KEY_FILE] = key_file(secret, settings["name"], CATALOGUE[0].with_wifi)
    for path, content in (files | {contents.MAP: floor.blob}).items():
        disk.makedirs(os.path.dirname(path), exist_ok=True)
        with disk.open(path, "wb") as file:
            file.write(content)
    disk.unmount()
    return bytes(disk.context.buffer)


@contextmanager
def emulated_pico(folder, with_radio=False, disk=None):
    """Yields the serial device of a Pico, or a Pico W, whose file system is `disk` or empty."""
    board, image = ("pico_w", IMAGE_W) if with_radio else ("pico", IMAGE)
    assert Path(image).is_file(), f"the image {image} is not a file"
    log = folder / "emulator.log"
    command = [sys.executable, Path(__file__).with_name("pico_w_launcher.py"), "micropython"]
    command += ["--board", board, "--image", image, "--pty"]
    if disk:
        (folder / "disk.img").write_bytes(disk)
        command += ["--littlefs", folder / "disk.img"]
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env={**os.environ, "PYTHONUNBUFFERED": "1", "DEAD_NETWORK": str(folder / "dead")},
        )
    try:
        deadline = time.monotonic() + 60
        while not (device := re.search(r"(/dev/(pts/|ttys)\d+)\s", log.read_text())):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        # What is sent before MicroPython has booted is lost, and mpremote would wait for ever.
        with serial.Serial(device[1], timeout=1) as port:
            while not disk and not port.read_until(b">>> ").endswith(b">>> "):
                assert time.monotonic() < deadline, "MicroPython did not start"
                port.write(b"\r")
        yield device[1]
    finally:
        process.kill()
        process.wait()
