"""Keeps the hub's belief about shelves in line with what vehicles report of their lifts."""

from agvnav.protocol import codes
from agvnav_host.fleet.jobs.job import Job
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.records.journal import Journal
from agvnav_host.fleet.storage.shelving import Shelving

_DOUBT_MS = 2500  # long enough to find out that the report came from a twin


class LiftWatcher:
    def __init__(self, shelving: Shelving, journal: Journal) -> None:
        self._shelving = shelving
        self._journal = journal
        self._doubt_since: dict[Member, int] = {}
        self._last_loaded: dict[Member, int] = {}

    def agrees(self, member: Member, job: Job | None, now: int) -> bool:
        """Note a lift or a lowering. False while the two differ, and the vehicle should wait."""
        stock, cell = self._shelving.stock, member.path[0]
        shelf = stock.carried.get(member.name)
        if member.carrying:
            self._last_loaded[member] = cell
        if member.carrying == bool(shelf):
            self._doubt_since.pop(member, None)
            return True
        is_asked = member.wants_to_lower or (
            job and job.step and job.step[:2] == (cell, codes.LOWER)
        )
        if not shelf:
            if not (shelf := stock.standing.get(cell)) or not (job or member.has_order):
                return False
            stock.put(shelf, carrier=member.name)
        elif is_asked and cell not in stock.standing:
            self._shelving.set_down(shelf, cell)
        elif now - self._doubt_since.setdefault(member, now) > _DOUBT_MS:
            stock.put(
                shelf, carrier=None, is_missing=True, cell=self._last_loaded.get(member, cell)
            )
            if job:
                job.step = job.order = None
                job.station = job.station if job.stops_done else None
        else:
            return False
        if not shelf.is_missing:
            event = "lifted" if shelf.carrier else "lowered"
            details = {"job": job and job.id, "vehicle": member.name, "cell": cell}
            self._journal.note(now, event, **details, shelf=shelf.name)
        if job and job.shelf:
            self._shelving.track(job)
            self._journal.save(job)
        self._shelving.on_change()
        return True
