"""The simulation itself: an event queue, a radio, the vehicles and the hub."""

import heapq
import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from agvnav.planning.planner import MODE_NAMES
from agvnav.protocol.codes import IDLE, LOWER
from agvnav_host.errors import InputError
from agvnav_host.fleet.hub import TICK_MS, Hub
from agvnav_host.fleet.jobs.job import Job
from agvnav_host.fleet.journal import Journal
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.traffic.load_counting import DEFAULT_LOAD
from agvnav_host.maps.floor import Cell
from agvnav_host.simulation.bodies import Body, VirtualBody
from agvnav_host.simulation.recording import Recording, Track
from agvnav_host.simulation.vehicle import SimulatedVehicle
from agvnav_host.simulation.workload import Workload

_LOADS_RECORDED_MS = 2000


@dataclass(frozen=True)
class Setup:
    vehicles: int | Sequence[tuple[Cell, int]]  # how many, or each one's cell and heading
    jobs: str | Sequence[Job] = "moves"
    search: str = "auto"
    load: str = DEFAULT_LOAD
    seed: int = 0
    loss: float = 0.0
    delay_ms: int = 50
    body: Callable[[str, Recording, Cell, int], Body] = VirtualBody


class World:
    """The same setup always gives the same run."""

    def __init__(self, layout: Layout, setup: Setup) -> None:
        self.now = 0
        self.recording = Recording(layout.floor)
        self.vehicles: dict[str, SimulatedVehicle] = {}
        self.finished: list[Job] = []
        self.hub_cpu_s = 0.0
        self.bytes_up = self.bytes_down = 0
        self._layout = layout
        self._setup = setup
        self._dice = random.Random(setup.seed)
        self._events: list[tuple[int, int, Callable[..., None], tuple[Any, ...]]] = []
        self._order = count()
        self._journal = Journal(layout.floor.checksum)
        jobs = setup.jobs
        self._source = Workload(jobs, layout, setup.seed) if isinstance(jobs, str) else None
        for number, (cell, heading) in enumerate(self._starts(), 1):
            name = f"agv{number}"
            track = self.recording.tracks[name] = Track()
            body = setup.body(name, self.recording, cell, heading)
            mode = MODE_NAMES.index(setup.search)
            self.vehicles[name] = SimulatedVehicle(body, layout.floor, mode, track)
            self._journal.save_vehicle(name)
            self.boot(name)
            self.place(name)
            self.vehicles[name].note_state(IDLE, 0)
        self.hub: Hub | None = None
        self.start_hub()
        self.at(0, self._tick_hub)

    def at(self, ms: int, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self._events, (ms, next(self._order), action, arguments))

    def run_until(self, ms: int) -> None:
        events = self._events
        while events and events[0][0] <= ms:
            self.now, _, action, arguments = heapq.heappop(events)
            action(*arguments)
        self.now = self.recording.duration_ms = ms
        for vehicle in self.vehicles.values():
            vehicle.note_time(ms)

    # Things that happen to a fleet, for use with `at`.

    def power_off(self, name: str) -> None:
        self.vehicles[name].power_off(self.now)

    def boot(self, name: str) -> None:
        vehicle = self.vehicles[name]
        vehicle.boot(self._dice.getrandbits(30))
        vehicle.wake_ms = self.now + self._dice.randrange(1, 500)
        self.at(vehicle.wake_ms, self._wake, vehicle)

    def place(self, name: str) -> None:
        self.vehicles[name].place(self.now)

    def carry_off(self, name: str) -> None:
        """An operator takes a dead vehicle away, and tells the hub."""
        assert self.hub
        body = self.vehicles[name].body
        body.advance(self.now)
        job = self.hub.dispatcher.running.get(name)
        lowered_unheard = job and job.steps[job.done_steps].action == LOWER
        if (emptied := self.hub.remove(name)) is not None:
            self.hub.set_closed(emptied, False)
        if body.carrying or lowered_unheard:  # the shelf goes back to where it was lifted
            lifts = [h.cell for h in self.recording.handlings if h.vehicle == name and h.lifted]
            body.note_lift(True)
            body.cell = lifts[-1]
            body.note_lift(False)
        body.occupy(set())
        self.recording.tracks[name].removed_ms = self.now

    def stop_hub(self) -> None:
        self.hub = None

    def start_hub(self) -> None:
        setup = self._setup
        load = "none" if setup.search == "classic" else setup.load
        seed = self._dice.getrandbits(30)
        self.hub = Hub(self._layout, self._journal, self.now, load, self._source, seed)
        if not isinstance(setup.jobs, str):
            self.hub.dispatcher.submit_all(setup.jobs)

    def _starts(self) -> Sequence[tuple[Cell, int]]:
        layout, wanted = self._layout, self._setup.vehicles
        if not isinstance(wanted, int):
            return wanted
        if wanted > max(1, len(layout.aisles) // 2) or not layout.aisles:
            raise InputError(
                f"{wanted} vehicles are too many: they may fill half of the floor's "
                f"{len(layout.aisles)} connected aisle cells"
            )
        return [
            (layout.cell(cell), layout.move_between(cell, (layout.neighbours(cell) or [cell])[0]))
            for cell in self._dice.sample(layout.aisles, wanted)
        ]

    def _is_lost(self) -> bool:
        return bool(self._setup.loss) and self._dice.random() < self._setup.loss

    def _wake(self, vehicle: SimulatedVehicle) -> None:
        if vehicle.wake_ms == self.now:
            self._run_vehicle(vehicle)

    def _run_vehicle(self, vehicle: SimulatedVehicle, message: bytes | None = None) -> None:
        if not vehicle.controller:
            return
        planned_wake_ms = vehicle.wake_ms
        for sent in vehicle.run(self.now, message):
            self.bytes_up += len(sent)
            if not self._is_lost():
                self.at(self.now + self._setup.delay_ms, self._reach_hub, vehicle.name, sent)
        if vehicle.wake_ms != planned_wake_ms:
            self.at(vehicle.wake_ms, self._wake, vehicle)

    def _reach_vehicles(self, name: str | None, message: bytes) -> None:
        for vehicle in [self.vehicles[name]] if name else self.vehicles.values():
            self.bytes_down += len(message)
            if not self._is_lost():
                self._run_vehicle(vehicle, message)

    def _reach_hub(self, name: str, message: bytes) -> None:
        if self.hub:
            self._run_hub(self.hub, self.hub.receive, name, message)

    def _tick_hub(self) -> None:
        self.at(self.now + TICK_MS, self._tick_hub)
        if self.hub:
            self._run_hub(self.hub, self.hub.tick)
            if self.now % _LOADS_RECORDED_MS == 0:
                loads = {self._layout.cell(cell): n for cell, n in self.hub.loads.items()}
                self.recording.loads.append((self.now, loads))

    def _run_hub(self, hub: Hub, work: Callable[..., None], *arguments: Any) -> None:
        started = time.thread_time()
        work(*arguments, self.now)
        outbox = hub.flush(self.now)
        self.hub_cpu_s += time.thread_time() - started
        for name, message in outbox:
            self.at(self.now + self._setup.delay_ms, self._reach_vehicles, name, message)
        while hub.dispatcher.finished:
            job = hub.dispatcher.finished.pop(0)
            self.finished.append(job)
            if job.state == "done" and job.vehicle:
                self.recording.tracks[job.vehicle].jobs_done_ms.append(self.now)
