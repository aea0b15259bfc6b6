"""Hands jobs to vehicles, walks each through its steps, and parks those with nothing to do."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice

from agvnav.protocol import codes
from agvnav_host.errors import InputError
from agvnav_host.fleet.jobs.job import MAX_PENDING, Job, Step
from agvnav_host.fleet.journal import Journal
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.storage.shelving import Shelving

# Makes up a job for a vehicle, given a test of whether a job could start now.
JobSource = Callable[[str, Callable[[Job], bool]], Job | None]

_LOOK_AHEAD_JOBS = 200  # how far down the queue to look for one that can start
_GIVE_UP_MS = 60_000
# No job's order has this tag, so one to park that is still on its way cannot pass for a step.
_PARKING_TAG = 0xFFFF


class Dispatcher:
    def __init__(self, layout: Layout, journal: Journal, source: JobSource | None) -> None:
        self.shelving = Shelving(layout)
        self.queue: dict[str, Job] = {}
        self.running: dict[str, Job] = {}  # by vehicle
        self.finished: list[Job] = []  # for the hub's owner to take
        self._layout = layout
        self._journal = journal
        self._source = source
        self._parking: dict[Member, int] = {}
        self._no_route_since: dict[str, int] = {}
        for job in journal.unfinished():
            if job.steps:
                self.shelving.track(job)
            if job.vehicle:
                self.running[job.vehicle] = job
            else:
                self.queue[job.id] = job

    def submit(self, job: Job) -> Job:
        """Queue a job unless its id is known. Returns the job of that id. Raises ValueError."""
        if known := self._journal.job(job.id):
            asked = ("kind", "source", "target", "stop_ms", "only_for")
            if any(getattr(known, name) != getattr(job, name) for name in asked):
                raise ValueError("that id was already used for a different job")
            return known
        if len(self.queue) >= MAX_PENDING:
            raise ValueError(f"the queue is full, at {MAX_PENDING} jobs")
        if reason := self.shelving.why_impossible(job):
            raise ValueError(reason)
        self.queue[job.id] = job
        self._journal.save(job)
        return job

    def submit_all(self, jobs: Iterable[Job]) -> int:
        """Queue a file's jobs. Returns how many of them were known already."""
        known = 0
        for job in jobs:
            try:
                fresh = replace(job)
                known += self.submit(fresh) is not fresh
            except ValueError as error:
                raise InputError(f"job {job.id}: {error}") from error
        self._journal.commit()
        return known

    def assign(self, members: list[Member]) -> list[Member]:
        """Give the oldest jobs that can start to the nearest free vehicles. Returns those."""
        free = {member.name: member for member in members if self._can_work(member)}
        started = []
        takeable = (
            job for job in self.queue.values() if not job.reserved_for or job.reserved_for in free
        )
        for job in list(islice(takeable, _LOOK_AHEAD_JOBS if free else 0)):
            able = [free[job.reserved_for]] if job.reserved_for in free else []
            if (able or (free and not job.reserved_for)) and self.shelving.can_start(job):
                first = job.target if job.source is None else job.source
                member = min(
                    able or free.values(), key=lambda m: self._layout.distance(m.tip, first or 0)
                )
                self._start(job, free.pop(member.name))
                started.append(member)
        return started

    def order_for(self, member: Member, now: int) -> tuple[int, Step] | None:
        """The order that it should be given now, if any, with its tag."""
        status = member.status
        job = self.running.get(member.name)
        if job and job.order == (status.session, status.order):
            self._review(job, member, now)
            job = self.running.get(member.name)
        if job and job.reason:
            # It has not failed until the vehicle has dropped its order, or that might yet run.
            if member.carrying and job.kind == "shelves":
                job.reason = ""
            elif job.order == (status.session, status.order) and member.has_order:
                return _PARKING_TAG, Step(member.tip, codes.JUST_STOP)
            else:
                self._finish(job, "failed", job.reason)
                job = None
        if not job and self._source and not self.queue and self._can_work(member):
            job = self._source(member.name, self.shelving.can_start)
            if job:
                self._start(job, member)
        if not job:
            return self._order_to_park(member)
        if job.order == (status.session, status.order) and member.has_order:
            return None
        tag = status.order % (_PARKING_TAG - 1) + 1
        if job.order != (status.session, tag):
            is_parking = status.order == _PARKING_TAG
            if member.has_order and not is_parking and job.order and job.order[0] == status.session:
                return None  # an operator has sent it somewhere: let that finish
            job.order = (status.session, tag)
            self._journal.save(job)
        return tag, job.steps[job.done_steps]

    def withdraw(self, member: Member) -> int | None:
        """Take a removed vehicle's jobs back. Returns the cell whose shelf it may have moved."""
        self._parking.pop(member, None)
        emptied = None
        jobs = [job for job in self.queue.values() if job.reserved_for == member.name]
        if job := self.running.pop(member.name, None):
            emptied = self._rewind(job, member)
            jobs.append(job)
            self.queue = {job.id: job} | self.queue
        for job in jobs:
            if job.kind == "moves" and job.reserved_for:
                del self.queue[job.id]
                self._finish(job, "failed", "its vehicle was removed")
            else:
                job.state, job.reason, job.vehicle, job.order = "queued", "", None, None
                job.is_handed_on = True
                self._journal.save(job)
        return emptied

    def _rewind(self, job: Job, member: Member) -> int | None:
        """Go back to the latest lift, which may have been done without the hub hearing of it."""
        step = job.steps[job.done_steps]
        was_far_off = member.path and step.cell not in member.path
        if job.kind == "moves" or (step.action == codes.LIFT and was_far_off):
            return None
        while job.steps[job.done_steps].action != codes.LIFT:
            job.done_steps -= 1
        self.shelving.track(job)
        return job.steps[job.done_steps].cell

    def _can_work(self, member: Member) -> bool:
        return not member.battery_low and self._is_free(member)

    def _is_free(self, member: Member) -> bool:
        if member.frozen or member.name in self.running or member.carrying:
            return False
        return not member.has_order or member.status.order == _PARKING_TAG

    def _start(self, job: Job, member: Member) -> None:
        self.queue.pop(job.id, None)
        self._parking.pop(member, None)
        self._no_route_since.pop(member.name, None)
        job.steps = job.steps or self.shelving.steps_for(job, set(self._parking.values()))
        job.state, job.vehicle = "running", member.name
        self.running[member.name] = job
        self.shelving.track(job)
        self._journal.save(job)

    def _review(self, job: Job, member: Member, now: int) -> None:
        if member.status.outcome == codes.DONE:
            if not _has_done(job.steps[job.done_steps], member, self._layout):
                job.order = None  # someone else's order had the same tag
                return
            job.done_steps += 1
            job.order, job.reason = None, ""
            if job.done_steps == len(job.steps):
                self._finish(job, "done")
            else:
                self.shelving.track(job)
                self._journal.save(job)
        elif member.status.state != codes.BLOCKED:
            self._no_route_since.pop(member.name, None)
        elif now - self._no_route_since.setdefault(member.name, now) > _GIVE_UP_MS:
            if job.reason or (job.kind == "shelves" and job.done_steps):
                return  # a shelf has been moved, so the job must go on until it is home again
            goal = job.steps[job.done_steps].cell
            job.reason = f"no route to {self._layout.name(goal)} for 60 s"
            self._journal.save(job)

    def _finish(self, job: Job, state: str, reason: str = "") -> None:
        job.state, job.reason = state, reason
        self.running.pop(job.vehicle or "", None)
        self.shelving.release(job)
        self._journal.save(job)
        self.finished.append(job)

    def _order_to_park(self, member: Member) -> tuple[int, Step] | None:
        if not self._is_free(member):
            return None
        spot = self._parking.get(member)
        if spot is None or spot in self.shelving.barred:
            chargers = self._chargers_for(member)
            if not chargers:
                # It stays where it is, and is moved aside when it is in someone's way.
                self._parking.pop(member, None)
                return (_PARKING_TAG, Step(member.tip, 0)) if member.has_order else None
            spot = min(chargers, key=lambda cell: self._layout.distance(cell, member.tip))
            self._parking = {other: cell for other, cell in self._parking.items() if cell != spot}
            self._parking[member] = spot
        elif member.has_order or member.tip == spot or len(member.path) > 1:
            return None
        return _PARKING_TAG, Step(spot, codes.JUST_STOP)

    def _chargers_for(self, member: Member) -> list[int]:
        """The free ones, or else for a low battery, those where a vehicle merely parks."""
        barred = self.shelving.barred
        usable = [cell for cell in self._layout.chargers if cell not in barred]
        parked = {cell: other for other, cell in self._parking.items()}
        free = [cell for cell in usable if cell not in parked]
        if free or not member.battery_low:
            return free
        return [cell for cell in usable if not parked[cell].battery_low]


def _has_done(step: Step, member: Member, layout: Layout) -> bool:
    at_the_cell = layout.index((member.status.goal_x, member.status.goal_y)) == step.cell
    lift_is_right = step.action == codes.JUST_STOP or member.carrying == (step.action == codes.LIFT)
    return at_the_cell and lift_is_right
