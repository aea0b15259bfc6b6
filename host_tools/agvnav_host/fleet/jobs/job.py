"""Jobs: what users ask for, in a CSV file or as JSON, and how far each has come."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from agvnav.protocol.topics import is_valid_name
from agvnav_host.files.json_text import parse_json_cell
from agvnav_host.files.text import UNREADABLE, parse_number, shorten
from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.floor import Cell

KINDS = {"moves": "moves", "move": "moves", "shelves": "shelves", "shelf": "shelves"}
DEFAULT_STOP_S = {"moves": 2, "shelves": 5}
MAX_PENDING = 100_000
_MAX_ID = 64
_MAX_STOP_S = 3600
_FIELDS = ("id", "kind", "from", "to", "stop", "vehicle")


class Step(NamedTuple):
    """One order to a vehicle."""

    cell: int
    action: int
    stop_ms: int = 0


@dataclass(eq=False)
class Job:
    id: str
    kind: str
    source: int | None  # the first stop of a move, or the shelf
    target: int | None  # the last stop of a move, or the station
    stop_ms: int
    only_for: str | None = None

    state: str = "queued"  # then running, then done or failed
    reason: str = ""
    vehicle: str | None = None
    steps: list[Step] = field(default_factory=list)
    done_steps: int = 0
    order: tuple[int, int] | None = None  # session and tag of the order for the current step
    is_handed_on: bool = False  # its vehicle was removed, so any other may do it

    @property
    def reserved_for(self) -> str | None:
        return None if self.is_handed_on else self.only_for

    def result(self) -> dict[str, Any]:
        return {"id": self.id, "state": self.state, "vehicle": self.vehicle, "reason": self.reason}


def job_from_json(fields: dict[str, Any], layout: Layout) -> Job:
    """Raises ValueError with the reason."""
    if unknown := [name for name in fields if name not in _FIELDS]:
        raise ValueError(f"unknown field {shorten(unknown[0])}; a job has {', '.join(_FIELDS)}")
    if type(fields.get("id")) not in (str, int):
        raise ValueError("a job needs an id, so that a repeated message cannot run it twice")
    source, target = (
        None if fields.get(name) is None else parse_json_cell(fields[name], name)
        for name in ("from", "to")
    )
    stop = None if fields.get("stop") is None else float(parse_number(str(fields["stop"])))
    vehicle = None if fields.get("vehicle") is None else str(fields["vehicle"])
    kind = str(fields.get("kind"))
    return checked_job(layout, str(fields["id"]), kind, source, target, stop, vehicle)


def checked_job(
    layout: Layout,
    name: str,
    kind: str,
    source: Cell | None,
    target: Cell | None,
    stop_s: float | None,
    vehicle: str | None,
) -> Job:
    if UNREADABLE in name:
        raise ValueError("the id has letters in an unknown code page: save the file as UTF-8")
    if not (0 < len(name) <= _MAX_ID and name.isprintable()):
        raise ValueError(f"an id is 1 to {_MAX_ID} printable characters")
    if kind.lower() not in KINDS:
        raise ValueError(f"the kind is {shorten(kind)}, and must be moves or shelves")
    kind = KINDS[kind.lower()]
    stop_s = DEFAULT_STOP_S[kind] if stop_s is None else stop_s
    if not 0 <= stop_s <= _MAX_STOP_S:
        raise ValueError(f"stop must be from 0 to {_MAX_STOP_S} seconds")
    if vehicle is not None and not is_valid_name(vehicle):
        raise ValueError(f"{shorten(vehicle)} is no vehicle name")
    first, last = _checked_cell(layout, "from", source), _checked_cell(layout, "to", target)
    if kind == "moves" and last is None:
        raise ValueError("a move needs a cell to go to: `to`, or the columns to_x and to_y")
    if kind == "shelves":
        if first is None or layout.marks[first] != "S":
            raise ValueError("`from` must be the cell of a shelf")
        if not layout.stations:
            raise ValueError("the floor has no station that a vehicle can reach")
        if last is not None and layout.marks[last] != "P":
            raise ValueError(f"to {layout.name(last)} is not a station")
    return Job(name, kind, first, last, round(stop_s * 1000), vehicle)


def _checked_cell(layout: Layout, role: str, cell: Cell | None) -> int | None:
    if cell is None:
        return None
    if fault := layout.floor.fault_at(cell):
        raise ValueError(f"{role} {fault}")
    if layout.index(cell) not in layout.core:
        raise ValueError(f"{role} {cell[0]},{cell[1]} cannot be both reached and left")
    return layout.index(cell)
