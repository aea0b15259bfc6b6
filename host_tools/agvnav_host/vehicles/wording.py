"""The protocol's codes in words."""

from agvnav.drives import base
from agvnav.planning.compass import STEP_X, STEP_Y
from agvnav.protocol import codes, messages

STATES = (
    *("no_map", "lost", "idle", "planning", "driving"),
    *("waiting", "working", "paused", "blocked", "fault"),
)
FAULTS = {
    base.EMERGENCY_STOP: "emergency stop",
    base.LINE_LOST: "line lost",
    base.CROSSING_MISSED: "crossing missed",
    base.WHEEL_STALLED: "wheel stalled",
    base.LIFT_FAILED: "lift timed out",
    base.STARVED: "motor control starved",
    base.PUSHED: "pushed off its cell",
    base.HALTED: "halted",
    base.DRIVER_CRASHED: "motor control crashed",
}
_RESULTS = {
    codes.NOT_UNDERSTOOD: "it does not understand the message; flash the same agvnav as the host's",
    codes.NEEDS_MAP: "it has no map; send one with `agvnav push map`",
    codes.OTHER_MAP: "it has another map",
    codes.NEEDS_PLACE: "it does not know where it is; tell it with `agvnav place X,Y,H`",
    codes.BAD_CELL: "that cell is a wall or off its floor",
    codes.MOVING: "it is moving; pause it or wait until it stands",
    codes.FAULTED: "it has a fault; see `agvnav status`, remove the cause, then `agvnav resume`",
    codes.STALE: "the message came too late, or the vehicle has restarted",
    codes.BAD_MAP: "the map arrived damaged, and it keeps the old one",
    codes.TOO_LARGE: "the map does not fit its memory or its chassis, and it keeps the old one",
    codes.STORAGE_FAILED: "it could not write to its flash, which may be full",
}


def state_name(state: int) -> str:
    return STATES[state] if state < len(STATES) else f"state {state}"


def fault_name(fault: int) -> str | None:
    return FAULTS.get(fault, f"fault {fault}") if fault else None


def obstacle_cell(status: messages.Status) -> tuple[int, int] | None:
    ahead, heading = status.flags // codes.OBSTACLE & 3, status.heading & 3
    if not ahead:
        return None
    ahead %= base.BESIDE
    return status.x + ahead * STEP_X[heading], status.y + ahead * STEP_Y[heading]


def reason(result: int) -> str:
    return _RESULTS.get(result, f"result {result}")


def printable(text: bytes) -> str:
    """Text from a vehicle, made safe for a terminal."""
    return "".join(c if c.isprintable() else "?" for c in text.decode(errors="replace"))
