"""Jobs: what users ask for, and how far each has come."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from agvnav.protocol.topics import is_valid_name
from agvnav_host.files.json_text import parse_json_cell
from agvnav_host.files.text import UNREADABLE, parse_number, shorten
from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.floor import Cell

KINDS = {"moves": "moves", "move": "moves", "shelves": "shelves", "shelf": "shelves"}
DEFAULT_STOP_S = {"moves": 2, "shelves": 5}
UNFINISHED = ("queued", "running")
RESULT_FIELDS = ("id", "state", "vehicle", "reason")
MAX_PENDING = 100_000
_MAX_NAME = 64
_MAX_STOP_S = 3600
_MAX_PRIORITY = 1_000_000
_FIELDS = ("id", "kind", "from", "to", "stop", "vehicle", "priority", "hold", "shelf")

Fields = dict[str, Any]  # a job as JSON has it


class Step(NamedTuple):
    """One order to a vehicle."""

    cell: int
    action: int
    stop_ms: int = 0


@dataclass(eq=False)
class Job:
    id: str
    kind: str
    source: int | None  # the first stop of a move, or the shelf's cell
    target: int | None  # the last stop of a move, or the station
    stop_ms: int
    only_for: str | None = None
    priority: int = 0
    hold: bool = False
    named_shelf: str | None = None

    state: str = "queued"  # then running, then done, failed or cancelled
    reason: str = ""
    vehicle: str | None = None
    queued_ms: int | None = None  # since 1970
    started_ms: int | None = None
    ended_ms: int | None = None

    shelf: str | None = None
    station: int | None = None
    aside: dict[str, int] = field(default_factory=dict)  # where each shelf in the way is to stand
    stops_done: int = 0
    has_arrived: bool = False
    is_released: bool = False
    ending: str = ""  # the state in which it will end, once all is put away
    step: Step | None = None
    is_halting: bool = False  # the step only replaces one that is no longer wanted
    order: tuple[int, int, int] | None = None  # the step's session and tag, and the tag before
    is_handed_on: bool = False  # its vehicle was removed, so any other may do it

    @property
    def reserved_for(self) -> str | None:
        return None if self.is_handed_on else self.only_for

    @property
    def stops(self) -> list[int]:
        """Of a move."""
        return [cell for cell in (self.source, self.target) if cell is not None]

    @property
    def has_done_its_stops(self) -> bool:
        return self.stops_done >= (len(self.stops) if self.kind == "moves" else 1)

    @property
    def is_held(self) -> bool:
        """It stands at its station or target, and waits to be released."""
        return self.hold and self.has_done_its_stops and not (self.is_released or self.ending)

    @property
    def stage(self) -> str:
        """How far a running job has come, in a word."""
        if self.state != "running":
            return ""
        if self.ending:
            return "ending"
        if self.is_held or (self.has_arrived and not self.has_done_its_stops):
            return "arrived"
        return "returning" if self.has_done_its_stops else "under way"

    def result(self) -> Fields:
        return {name: getattr(self, name) for name in RESULT_FIELDS}


def job_from_json(fields: Fields, layout: Layout) -> Job:
    """Raises ValueError with the reason."""
    if unknown := [name for name in fields if name not in _FIELDS]:
        raise ValueError(f"unknown field {shorten(unknown[0])}; a job has {', '.join(_FIELDS)}")
    given = {name: value for name, value in fields.items() if value is not None}
    if type(given.get("id")) not in (str, int):
        raise ValueError("a job needs an id, so that a repeated message cannot run it twice")
    if type(given.get("priority", 0)) is not int or abs(given.get("priority", 0)) > _MAX_PRIORITY:
        raise ValueError(
            f"priority must be a whole number from -{_MAX_PRIORITY} to {_MAX_PRIORITY}"
        )
    if type(given.get("hold", False)) is not bool:
        raise ValueError("hold must be true or false")
    if type(given.get("shelf", "")) not in (str, int):
        raise ValueError("shelf must be a name")
    source, target = (
        parse_json_cell(given[name], name) if name in given else None for name in ("from", "to")
    )
    stop = float(parse_number(str(given["stop"]))) if "stop" in given else None
    vehicle, shelf = (str(given[name]) if name in given else None for name in ("vehicle", "shelf"))
    job = checked_job(
        layout, str(given["id"]), str(given.get("kind")), source, target, stop, vehicle, shelf
    )
    job.priority, job.hold = given.get("priority", 0), given.get("hold", False)
    return job


def checked_job(
    layout: Layout,
    name: str,
    kind: str,
    source: Cell | None,
    target: Cell | None,
    stop_s: float | None,
    vehicle: str | None,
    shelf: str | None = None,
) -> Job:
    check_name(name, "id")
    if kind.lower() not in KINDS:
        raise ValueError(f"the kind is {shorten(kind)}, and must be moves or shelves")
    kind = KINDS[kind.lower()]
    stop_s = DEFAULT_STOP_S[kind] if stop_s is None else stop_s
    if not 0 <= stop_s <= _MAX_STOP_S:
        raise ValueError(f"stop must be from 0 to {_MAX_STOP_S} seconds")
    if vehicle is not None and not is_valid_name(vehicle):
        raise ValueError(f"{shorten(vehicle)} is no vehicle name")
    first, last = checked_cell(layout, "from", source), checked_cell(layout, "to", target)
    if shelf is not None and (kind == "moves" or first is not None):
        raise ValueError("`shelf` is for the kind shelves, in place of `from`")
    if kind == "moves" and last is None:
        raise ValueError("a move needs a cell to go to: `to`, or the columns to_x and to_y")
    if kind == "shelves":
        if shelf is None and (first is None or layout.marks[first] != "S"):
            raise ValueError("`from` must be the cell of a shelf, or `shelf` its name")
        check_station(layout, last)
    return Job(name, kind, first, last, round(stop_s * 1000), vehicle, named_shelf=shelf)


def check_name(name: str, role: str) -> None:
    if UNREADABLE in name:
        raise ValueError(f"the {role} has letters in an unknown code page: save the file as UTF-8")
    if not (0 < len(name) <= _MAX_NAME and name.isprintable()):
        raise ValueError(f"the {role} must be 1 to {_MAX_NAME} printable characters")


def check_station(layout: Layout, cell: int | None) -> None:
    if not layout.stations:
        raise ValueError("the floor has no station that a vehicle can reach")
    if cell is not None and layout.marks[cell] != "P":
        raise ValueError(f"to {layout.name(cell)} is not a station")


def checked_cell(layout: Layout, role: str, cell: Cell | None) -> int | None:
    if cell is None:
        return None
    if fault := layout.floor.fault_at(cell):
        raise ValueError(f"{role} {fault}")
    if layout.index(cell) not in layout.core:
        raise ValueError(f"{role} {cell[0]},{cell[1]} cannot be both reached and left")
    return layout.index(cell)
