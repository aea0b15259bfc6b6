"""Where the vehicles' time goes."""

from collections import Counter

from agvnav.protocol import codes
from agvnav_host.fleet.hub import Hub
from agvnav_host.fleet.member import Member

ACTIVITIES = (
    *("driving empty", "moving other shelves", "to the station", "at its stop"),
    *("putting away", "held up in traffic", "waiting for a station", "idle"),
)
EMPTY, MOVING_OTHERS, BRINGING, STOPPED, PUTTING_AWAY, HELD_UP, HELD_BACK, IDLE = ACTIVITIES


def activities(hub: Hub) -> Counter[str]:
    """How many vehicles do each thing now."""
    return Counter(_activity(hub, member) for member in hub.roster.members.values())


def _activity(hub: Hub, member: Member) -> str:
    job, carried = hub.dispatcher.running.get(member.name), hub.stock.carried.get(member.name)
    if not job:
        return IDLE
    if not job.step:
        return HELD_BACK if carried else HELD_UP
    if member.status.state in (codes.WAITING, codes.BLOCKED):
        return HELD_UP
    if job.step.action == codes.JUST_STOP and member.status.state == codes.WORKING:
        return STOPPED
    if carried and carried.name == job.shelf:
        return PUTTING_AWAY if job.stops_done else BRINGING
    has_moved_one = hub.shelving.has_moved_a_shelf(job)
    return MOVING_OTHERS if has_moved_one else EMPTY
