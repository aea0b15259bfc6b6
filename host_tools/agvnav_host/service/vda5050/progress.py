"""How far a vehicle has come with its master's order. It is kept in the hub's records."""

from typing import Literal

from pydantic import BaseModel

from agvnav_host.maps.floor import Cell

_ERRORS_KEPT = 20
_LONGEST_TEXT = 400
REFUSALS = ("validationError", "orderError", "orderUpdateError", "noRouteError")
BEFORE_THE_FIRST = -2  # the sequence of a stop that is no node, but where the vehicle stood


class Task(BaseModel):
    """An action, and its state."""

    id: str
    kind: str
    node: int | None = None  # its node's sequenceId. An instant action has none
    status: Literal["WAITING", "RUNNING", "FINISHED", "FAILED"] = "WAITING"
    result: str = ""
    load: dict[str, str] = {}  # of a pick: loadId and loadType
    has_halted: bool = False  # of cancelOrder: the vehicle is being told to stop
    pose: tuple[Cell, int, str] | None = None  # of initPosition: cell, heading and lastNodeId
    dock: Cell | None = None  # of startCharging: the charger

    @property
    def is_over(self) -> bool:
        return self.status in ("FINISHED", "FAILED")


class Stop(BaseModel):
    """A node, with the edge that leads to it."""

    id: str
    sequence: int
    cell: Cell
    released: bool = True
    edge: str = ""
    speed_mm_s: int = 0  # the edge's limit, if that is below the map's speed
    headings: list[int] = []  # it must turn to one of these, before the node counts as reached


class Error(BaseModel):
    kind: str
    description: str
    references: dict[str, str]
    level: Literal["WARNING", "FATAL"] = "WARNING"


class Trail(BaseModel):
    """The part that changes at every cell, and is stored apart."""

    passed: int = 0  # the index of the last stop that it has traversed
    odometer: int = 0
    ahead: list[Cell] = []  # what it meant to drive from that reading on
    cell: Cell | None = None  # where it was then
    has_left: bool = False  # it has been moved away from that stop, and not by the order


class Progress(BaseModel):
    order_id: str = ""
    update_id: int = 0
    stops: list[Stop] = []
    tasks: list[Task] = []
    errors: list[Error] = []
    digests: list[str] = []  # of the latest orders that were accepted
    nodes_digest: str = ""  # of the latest
    is_cancelled: bool = False
    ignores_angles: bool = False
    load: dict[str, str] = {}
    charger: Cell | None = None
    trail: Trail = Trail()

    @property
    def last(self) -> Stop | None:
        return self.stops[self.trail.passed] if self.stops else None

    @property
    def remaining(self) -> list[Stop]:
        return self.stops[self.trail.passed + 1 :]

    @property
    def base(self) -> list[Stop]:
        """The released stops, from the last one passed."""
        return [stop for stop in self.stops[self.trail.passed :] if stop.released]

    @property
    def open_tasks(self) -> list[Task]:
        """Of the order."""
        return [task for task in self.tasks if task.node is not None and not task.is_over]

    @property
    def is_active(self) -> bool:
        return bool(self.remaining or self.open_tasks)

    def running(self, *kinds: str) -> list[Task]:
        return [task for task in self.tasks if task.status == "RUNNING" and task.kind in kinds]

    def complain(self, kind: str, description: str, **references: object) -> None:
        texts = {key: plain(value) for key, value in references.items()}
        error = Error(kind=kind, description=plain(description), references=texts)
        self.errors = [*(known for known in self.errors if known != error), error][-_ERRORS_KEPT:]

    def fail(self, task: Task, reason: str, kind: str = "") -> None:
        task.status, task.result = "FAILED", reason
        topic = "instantActions" if task.node is None else "order"
        kind = kind or ("instantActionError" if task.node is None else "orderActionError")
        self.complain(kind, f"{task.kind}: {reason}", topic=topic, actionId=task.id)

    def drop_the_order(self, reason: str) -> None:
        for task in self.open_tasks:
            task.status, task.result = "FAILED", reason
        self.stops = self.stops[self.trail.passed :][:1]
        self.trail.passed = 0


def plain(value: object) -> str:
    """A master's value as short and valid text."""
    return str(value)[:_LONGEST_TEXT].encode(errors="replace").decode()
