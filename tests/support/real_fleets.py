"""A hub as a process, and vehicles on real MicroPython."""

import json
import subprocess
import sys
import time

from agvnav.protocol import codes, messages
from agvnav_host.desktop.vehicle import DesktopVehicle


def start_vehicles(stack, floor, count, **more):
    drive = {"type": "virtual", "speedup": 8}
    settings = [{"name": f"agv{n}", "at": (0, n, 1), "drive": drive, **more} for n in range(count)]
    return [stack.enter_context(DesktopVehicle(floor, one, "micropython")) for one in settings]


def start_hub(stack, folder, *arguments):
    command = [sys.executable, "-m", "agvnav_host", "hub", *map(str, arguments)]
    log = stack.enter_context((folder / "hub.log").open("a"))
    hub = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=log, stderr=log)
    stack.enter_context(hub)
    stack.callback(hub.kill)
    return hub


class Watcher:
    """Other software on the broker: it hears results, and sees each vehicle lift and lower."""

    def __init__(self, link, log):
        self.link, self.log = link, log
        self.results, self.events, self.handlings = [], [], []
        self.cells, self._carrying = {}, {}
        link.listen("results")
        link.listen("events")

    def until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, self.log.read_text()
            for topic, payload in self.link.take_json():
                getattr(self, topic).append(json.loads(payload))
            heard = self.link.receive(0.02)
            if heard and isinstance(status := messages.decode(heard[1]), messages.Status):
                self._note(heard[0], status)

    def state_of(self, job):
        return [result["state"] for result in self.results if result["id"] == job]

    def steps_of(self, job):
        return [event["event"] for event in self.events if event.get("job") == job]

    def ask(self, **job):
        """Sends a job until it is answered, as a client must across a broker's restart."""
        answers = len(self.state_of(job["id"]))
        while len(self.state_of(job["id"])) == answers:
            self.link.publish("jobs", json.dumps(job).encode())
            retry_at = time.monotonic() + 0.5
            self.until(lambda retry_at=retry_at: time.monotonic() > retry_at)
        return self.state_of(job["id"])[-1]

    def _note(self, name, status):
        self.cells[name] = (status.x, status.y)
        carrying = bool(status.flags & codes.CARRYING)
        if carrying != self._carrying.get(name, False):
            self.handlings.append((name, self.cells[name], carrying))
        self._carrying[name] = carrying
