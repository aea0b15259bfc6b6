"""The hub: statuses in; grants, orders and loads out. Times are plain milliseconds."""

import random
from collections import deque

from agvnav.planning import CLOSED
from agvnav.protocol import codes, messages
from agvnav.protocol.legs import pack_legs
from agvnav_host.fleet.jobs.dispatch import Dispatcher, JobSource
from agvnav_host.fleet.jobs.job import Step
from agvnav_host.fleet.journal import Journal
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.roster import SILENT_MS, Roster
from agvnav_host.fleet.traffic.flow import Traffic
from agvnav_host.fleet.traffic.load_counting import DEFAULT_LOAD, LoadCounter
from agvnav_host.vehicles.load_pages import load_pages, stamp_after

TICK_MS = 100
LISTEN_MS = 3000  # at the start, for vehicles that the journal does not know
_REVIEW_MS = 500
_RESEND_MS = 300
_LOADS_MS = 2000
_PAGE_MS = 200
_LOADS_LIFETIME_S = 60
_GRANT_CELLS = 120  # fits the route buffer of a vehicle on the smallest floor


class Hub:
    """Call `receive` for each message and `tick` every TICK_MS, then send what `flush` returns."""

    def __init__(
        self,
        layout: Layout,
        journal: Journal,
        now: int = 0,
        load: str = DEFAULT_LOAD,
        source: JobSource | None = None,
        seed: int | None = None,
    ) -> None:
        self.layout = layout
        self.journal = journal
        self.dispatcher = Dispatcher(layout, journal, source)
        self.traffic = Traffic(layout, self.dispatcher.shelving.has_shelf)
        self.roster = Roster(layout, self.traffic.claims, journal, now)
        self.closures = self.dispatcher.shelving.closures = journal.closures()
        self.loads: dict[int, int] = {}  # as last published
        self._map = layout.floor.checksum
        self._counter = LoadCounter(load, layout.floor.costs)
        self._join_tag = random.Random(seed).randrange(1, 0x10000)
        self._listen_until = now + LISTEN_MS
        self._outbox: list[tuple[str | None, bytes]] = []
        self._commands: dict[Member, tuple[int, int, int]] = {}  # number, tag, when last sent
        self._pages: deque[bytes] = deque()
        self._stamp = self._next_review_ms = self._next_loads_ms = self._next_page_ms = 0

    def is_granting(self, now: int) -> bool:
        return now >= self._listen_until and self.roster.is_complete(now)

    def receive(self, name: str, data: bytes, now: int) -> None:
        status = messages.decode(data)
        member = isinstance(status, messages.Status) and self.roster.hear(name, status, now)
        if not member:
            return
        number, tag, _ = self._commands.get(member, (0, 0, 0))
        if (status.command, status.tag, status.result) == (number, tag, codes.OK) and tag:
            member.joined |= tag == self._join_tag and bool(status.flags & codes.IN_FLEET)
            del self._commands[member]
        for cell in self.roster.locate(member, now):
            self._counter.saw(cell, now)
        if not member.joined:
            if status.map == self._map:
                self._command(member, codes.JOIN, self._join_tag, now, Step(0, 0))
        elif self.is_granting(now):
            self._serve(member, now)

    def tick(self, now: int) -> None:
        members = self.roster.members.values()
        self._counter.watch(members, now)
        if now >= self._next_review_ms:
            self._next_review_ms = now + _REVIEW_MS
            if now < self._listen_until:
                self._outbox.append((None, messages.HELLO))
            for member in members:
                if not member.frozen and now - member.heard_ms > SILENT_MS:
                    self.roster.freeze(member)
                    self.traffic.forget(member)
            self._update_closed()
            if self.is_granting(now):
                for member in self.dispatcher.assign(list(members)):
                    self._serve(member, now)
        if self.is_granting(now):
            self.traffic.untangle(now)
        self._publish_loads(now)

    def flush(self, now: int) -> list[tuple[str | None, bytes]]:
        """The messages to send, each to a vehicle or with None to all."""
        if self.is_granting(now):
            self._grant(now)
        self.journal.commit()
        outbox, self._outbox = self._outbox, []
        return outbox

    def _grant(self, now: int) -> None:
        self.traffic.serve_waiters(now)
        claims = self.traffic.claims
        for member in claims.changed:
            if member.frozen or not member.joined:
                continue
            if claims.clear(member) or member.grant_sent_ms < 0:
                member.grant = (member.grant + 1) & 0xFFFF
                self._send_grant(member, now)
            elif member.status.grant != member.grant and now - member.grant_sent_ms > _RESEND_MS:
                self._send_grant(member, now)
        claims.changed.clear()

    def set_closed(self, cell: int, closed: bool) -> None:
        self.journal.set_closed(cell, closed)
        (self.closures.add if closed else self.closures.discard)(cell)
        self._update_closed()

    def remove(self, name: str) -> int | None:
        """Forget a vehicle that has been taken off the floor.

        Returns the cell whose shelf it may have moved, which is closed until that is back.
        """
        member = self.roster.members[name]
        emptied = self.dispatcher.withdraw(member)
        self.traffic.forget(member)
        self.roster.remove(member)
        self._commands.pop(member, None)
        if emptied is not None:
            self.set_closed(emptied, True)
        self._update_closed()
        return emptied

    def _serve(self, member: Member, now: int) -> None:
        self.traffic.request(member, now)
        if member.frozen:
            return
        self.traffic.claims.changed[member] = None
        if order := self.dispatcher.order_for(member, now):
            tag, step = order
            self._command(member, codes.GOTO, tag, now, step)

    def _command(self, member: Member, verb: int, tag: int, now: int, step: Step) -> None:
        """Send a command. The caller asks again on each status until it has taken effect."""
        status = member.status
        number = (status.command + 1) & 0xFFFF
        sent = self._commands.get(member)
        if sent and sent[:2] == (number, tag) and now - sent[2] < _RESEND_MS:
            return
        self._commands[member] = (number, tag, now)
        head = (status.session, number, tag, status.ticks, verb, self._map)
        command = messages.Command(
            *head, *self.layout.cell(step.cell), step.action, step.stop_ms, b""
        )
        self._outbox.append((member.name, messages.encode(command)))

    def _send_grant(self, member: Member, now: int) -> None:
        member.grant_sent_ms = now
        path = member.path[: _GRANT_CELLS + 1]
        moves = bytes(map(self.layout.move_between, path, path[1:]))
        grant = messages.Grant(
            *(self._map, member.status.session, member.epoch, member.grant),
            *(member.odometer & 0xFFFF, min(member.allowed, len(moves))),
            pack_legs(moves, _GRANT_CELLS),
        )
        self._outbox.append((member.name, messages.encode(grant)))

    def _update_closed(self) -> None:
        layout, stopped = self.layout, self.roster.stopped
        seen = filter(None, (member.obstacle for member in stopped))
        barred = self.closures | {layout.index(c) for c in seen if layout.floor.is_drivable(c)}
        closed = barred.union(self.dispatcher.shelving.set_aside, *stopped.values())
        if closed != self.traffic.closed:
            for cell in sorted(barred - self.traffic.closed):
                self.traffic.claims.turn_away(cell)
            self.traffic.closed = closed
            self._next_loads_ms = 0

    def _publish_loads(self, now: int) -> None:
        """Snapshots go out a page at a time, so a vehicle never gets over 1,200 bytes a second."""
        if not self._pages and now >= self._next_loads_ms:
            self._next_loads_ms = now + _LOADS_MS
            members = self.roster.members.values()
            self.loads = self._counter.loads(members) | dict.fromkeys(self.traffic.closed, CLOSED)
            heard = (m.status.loads_stamp for m in members if m.joined)
            self._stamp = stamp_after([self._stamp, *heard])
            size = self.layout.size
            self._pages += load_pages(self._map, size, self.loads, self._stamp, _LOADS_LIFETIME_S)
        if self._pages and now >= self._next_page_ms:
            self._next_page_ms = now + _PAGE_MS
            self._outbox.append((None, self._pages.popleft()))
