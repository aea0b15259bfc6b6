"""What a vehicle says about itself."""

from agvnav.protocol import codes, messages
from agvnav.protocol.legs import pack_legs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from agvnav.vehicle.agv import Agv

NO_CHECKSUM = b"\0\0\0\0"
_STATUS_LEGS = 48


def status_of(
    agv: "Agv", session: int, serial: int, now: int, last: "tuple[int, int, int]"
) -> bytes:
    """`last` is the number, tag and result of the latest command."""
    pilot = agv.pilot
    route = pilot.route
    drive = pilot.drive
    y, x = divmod(route.cell, agv.grid.width) if route.cell >= 0 else (codes.NOWHERE,) * 2
    legs = pack_legs(route.ahead(), _STATUS_LEGS)
    flags = (
        codes.IN_FLEET * pilot.in_fleet
        | codes.CARRYING * drive.carrying
        | codes.LOADS_MISSING * agv.congestion.missing
        | codes.ROUTE_CUT * (len(legs) == _STATUS_LEGS)
        | codes.BATTERY_LOW * drive.battery_low
        | codes.OBSTACLE * drive.obstacle
        | codes.LOADS_DROPPED * (agv.grid.dropped > 0)
    )
    state = codes.NO_MAP if agv.grid.checksum == NO_CHECKSUM else agv.state
    # fmt: off
    return messages.pack(messages.STATUS, (
        session, serial, now, agv.grid.checksum, x, y, route.heading, state, flags,
        drive.fault, drive.battery_mv, last[0], last[1], last[2],
        agv.order, agv.outcome, agv.goal[0], agv.goal[1], agv.navigator.adopted,
        agv.congestion.stamp, pilot.epoch, pilot.grant, pilot.odometer, pilot.allowed,
        drive.lookahead,
    ), legs)
    # fmt: on


def plan_of(agv: "Agv", offset: int) -> bytes:
    """The route as last adopted, driven part included, from move `offset` on."""
    route = agv.pilot.route
    y, x = divmod(max(route.origin, 0), agv.grid.width)
    turns, travel_ms, penalty_ms = route.measure(route.origin, route.origin_heading, 0)
    mode, expanded, micros = agv.navigator.effort
    legs = pack_legs(
        route.moves[min(offset, route.length) : route.length], messages.room_after(messages.PLAN)
    )
    # fmt: off
    return messages.pack(messages.PLAN, (
        agv.order, agv.navigator.adopted, x, y, route.length, offset,
        turns, travel_ms, penalty_ms, mode, expanded, micros,
    ), legs)
    # fmt: on
