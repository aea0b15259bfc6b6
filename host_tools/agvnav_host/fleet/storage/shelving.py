"""Where shelves stand, and the steps that fetch one.

Every shelf is at home unless a job has moved it, so the jobs' progress is the only record needed.
"""

from collections import Counter

from agvnav.protocol.codes import JUST_STOP, LIFT, LOWER
from agvnav_host.fleet.jobs.job import Job, Step
from agvnav_host.fleet.layout import Layout


class Shelving:
    def __init__(self, layout: Layout) -> None:
        self.set_aside: set[int] = set()  # lay-bys in which a shelf stands and is not yet wanted
        self.taken_lay_bys: set[int] = set()
        self.closures: set[int] = set()  # the operator's
        self._layout = layout
        self._changes: dict[int, bool] = {}  # whether a shelf stands there, where the map differs
        self._busy_rows: set[int] = set()  # by the outermost shelf
        self._station_queues: Counter[int] = Counter()
        self._lay_bys = dict.fromkeys(layout.lay_bys if layout.shelves else ())  # an ordered set

    @property
    def barred(self) -> set[int]:
        """Where neither a shelf nor a vehicle may be sent to stand."""
        return self.taken_lay_bys | self.closures

    def has_shelf(self, cell: int) -> bool:
        return self._changes.get(cell, self._layout.marks[cell] == "S")

    def why_impossible(self, job: Job) -> str | None:
        if job.kind == "shelves" and len(self._row(job)) - 1 > len(self._lay_bys):
            return "the floor has no lay-by on which to set the outer shelf"
        return None

    def can_start(self, job: Job) -> bool:
        if job.kind == "moves":
            return True
        if job.steps:
            return job.steps[job.done_steps].cell not in self.closures
        row = self._row(job)
        spare = len(self._lay_bys) - sum(cell in self._lay_bys for cell in self.barred)
        return row[0] not in self._busy_rows and len(row) - 1 <= spare

    def steps_for(self, job: Job, occupied: set[int]) -> list[Step]:
        """`occupied` are cells to leave to the vehicles parked there, if there is a choice."""
        if job.kind == "moves":
            stops = (job.source, job.target)
            return [Step(cell, JUST_STOP, job.stop_ms) for cell in stops if cell is not None]
        layout = self._layout
        *outer, shelf = self._row(job)
        free = self._free_lay_bys() if outer else []
        lay_bys = sorted(free, key=lambda c: (c in occupied, layout.distance(c, shelf)))
        aside = list(zip(outer, lay_bys, strict=False))
        station = job.target
        if station is None:
            queues = self._station_queues
            stations = [c for c in layout.stations if c not in self.closures] or layout.stations
            station = min(stations, key=lambda c: (queues[c], layout.distance(c, shelf)))
        return [
            *(step for home, spot in aside for step in (Step(home, LIFT), Step(spot, LOWER))),
            *(Step(shelf, LIFT), Step(station, JUST_STOP, job.stop_ms), Step(shelf, LOWER)),
            *(step for home, spot in aside[::-1] for step in (Step(spot, LIFT), Step(home, LOWER))),
        ]

    def track(self, job: Job) -> None:
        """Bring the picture up to date with a job's steps and progress."""
        if job.kind == "moves":
            return
        self.release(job)
        self._busy_rows.add(job.steps[0].cell)
        for at, step in enumerate(job.steps):
            if step.action == JUST_STOP:
                self._station_queues[step.cell] += 1
            elif self._layout.marks[step.cell] != "S":
                self.taken_lay_bys.add(step.cell)
            if at < job.done_steps and step.action != JUST_STOP:
                self._changes[step.cell] = step.action == LOWER
        for step in job.steps[job.done_steps + 1 :]:
            if step.cell in self.taken_lay_bys and self.has_shelf(step.cell):
                self.set_aside.add(step.cell)

    def release(self, job: Job) -> None:
        if job.kind == "moves" or not job.steps or job.steps[0].cell not in self._busy_rows:
            return
        self._busy_rows.discard(job.steps[0].cell)
        for step in job.steps:
            self._changes.pop(step.cell, None)
            self.taken_lay_bys.discard(step.cell)
            self.set_aside.discard(step.cell)
            if step.action == JUST_STOP:
                self._station_queues[step.cell] -= 1

    def _free_lay_bys(self) -> list[int]:
        barred = self.barred
        return [cell for cell in self._lay_bys if cell not in barred]

    def _row(self, job: Job) -> list[int]:
        assert job.source is not None
        return [*self._layout.shelves_in_front_of(job.source), job.source]
