"""The state of a fleet in words."""

from typing import NamedTuple

from agvnav.planning.compass import HEADING_LETTERS
from agvnav.protocol import codes
from agvnav_host.fleet.hub import Hub
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.roster import SILENT_MS
from agvnav_host.vehicles import wording

STUCK_MS = 30_000


class Line(NamedTuple):
    vehicle: str
    at: str
    state: str
    job: str
    goal: str
    alert: str


def headline(hub: Hub, now: int) -> str:
    dispatcher = hub.dispatcher
    return (
        f"{len(hub.roster.members)} vehicles; jobs: {len(dispatcher.queue)} queued, "
        f"{len(dispatcher.running)} running, {hub.journal.count('done')} done, "
        f"{hub.journal.count('failed')} failed; {len(hub.closures)} cells closed"
        + ("" if hub.is_granting(now) else "; NOT GRANTING until every vehicle is accounted for")
    )


def lines(hub: Hub, now: int) -> list[Line]:
    """One for each vehicle, with those that need attention first."""
    found = [_line(hub, member, now) for member in hub.roster.members.values()]
    return sorted(found, key=lambda line: (not line.alert, len(line.vehicle), line.vehicle))


def _line(hub: Hub, member: Member, now: int) -> Line:
    status = member.status
    job = hub.dispatcher.running.get(member.name)
    at = state = goal = ""
    if status:
        state = wording.state_name(status.state) + ", loaded" * member.carrying
        if status.x != codes.NOWHERE:
            at = f"{status.x},{status.y},{HEADING_LETTERS[status.heading & 3]}"
        if member.has_order:
            goal = f"{status.goal_x},{status.goal_y}"
    return Line(member.name, at, state, job.id if job else "", goal, _alert(hub, member, now))


def _alert(hub: Hub, member: Member, now: int) -> str:
    status = member.status
    if member.name in hub.roster.twins:
        return "two vehicles have this name: switch one off and rename it"
    if now - member.heard_ms > SILENT_MS:
        if member.name in hub.roster.awaited:
            return "silent, and may be anywhere: bring it back, or remove it"
        held = " ".join(map(hub.layout.name, member.path)) or "no cell"
        return f"silent, holding {held}: bring it back, or remove it"
    if not status:
        return ""
    if status.map != hub.layout.floor.checksum:
        return "does not have this map: `agvnav push map`"
    if status.fault:
        return f"fault: {wording.fault_name(status.fault)}"
    if member.obstacle:
        return "obstacle in {},{}".format(*member.obstacle)
    if status.state == codes.LOST:
        return "does not know where it is: `agvnav place`"
    if status.state in (codes.WAITING, codes.BLOCKED) and now - member.moved_ms > STUCK_MS:
        if status.state == codes.BLOCKED:
            return "stuck: it has no route"
        return f"stuck behind {member.blocker.name}" if member.blocker else "stuck"
    if member.carrying and member.name not in hub.dispatcher.running:
        return "its lift is up, but it has no job"
    return "battery low: it takes no more jobs until it is charged" if member.battery_low else ""
