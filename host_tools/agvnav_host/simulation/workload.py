"""Jobs that never run out."""

import random
from collections import Counter
from collections.abc import Callable

from agvnav_host.errors import InputError
from agvnav_host.fleet.jobs.job import DEFAULT_STOP_S, Job
from agvnav_host.fleet.layout import Layout

_DRAWS = 30


class Workload:
    """Each vehicle has its own random stream, so runs with one seed get the same trips."""

    def __init__(self, kind: str, layout: Layout, seed: int) -> None:
        if kind == "shelves" and not (layout.shelves and layout.stations):
            raise InputError("shelf jobs need shelves (S) and stations (P): try --jobs moves")
        self._kind = kind
        self._layout = layout
        self._seed = seed
        self._dice: dict[str, random.Random] = {}
        self._drawn: Counter[str] = Counter()

    def __call__(self, vehicle: str, can_start: Callable[[Job], bool]) -> Job | None:
        if vehicle not in self._dice:
            self._dice[vehicle] = random.Random(f"{self._seed}/{vehicle}")
        choose = self._dice[vehicle].choice
        stop_ms = 1000 * DEFAULT_STOP_S[self._kind]
        for _ in range(_DRAWS):
            self._drawn[vehicle] += 1
            name = f"{vehicle}/{self._drawn[vehicle]}"
            if self._kind == "moves":
                return Job(name, "moves", None, choose(self._layout.aisles), stop_ms, vehicle)
            job = Job(name, "shelves", choose(self._layout.shelves), None, stop_ms)
            if can_start(job):
                return job
        return None
