"""One vehicle's side of the talk with a master."""

from collections.abc import Iterator
from typing import NamedTuple

from agvnav_host.fleet.commands import Step
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.records.formats import MASTERS_ORDERS, MASTERS_TRAILS
from agvnav_host.fleet.records.journal import Journal
from agvnav_host.fleet.roster import Roster
from agvnav_host.fleet.storage.watching import LiftWatcher
from agvnav_host.fleet.traffic.flow import Traffic
from agvnav_host.fleet.ways import Ways
from agvnav_host.service.vda5050 import reports
from agvnav_host.service.vda5050.accepting import (
    MAX_TASKS,
    Acceptor,
    StillAtWork,
    is_out_of_service,
)
from agvnav_host.service.vda5050.actions import Actions
from agvnav_host.service.vda5050.dialect import Dialect
from agvnav_host.service.vda5050.factsheet import factsheet_of
from agvnav_host.service.vda5050.messages import InstantActions, Refusal, parse
from agvnav_host.service.vda5050.progress import Progress
from agvnav_host.service.vda5050.steering import steer, take_charge_of, traverse

_REDELIVERY_MS = 5000


class Parts(NamedTuple):
    layout: Layout
    ways: Ways
    journal: Journal
    roster: Roster
    traffic: Traffic
    lifts: LiftWatcher
    reporter: reports.Reporter
    dialect: Dialect


class Proxy:
    def __init__(self, member: Member, progress: Progress, parts: Parts, now: int) -> None:
        self.member, self.progress = member, progress
        self._layout, self._journal, self._roster = parts.layout, parts.journal, parts.roster
        self._dialect = dialect = parts.dialect
        self._acceptor = Acceptor(progress, member, parts.layout, parts.ways, dialect)
        self._order_after_cancel: bytes | None = None
        self._lifts, self._reporter = parts.lifts, parts.reporter
        take_charge_of(member)
        self._actions = Actions(
            progress, member, parts.layout, parts.roster, parts.traffic, dialect
        )
        self._followed = self._reported = None  # statuses
        self._kept_trail: object = None
        self._state: object = None
        self._owes_state = self._owes_factsheet = True
        self._abilities: object = None
        self._next_state_ms = 0
        self._old_until_ms = now + _REDELIVERY_MS
        if any(not self._layout.floor.is_drivable(stop.cell) for stop in progress.stops):
            progress.drop_the_order(reason := "the floor was edited, and a node is gone")
            progress.complain("noRouteError", reason, topic="order", orderId=progress.order_id)

    def take(self, topic: str, payload: bytes, now: int) -> None:
        progress = self.progress
        self.follow(now)
        try:
            if topic == "order":
                self._take_order(payload, now)
            else:
                for action in parse(InstantActions, payload).actions:
                    if action.action_type == "cancelOrder":
                        self._order_after_cancel = None
                    self._actions.take_instant(action, now)
                    self._owes_factsheet |= action.action_type == "factsheetRequest"
            self._owes_state = True
        except Refusal as refusal:
            # One that is refused again changes no state, and so speeds no master up.
            progress.complain(refusal.kind, str(refusal), topic=topic, **refusal.references)
            self._reported = None
            if self._dialect.master == "isaac" and topic == "order":
                self._help_isaac_on(refusal, payload, now)
        old = {id(task) for task in [t for t in progress.tasks if t.is_over][:-MAX_TASKS]}
        progress.tasks = [task for task in progress.tasks if id(task) not in old]
        self._followed = None
        self.follow(now)
        self._keep_order()

    def _take_order(self, payload: bytes, now: int) -> None:
        # Open-RMF waits for no cancel, sends none after a restart, and sends nothing twice.
        is_impatient = self._dialect.master == "open-rmf"
        if is_impatient and self.progress.running("cancelOrder"):
            self._order_after_cancel = payload
            return
        was_waiting = bool(self.member.wish)
        try:
            self._acceptor.take(payload, now < self._old_until_ms)
        except StillAtWork:
            if not is_impatient:
                raise
            self._actions.cancel_unasked(now)
            self._order_after_cancel = payload
            return
        if not was_waiting:
            self._roster.restart_its_wait(self.member, now)

    def _help_isaac_on(self, refusal: Refusal, payload: bytes, now: int) -> None:
        """It goes on from a mission that has failed or timed out, and never cancels that."""
        if refusal.kind == "validationError":
            return
        if self.progress.is_active:
            self._actions.cancel_unasked(now)
        else:
            self._acceptor.fail_for_good(payload, refusal)

    def follow(self, now: int) -> None:
        """Catch up with its latest status."""
        member = self.member
        if member.status is self._followed:
            return
        self._followed = member.status
        is_placed = member.path[:1] == [self._layout.index((member.status.x, member.status.y))]
        while True:  # the end of an action can free it to pass a node in the same cell
            if is_placed:
                traverse(self.progress, member, self._layout)
                self._lifts.follow(member, None, now)
            if not self._actions.review(now):
                break
            self._keep_order()
        self._keep_trail()
        if not is_out_of_service(self.progress, member):
            self.progress.errors = [
                one for one in self.progress.errors if "operatingMode" not in one.references
            ]
        if (payload := self._order_after_cancel) and not self.progress.running("cancelOrder"):
            self._order_after_cancel = None
            self.take("order", payload, now)

    def steer(self, now: int) -> tuple[int, Step] | None:
        self.follow(now)
        self.member.commands.note_its_lift(self.member.carrying)
        order = steer(self.progress, self.member, self._layout, self._roster)
        self._keep_trail()
        return order

    def introduce_again(self) -> None:
        self._owes_state = self._owes_factsheet = True

    def reports(self, now: int) -> Iterator[tuple[str, reports.Report]]:
        """Those that are due, each with its topic."""
        member = self.member
        abilities = member.lacks_a_lift, member.slowest_mm_s, member.can_face
        if self._owes_factsheet or (member.is_introduced and abilities != self._abilities):
            self._abilities = abilities
            yield "factsheet", factsheet_of(self._layout.floor, member, self._dialect)
        has_news = member.status is not self._reported
        if has_news or self._owes_state:
            state = self._reporter.state_of(self.progress, member)
            if self._owes_state or state != self._state or now >= self._next_state_ms:
                self._state, self._next_state_ms = state, now + reports.STATE_MS
                yield "state", state
        if has_news:
            yield "visualization", self._reporter.position_of(member)
        self._reported, self._owes_state, self._owes_factsheet = member.status, False, False

    def _keep_order(self) -> None:
        self._journal.keep(
            MASTERS_ORDERS, self.member.name, self.progress.model_dump(exclude={"trail"})
        )

    def _keep_trail(self) -> None:
        if (trail := self.progress.trail.model_dump()) != self._kept_trail:
            self._kept_trail = trail
            self._journal.keep(MASTERS_TRAILS, self.member.name, trail)
