"""A job as it is stored and shown. Cells are x and y here, so they outlast a new floor."""

from datetime import UTC, datetime
from typing import Any

from agvnav_host.fleet.jobs.job import Fields, Job, Step
from agvnav_host.fleet.layout import Layout

Record = dict[str, Any]

# A job sent again must match in these.
ASKED = ("kind", "source", "target", "stop_ms", "only_for", "hold", "named_shelf")
COLUMNS = (
    *("id", "kind", "state", "stage", "vehicle", "reason", "priority", "hold", "shelf"),
    *("from", "to", "stop", "queued", "started", "ended"),
)
_CELLS = ("source", "target", "station")


def record_of(job: Job, layout: Layout) -> Record:
    record = dict(vars(job))
    for name in _CELLS:
        record[name] = None if record[name] is None else list(layout.cell(record[name]))
    record["aside"] = {name: layout.cell(cell) for name, cell in job.aside.items()}
    record["step"] = job.step and (layout.cell(job.step.cell), *job.step[1:])
    record["stage"] = job.stage
    return record


def job_of(record: Record, layout: Layout) -> Job:
    """A cell that is no longer part of the floor is left out, and the job is then `ending`."""
    index = layout.index_if_drivable
    cells = {name: index(record[name]) for name in _CELLS}
    fields: Record = record | cells
    del fields["stage"]
    job = Job(**fields)
    job.aside = {
        name: spot for name, cell in record["aside"].items() if (spot := index(cell)) is not None
    }
    step_cell = index(record["step"] and record["step"][0])
    job.step = None if step_cell is None else Step(step_cell, *record["step"][1:])
    job.order = tuple(record["order"]) if job.step and record["order"] else None
    stops = [name for name in ("source", "target")[job.kind == "shelves" :] if record[name]]
    for name in stops[job.stops_done :]:
        cell = cells[name]
        is_right = cell in layout.core and (job.kind == "moves" or cell in layout.stations)
        if not is_right and not job.ending:
            job.ending = "failed"
            job.reason = "the floor was edited, and {},{} can no longer be used".format(
                *record[name]
            )
    if job.stops_done and record["source"] and job.kind == "moves" and job.source is None:
        job.stops_done -= 1  # that stop is behind it, and no longer counts
    return job


def view_of(record: Record) -> Fields:
    """The fields of `agvnav jobs list --json`, in the order of COLUMNS."""
    renamed = {
        "from": record["source"],
        "to": record["station"] or record["target"],
        "stop": record["stop_ms"] / 1000,
        **{name: iso_time(record[f"{name}_ms"]) for name in ("queued", "started", "ended")},
    }
    return {name: renamed[name] if name in renamed else record[name] for name in COLUMNS}


def iso_time(ms: int | None) -> str | None:
    if ms is None:
        return None
    moment = datetime.fromtimestamp(ms / 1000, UTC).isoformat(timespec="milliseconds")
    return moment.replace("+00:00", "Z")
