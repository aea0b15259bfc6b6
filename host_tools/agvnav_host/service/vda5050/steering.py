"""Driving an order's base.

Along neighbouring nodes a vehicle needs no order of its own: the hub claims just those cells for
it, and it follows its grants. To a distant node it is sent as in any job, and plans for itself.
"""

from agvnav.protocol import codes
from agvnav_host.fleet.commands import Step
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.roster import Roster
from agvnav_host.maps.chargers import heading_into
from agvnav_host.maps.floor import Cell
from agvnav_host.service.vda5050.progress import Progress, Stop, Task

_TAG = 0xFFF0  # plus the step's action, or 3 plus the heading to end with
_ACTIONS = {"pick": codes.LIFT, "drop": codes.LOWER}
_GUIDED_CELLS = 60
_TRAIL_CELLS = 24  # more than any grant clears


def take_charge_of(member: Member) -> None:
    member.duty.is_guided = True


def steer(
    progress: Progress, member: Member, layout: Layout, roster: Roster
) -> tuple[int, Step] | None:
    """Sets the route that cells are claimed along. Returns an order that it lacks, with its tag."""
    status = member.status
    if member.slowest_mm_s:
        member.commands.limit_speed(_speed_limit(progress, member, layout))
    step, guide = _aim(progress, member, layout)
    goal = layout.index((status.goal_x, status.goal_y)) if member.has_order else None
    if not step and goal is not None:  # an order of its own must end first, or it would turn back
        step, guide = Step(member.tip, codes.JUST_STOP), []
    is_taken = step and (goal, status.order) == (step.cell, _tag_of(step))
    plans = bool(is_taken and goal != member.tip)
    if not plans:
        roster.guide(member, guide)
    member.duty.is_guided = not plans
    member.duty.is_held = not plans and len(member.path) == 1
    progress.trail.odometer = status.odometer
    progress.trail.ahead = [layout.cell(cell) for cell in member.route[:_TRAIL_CELLS]]
    return (_tag_of(step), step) if step and not is_taken else None


def _tag_of(step: Step) -> int:
    return _TAG + (step.action if step.action < codes.FACING else 2 + step.action // codes.FACING)


def traverse(progress: Progress, member: Member, layout: Layout) -> None:
    """Note the nodes that it has reached, also while the hub was not listening."""
    status, trail = member.status, progress.trail
    here = (status.x, status.y)
    driven = (status.odometer - trail.odometer) & 0xFFFF
    cells = trail.ahead[:driven] if trail.ahead[driven - 1 : driven] == [here] else [here]
    trail.odometer, trail.ahead = status.odometer, trail.ahead[driven:]
    is_at_rest = status.state not in (codes.DRIVING, codes.PLANNING)
    faces = (here, status.heading) if is_at_rest else None
    passed = _last_reached(progress, list(map(layout.index, cells)), layout, faces)
    if trail.cell and trail.cell != here:
        moves = layout.distance(layout.index(trail.cell), layout.index(here))
        trail.has_left |= not progress.is_active or not moves <= driven < 0x8000
    if passed != trail.passed or (progress.last and progress.last.cell == here):
        trail.has_left = False
    trail.passed, trail.cell = passed, here


def heading_to_dock(charger: Cell, member: Member, layout: Layout) -> int | None:
    """At which its contacts meet. None if it has no battery that it measures."""
    return heading_into(layout.floor, charger) if member.power else None


def has_handled(task: Task, member: Member) -> bool:
    """A lift that has stopped half way counts as up, so only the end of the order is proof."""
    status = member.status
    is_done = (status.order, status.outcome) == (_TAG + _ACTIONS[task.kind], codes.DONE)
    return is_done and member.carrying == (task.kind == "pick")


def _aim(progress: Progress, member: Member, layout: Layout) -> tuple[Step | None, list[int]]:
    """A step to order, or else the cells beyond its claims to guide it along."""
    if member.commands.must_lower:
        return Step(member.tip, codes.LOWER), []
    for task in progress.running("startCharging"):
        if task.dock and not progress.running("cancelOrder"):
            heading = heading_to_dock(task.dock, member, layout)
            return _drive_to(layout.index(task.dock), heading), []
    if not progress.last or progress.running("cancelOrder"):
        return None, []
    for task in progress.running("pick", "drop"):
        if not has_handled(task, member):
            return Step(layout.index(progress.last.cell), _ACTIONS[task.kind]), []
    at = _last_reached(progress, member.path[1:], layout)
    busy = _nodes_with_tasks(progress)
    guide = [member.tip]
    while (following := _following(progress, at, busy)) and len(guide) < _GUIDED_CELLS:
        if not member.commands.keeps_to(following.speed_mm_s):
            break
        start, end = layout.index(progress.stops[at].cell), layout.index(following.cell)
        is_there = start == end and following.headings
        if is_there or start != guide[-1] or (end != start and end not in layout.neighbours(start)):
            heading = following.headings[0] if following.headings and member.can_face else None
            return (None, guide[1:]) if guide[1:] else (_drive_to(end, heading), [])
        guide += [end] * (end != start)
        if following.headings:
            break
        at += 1
    return None, guide[1:]


def _drive_to(cell: int, heading: int | None) -> Step:
    return Step(cell, codes.JUST_STOP if heading is None else codes.FACING * (heading + 1))


def _speed_limit(progress: Progress, member: Member, layout: Layout) -> int:
    """Of the edges that it has claimed, and the next. It is told before it may claim that one."""
    at = _last_reached(progress, member.path[1:], layout)
    limits = (stop.speed_mm_s for stop in progress.stops[progress.trail.passed + 1 : at + 2])
    return (
        max(lowest, member.slowest_mm_s) if (lowest := min(filter(None, limits), default=0)) else 0
    )


def _last_reached(
    progress: Progress, cells: list[int], layout: Layout, faces: tuple[Cell, int] | None = None
) -> int:
    """The index of the last stop that driving these cells passes, and standing as in `faces`."""
    at, busy = progress.trail.passed, _nodes_with_tasks(progress)
    for cell in cells:
        while (stop := _following(progress, at, busy)) and layout.index(stop.cell) == cell:
            if stop.headings and not (
                faces and faces[0] == stop.cell and faces[1] in stop.headings
            ):
                return at
            at += 1
    return at


def _nodes_with_tasks(progress: Progress) -> set[int | None]:
    return {task.node for task in progress.open_tasks}


def _following(progress: Progress, at: int, busy: set[int | None]) -> Stop | None:
    """The next stop, unless it has to stay at this one: for an action, or as the base ends."""
    stops = progress.stops
    may_go_on = at + 1 < len(stops) and stops[at + 1].released and stops[at].sequence not in busy
    return stops[at + 1] if may_go_on else None
