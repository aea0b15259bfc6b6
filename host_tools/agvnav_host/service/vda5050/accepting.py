"""Taking an order or an update, in the steps of the specification's section 6.6.2."""

import hashlib
import math
from dataclasses import dataclass

from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.ways import Ways
from agvnav_host.service.vda5050.dialect import Dialect
from agvnav_host.service.vda5050.messages import MAX_NODES, Node, Order, Refusal, parse
from agvnav_host.service.vda5050.progress import BEFORE_THE_FIRST, Progress, Stop, Task
from agvnav_host.service.vda5050.stops import cell_of, stops_of, tasks_of

MAX_TASKS = 1000
_DIGESTS_KEPT = 16


class StillAtWork(Refusal):
    """A new order has come before the last has ended."""


def is_out_of_service(progress: Progress, member: Member) -> bool:
    """Not before it has ended its order, and set down what it carries."""
    is_at_work = progress.is_active or member.carrying
    return member.is_being_updated or (
        bool(member.is_withdrawn or member.update) and not is_at_work
    )


@dataclass
class Acceptor:
    _progress: Progress
    _member: Member
    _layout: Layout
    _ways: Ways
    _dialect: Dialect

    def take(self, payload: bytes, may_be_old: bool) -> None:
        """Raises Refusal, and then has changed nothing."""
        progress, order = self._progress, parse(Order, payload)
        digest, nodes = _digest_of(payload), _digest_of(repr(order.nodes).encode())
        is_new = (
            order.order_id != progress.order_id
            or self._replaces_a_cancelled_one(order, nodes)
            or self._changes_the_route(order)
        )
        # A broker may deliver again what a hub took just before it died.
        is_old = may_be_old and digest in progress.digests
        if is_old if is_new else order.order_update_id == progress.update_id:
            return
        try:
            stops, tasks = self._begun(order) if is_new else self._stitched(order)
            if len(stops) > MAX_NODES + 1 or sum(not task.is_over for task in tasks) > MAX_TASKS:
                raise Refusal(
                    "orderError", f"over {MAX_NODES} nodes or {MAX_TASKS} actions are left"
                )
        except Refusal as refusal:
            refusal.references |= {
                "orderId": order.order_id,
                "orderUpdateId": order.order_update_id,
            }
            raise
        progress.order_id, progress.update_id = order.order_id, order.order_update_id
        progress.stops, progress.tasks, progress.errors = stops, tasks, []
        progress.nodes_digest, progress.is_cancelled = nodes, False
        progress.trail.passed = 0
        progress.trail.has_left &= not is_new
        progress.digests = [*progress.digests, digest][-_DIGESTS_KEPT:]
        places = filter(None, (node.node_position for node in order.nodes))
        progress.ignores_angles = not self._member.can_face and any(
            place.theta is not None for place in places
        )

    def fail_for_good(self, payload: bytes, refusal: Refusal) -> None:
        """Takes a refused order of Isaac's as one that has failed, unless waiting may mend it.

        Isaac heeds only a fatal error in a state that has its mission's id.
        """
        progress, order = self._progress, parse(Order, payload)
        if self._may_come_again_mended(order):
            return
        progress.order_id, progress.update_id = order.order_id, order.order_update_id
        progress.stops = []
        progress.tasks = [
            Task(id=one.action_id, kind=one.action_type, node=node.sequence_id, status="FAILED")
            for node in order.nodes
            for one in node.actions
        ][:MAX_TASKS]
        progress.errors, progress.trail.passed, progress.is_cancelled = [], 0, False
        # It shows the reason only if the error names a node or an action.
        references = {"nodeId": order.nodes[0].node_id} | refusal.references
        progress.complain(refusal.kind, str(refusal), topic="order", **references)
        progress.errors[-1].level = "FATAL"

    def _may_come_again_mended(self, order: Order) -> bool:
        """Isaac sends a mission's first order at every state, and each later one just once.

        It starts from where it last saw the vehicle, which is 0,0 before the first state.
        """
        if _mission_of(order.order_id) == _mission_of(self._progress.order_id):
            return False
        status = self._member.status
        try:
            start = cell_of(order.nodes[0], self._layout.floor, self._dialect)
        except Refusal:
            return True
        return start != (status.x, status.y) or self._is_drivable(order)

    def _is_drivable(self, order: Order) -> bool:
        try:
            self._read(order)
        except Refusal:
            return False
        return True

    def _changes_the_route(self, order: Order) -> bool:
        """Open-RMF starts an update from the node that is nearest, wherever the base ends."""
        if self._dialect.master != "open-rmf" or order.order_update_id <= self._progress.update_id:
            return False
        base, first = self._progress.base, order.nodes[0]
        return not base or (base[-1].id, base[-1].sequence) != (first.node_id, first.sequence_id)

    def _replaces_a_cancelled_one(self, order: Order, nodes: str) -> bool:
        """Isaac changes a route by cancelling it, and sending the new one under the same id."""
        progress = self._progress
        is_another = nodes != progress.nodes_digest or self._dialect.master == "isaac"
        return (
            progress.is_cancelled
            and order.order_update_id == progress.update_id == 0
            and is_another
        )

    def _read(self, order: Order) -> tuple[list[Stop], list[Task]]:
        stops = stops_of(order, self._member, self._layout, self._ways, self._dialect)
        return stops, tasks_of(order, self._member)

    def _begun(self, order: Order) -> tuple[list[Stop], list[Task]]:
        progress, status, (stops, tasks) = self._progress, self._member.status, self._read(order)
        self._check_nothing_is_ending()
        if self._is_at_work():
            raise StillAtWork("orderUpdateError", f"order {progress.order_id} has not ended")
        if is_out_of_service(progress, self._member):
            raise Refusal("orderError", "it is out of service", operatingMode="SERVICE")
        if not self._layout.floor.is_drivable(here := (status.x, status.y)):
            raise Refusal("noRouteError", "its position is not known", nodeId=stops[0].id)
        is_far = stops[0].cell != here and not self._is_within_reach(order.nodes[0])
        # Open-RMF starts from the node of its own graph that is nearest, however far that is.
        if is_far and self._dialect.master != "open-rmf":
            where = "the first node is {},{}, and the vehicle is at {},{}".format(
                *stops[0].cell, *here
            )
            raise Refusal("noRouteError", where, nodeId=stops[0].id)
        if is_far or (stops[0].headings and status.heading not in stops[0].headings):
            last = progress.last.id if progress.last and not progress.trail.has_left else ""
            stops.insert(0, Stop(id=last, sequence=BEFORE_THE_FIRST, cell=here))
        return stops, [
            task for task in progress.tasks if task.node is None and not task.is_over
        ] + tasks

    def _is_at_work(self) -> bool:
        progress = self._progress
        if self._dialect.master != "open-rmf" or not progress.last:
            return progress.is_active
        # It leaves the horizon behind when a task ends early.
        has_a_task = any((task.node or 0) <= progress.last.sequence for task in progress.open_tasks)
        return has_a_task or any(stop.released for stop in progress.remaining)

    def _is_within_reach(self, node: Node) -> bool:
        status, place = self._member.status, node.node_position
        centre = self._layout.floor.centre_of((status.x, status.y))
        return bool(
            place and math.dist(centre, (place.x, place.y)) <= (place.deviation or 0) + 1e-6
        )

    def _check_nothing_is_ending(self) -> None:
        if self._progress.running("cancelOrder", "initPosition"):
            raise Refusal("orderUpdateError", "wait until cancelOrder or initPosition has ended")

    def _stitched(self, order: Order) -> tuple[list[Stop], list[Task]]:
        """The stops from the last one passed, and the tasks."""
        progress, (stops, tasks) = self._progress, self._read(order)
        self._check_nothing_is_ending()
        if order.order_update_id < progress.update_id:
            raise Refusal("orderUpdateError", f"it already has update {progress.update_id}")
        if not (base := progress.base):
            raise Refusal("orderUpdateError", f"order {progress.order_id} was never started")
        end = base[-1]
        if (stops[0].id, stops[0].sequence, stops[0].cell) != (end.id, end.sequence, end.cell):
            reason = f"an update must start at node {end.id}, with sequenceId {end.sequence}"
            raise Refusal("orderUpdateError", reason)
        kept = [task for task in progress.tasks if task.node is None or task.node <= end.sequence]
        # The node that they share keeps its actions, and none of them runs twice.
        known = {(task.id, task.node) for task in kept}
        return base + stops[1:], kept + [
            task for task in tasks if (task.id, task.node) not in known
        ]


def _mission_of(order_id: str) -> str:
    """Isaac names an order after its mission and the step: trip-n0, trip-n1."""
    return order_id.rsplit("-n", 1)[0]


def _digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
