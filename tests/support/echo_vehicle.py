"""The firmware's MQTT link in a process of its own, and certificates to try it with."""

import json
import subprocess
import sys
import time
from pathlib import Path

import trustme

from agvnav_host.desktop import micropython

_SCRIPT = str(Path(__file__).parents[1] / "firmware" / "links" / "mqtt_echo.py")
PATIENCE = 30


def eventually(condition, explain=lambda: ""):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.01)
    return result


def certificates(folder, host, **dates):
    """The paths of a new authority, and of the key and certificate that it gave `host`."""
    folder.mkdir()
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    issued = authority.issue_cert(host, **dates)
    issued.private_key_and_cert_chain_pem.write_to_path(folder / "broker.pem")
    return folder / "ca.pem", folder / "broker.pem"


class EchoVehicle:
    """Runs on MicroPython, given the compiled `library`, and with None on CPython."""

    def __init__(self, log, library, name, settings, first_tick=0, speedup=1):
        self.log = log
        self._seen = 0
        arguments = [name, json.dumps(settings), str(first_tick), str(speedup)]
        if library:
            command = micropython.command_line(["-m", "mqtt_echo", *arguments], 72 * 1024)
            environment = micropython.environment(library)
        else:
            command, environment = [sys.executable, "-u", _SCRIPT, *arguments], None
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )

    def reports(self, words):
        """Wait for a line that starts with `words`, after the last one waited for."""

        def found():
            lines = self.log.read_text().splitlines()
            for number in range(self._seen, len(lines)):
                if lines[number].startswith(words):
                    self._seen = number + 1
                    return lines[number]
            assert self._process.poll() is None, lines
            return None

        return eventually(found, self.log.read_text)

    def stop(self):
        self._process.kill()
        self._process.wait()
