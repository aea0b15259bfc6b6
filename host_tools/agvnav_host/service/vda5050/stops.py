"""An order's nodes, edges and actions, as stops and tasks on this floor for this vehicle."""

import re
from itertools import pairwise

from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.ways import Ways
from agvnav_host.maps.floor import Cell, Floor
from agvnav_host.service.vda5050.dialect import Dialect
from agvnav_host.service.vda5050.frame import headings_within
from agvnav_host.service.vda5050.messages import Edge, Node, Order, Refusal
from agvnav_host.service.vda5050.progress import Stop, Task, plain

NODE_ACTIONS = ("pick", "drop", "startCharging", "stopCharging")
_CELL_NAME = re.compile(r"([0-9]{1,9})_([0-9]{1,9})")


def stops_of(
    order: Order, member: Member, layout: Layout, ways: Ways, dialect: Dialect
) -> list[Stop]:
    """Raises Refusal."""
    floor, reach = layout.floor, ways.under(frozenset())
    stops = [
        Stop(
            id=node.node_id,
            sequence=node.sequence_id,
            cell=cell_of(node, floor, dialect),
            released=node.released,
        )
        for node in order.nodes
    ]
    legs = zip(order.edges, order.nodes[1:], pairwise(stops), strict=True)
    for edge, node, (before, stop) in legs:
        _check_edge(edge)
        stop.edge, stop.speed_mm_s = edge.edge_id, _limit_on(edge, floor, member)
        start, end = layout.index(before.cell), layout.index(stop.cell)
        # Isaac's nodes are waypoints, and it leaves the way between them to the vehicle.
        is_a_step = layout.distance(start, end) == 1 and dialect.master != "isaac"
        if not (end in layout.neighbours(start) if is_a_step else reach.leads(start, end)):
            reason = f"the floor has no way from {layout.name(start)} to {layout.name(end)}"
            raise Refusal("noRouteError", reason, edgeId=edge.edge_id, nodeId=stop.id)
        arrival = layout.strides.index(end - start) if end in layout.neighbours(start) else None
        stop.headings = _headings_to_turn_to(node, arrival, floor, member)
    # It sets off from the first node, whichever way it faces, unless that is all of the order.
    if not order.edges:
        stops[0].headings = _headings_to_turn_to(order.nodes[0], None, floor, member)
    return stops


def tasks_of(order: Order, member: Member) -> list[Task]:
    """Raises Refusal."""
    tasks = []
    for node in order.nodes:
        for action in node.actions:
            name, kind, given = action.action_id, action.action_type, action.parameters
            if kind not in NODE_ACTIONS:
                reason = f"{kind}: the actions of a node are {', '.join(NODE_ACTIONS)}"
                raise Refusal("orderError", reason, actionId=name, actionType=kind)
            if member.lacks_a_lift and kind in ("pick", "drop"):
                raise Refusal(
                    "orderError", f"{kind}: it has no lift", actionId=name, actionType=kind
                )
            keys = (key for key in ("loadId", "loadType") if given.get(key) is not None)
            load = {key: plain(given[key]) for key in keys}
            tasks.append(Task(id=name, kind=kind, node=node.sequence_id, load=load))
    return tasks


def cell_named(name: str) -> Cell | None:
    found = _CELL_NAME.fullmatch(name)
    return (int(found[1]), int(found[2])) if found else None


def cell_of(node: Node, floor: Floor, dialect: Dialect) -> Cell:
    if place := node.node_position:
        try:
            dialect.check_map(floor, place.map_id)
        except ValueError as error:
            references = {"nodeId": node.node_id, "mapId": place.map_id}
            raise Refusal("orderError", str(error), **references) from error
    if not (cell := floor.cell_at(place.x, place.y) if place else cell_named(node.node_id)):
        raise Refusal("orderError", "give a nodePosition, or name it X_Y", nodeId=node.node_id)
    if fault := floor.fault_at(cell):
        raise Refusal("noRouteError", fault, nodeId=node.node_id)
    return cell


def _headings_to_turn_to(
    node: Node, arrival: int | None, floor: Floor, member: Member
) -> list[int]:
    """Empty if it need not turn. `arrival` is its heading on getting there, where that is sure."""
    if not member.can_face or not (place := node.node_position) or place.theta is None:
        return []
    try:
        headings = headings_within(floor, place.theta, place.allowed_deviation_theta)
    except ValueError as error:
        raise Refusal("orderError", str(error), nodeId=node.node_id, field="theta") from error
    return [] if arrival in headings or len(headings) == 4 else headings


def _limit_on(edge: Edge, floor: Floor, member: Member) -> int:
    usual, wanted = floor.costs.settings["speed_mm_s"], 1000 * (edge.max_speed or 0) + 1e-6
    if not 1e-6 < wanted < usual:
        return 0
    if wanted < (slowest := member.slowest_mm_s or usual):
        reason = (
            f"maxSpeed: it drives at {'no less than ' * (slowest < usual)}{slowest / 1000:g} m/s"
        )
        raise Refusal("orderError", reason, edgeId=edge.edge_id, field="maxSpeed")
    return int(wanted)


def _check_edge(edge: Edge) -> None:
    """What it cannot keep to, and could do harm by ignoring."""
    is_tangential = edge.orientation_type != "GLOBAL"
    faults = {
        "trajectory": edge.trajectory and "it drives from cell to cell",
        "corridor": edge.corridor and "it keeps to the floor's lanes, and to no corridor",
        "orientation": is_tangential and abs(edge.orientation or 0) > 0.1 and "it drives forwards",
    }
    for field, reason in faults.items():
        if reason:
            raise Refusal("orderError", f"{field}: {reason}", edgeId=edge.edge_id, field=field)
    for action in edge.actions:
        reason = f"{action.action_type}: it does no action on an edge"
        raise Refusal("orderError", reason, edgeId=edge.edge_id, actionId=action.action_id)
