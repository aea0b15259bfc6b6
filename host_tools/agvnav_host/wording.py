"""The protocol's codes in words."""

from collections.abc import Collection
from typing import NamedTuple

from agvnav.drives import base
from agvnav.planning.compass import STEP_X, STEP_Y
from agvnav.protocol import codes, messages

STATES = (
    *("no_map", "lost", "idle", "planning", "driving"),
    *("waiting", "working", "paused", "blocked", "fault"),
)
CAUSES = {
    codes.POWERED_ON: ("power", "was switched on"),
    codes.WAS_RESET: ("reset", "was reset"),
    codes.CRASHED: ("crash", "crashed"),
    codes.STALLED: ("watchdog", "stalled"),
    codes.FOR_A_MAP: ("map", "restarted for a new map"),
    codes.ON_TRIAL: ("update", "restarted for an update"),
    codes.UPDATED: ("update", "restarted for an update"),
    codes.UNDONE: ("rollback", "went back from an update"),
}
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
    base.NO_SHELF: "no shelf on the lift",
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
    codes.BAD_MAP: "the file arrived damaged, and it keeps the old one",
    codes.TOO_LARGE: "the map does not fit its memory or its chassis, and it keeps the old one",
    codes.STORAGE_FAILED: "it could not write to its flash, which may be full, or ran out of RAM",
    codes.NO_LIFT: "it has no lift",
    codes.NO_READER: "it has no tag reader",
    codes.NO_KEY: "it has no key for updates: set AGVNAV_UPDATE_KEY, and flash it once by cable",
    codes.NOT_SIGNED: "that was not signed with its key",
    codes.BUSY: "it is trying an update, and goes back unless that is kept: wait a minute",
}
# The settings that are likely to be wrong if a fault comes again, with encoders and without.
_SUSPECTS = {
    base.LINE_LOST: (
        "chassis.track_mm if that is just after a turn, or else the tape, chassis.line_light and "
        "line_dark, and steering_distance_mm",
        "the battery, the tape, chassis.line_light and line_dark, and friction_percent",
    ),
    base.CROSSING_MISSED: (
        "the tape, chassis.wheel_diameter_mm and encoder_pulses, and the map's cell_size",
        "the battery, the tape, chassis.top_speed_mm_s, and the map's cell_size",
    ),
    base.WHEEL_STALLED: ("parts.bridge, pins.reversed and the motors' power",) * 2,
    base.LIFT_FAILED: ("the lift's switches, parts.lift and chassis.lift_timeout_ms",) * 2,
    base.NO_SHELF: ("the shelf, its switch and pins.shelf_present_level",) * 2,
}
_NEEDS_PLACING = (base.LINE_LOST, base.CROSSING_MISSED, base.PUSHED)
_OF_AN_EARLIER_RELEASE = ("encoders", "line", "lift")  # it does not say, and is taken to have these


class Introduction(NamedTuple):
    """What a vehicle's Identity says."""

    name: str
    firmware: str
    trouble: str
    has: tuple[str, ...] | None  # None if its firmware is too old to say

    @property
    def parts(self) -> tuple[str, ...]:
        return _OF_AN_EARLIER_RELEASE if self.has is None else self.has


def introduction(identity: messages.Identity) -> Introduction:
    name, firmware, trouble, *more = map(printable, (identity.tail + b"\n\n").split(b"\n"))
    has = next((tuple(line.split()[1:]) for line in more if line.startswith("has ")), None)
    return Introduction(name, firmware, trouble, has)


def suspects(fault: int, parts: Collection[str]) -> str:
    """What to look at if a fault comes again, or nothing."""
    return _SUSPECTS.get(fault, ("", ""))["encoders" not in parts] if "line" in parts else ""


def fault_advice(fault: int, parts: Collection[str]) -> str:
    """The remedy comes first."""
    remedy = (
        "release it, and resume it" if fault == base.EMERGENCY_STOP else "mend it, and resume it"
    )
    if fault in _NEEDS_PLACING:
        remedy = "set its axle on a crossing, and `place` it"
    likely = suspects(fault, parts)
    return remedy + f". If it comes again, check {likely}" * bool(likely)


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
