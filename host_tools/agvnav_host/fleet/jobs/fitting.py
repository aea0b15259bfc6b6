"""Matching a job to the shelves and the floor as they are now."""

from dataclasses import replace

from agvnav.protocol import codes
from agvnav_host.files.text import shorten
from agvnav_host.fleet.jobs.job import Job, check_station
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.storage.stock import Stock


class EmptySlot(ValueError):
    """A job names a slot, and no shelf belongs there."""


def shelf_of(job: Job, layout: Layout, stock: Stock) -> str:
    """The name of the shelf that it asks for. Raises ValueError."""
    if job.source is not None:
        if not (shelf := stock.at_home_in(job.source)):
            raise EmptySlot(f"the slot {layout.name(job.source)} has no shelf")
    elif not (shelf := stock.shelves.get(job.named_shelf or "")):
        raise ValueError(f"there is no shelf {shorten(job.named_shelf or '')}")
    if shelf.stands and shelf.cell not in layout.core:
        raise ValueError(f"shelf {shelf.name} cannot be both reached and left")
    return shelf.name


def fit_to_the_floor(job: Job, layout: Layout, stock: Stock) -> str:
    """For a job from the records, which may be of an earlier floor. Returns why it must fail."""
    fault = job.reason if job.ending else ""
    if job.kind == "moves":
        return fault
    job.shelf = stock.renamed.get(job.shelf or "", job.shelf)
    job.aside = {stock.renamed.get(name, name): spot for name, spot in job.aside.items()}
    try:
        asked = replace(job, source=None, named_shelf=job.shelf) if job.shelf else job
        job.shelf = shelf_of(asked, layout, stock)
        if not job.stops_done:
            check_station(layout, None)
    except ValueError as error:
        fault = f"the floor was edited, and now {error}"
    cell, action = job.step[:2] if job.step else (None, None)
    has_lost_its_station = job.station not in layout.stations and not job.stops_done
    if has_lost_its_station:
        job.station = None
    has_lost_its_slot = action == codes.LOWER and cell not in (*stock.homes, *job.aside.values())
    if has_lost_its_slot or (has_lost_its_station and action == codes.JUST_STOP):
        job.step = job.order = None
    return fault
