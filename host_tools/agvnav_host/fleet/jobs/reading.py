"""Jobs files."""

import hashlib
from collections import Counter

from agvnav_host.files.table import Columns, Row, TableFile, read_table
from agvnav_host.files.text import parse_whole, shorten
from agvnav_host.files.units import TIME
from agvnav_host.fleet.jobs.job import KINDS, MAX_PENDING, Job, checked_job
from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.floor import Cell
from agvnav_host.maps.poses import parse_cell

_COLUMNS = Columns(
    required=("kind",),
    optional=("id", "from", "from_x", "from_y", "to", "to_x", "to_y", "stop", "vehicle"),
    texts=("id", "vehicle"),
    units={"stop": TIME},
    sheet_option="--jobs-sheet",
)


def read_jobs(file: TableFile, layout: Layout) -> list[Job]:
    jobs: dict[str, Job] = {}
    repeats: Counter[str] = Counter()
    for row in read_table(file, _COLUMNS):
        stop = float(row.quantity("stop")) if row.text("stop") else None
        details = (_cell_in(row, "from"), _cell_in(row, "to"), stop, row.text("vehicle") or None)
        # A row without an id is known by its content, so that reading it again adds nothing.
        content = hashlib.sha256(repr((KINDS.get(row.text("kind").lower()), details)).encode())
        digest = content.hexdigest()[:10]
        repeats[digest] += 1
        name = row.text("id") or f"{digest}-{repeats[digest]}"
        try:
            if name in jobs:
                raise ValueError(f"the id {shorten(name)} is used twice")
            if len(jobs) == MAX_PENDING:
                raise ValueError(f"a file holds at most {MAX_PENDING} jobs")
            jobs[name] = checked_job(layout, name, row.text("kind"), *details)
        except ValueError as error:
            raise row.error(str(error)) from error
    return list(jobs.values())


def _cell_in(row: Row, name: str) -> Cell | None:
    if row.text(f"{name}_x") or row.text(f"{name}_y"):
        return row.value(f"{name}_x", parse_whole), row.value(f"{name}_y", parse_whole)
    return row.value(name, parse_cell) if row.text(name) else None
