"""Which vehicles are on the floor, and what each may be holding. Silence frees nothing."""

from agvnav.protocol import codes, messages
from agvnav_host.fleet.journal import Journal
from agvnav_host.fleet.layout import Layout
from agvnav_host.fleet.member import Member
from agvnav_host.fleet.traffic.claims import Claims

MAX_VEHICLES = 5000
SILENT_MS = 5000
_UNPLACED = -1  # in place of an epoch
_CANNOT_MOVE = (codes.NO_MAP, codes.LOST, codes.PAUSED, codes.FAULT)


class Roster:
    def __init__(self, layout: Layout, claims: Claims, journal: Journal, now: int) -> None:
        self.members: dict[str, Member] = {}
        self.stopped: dict[Member, list[int]] = {}  # cells held by those that cannot move
        self.awaited: set[str] = set()  # were on the floor, and may be anywhere on it
        self.twins: dict[str, int] = {}  # names that two boards use, and when that was last seen
        self._layout = layout
        self._claims = claims
        self._journal = journal
        for name, held in journal.vehicles().items():
            member = self.members[name] = Member(name, heard_ms=now, frozen=True)
            if held:
                claims.hold(member, held)
                self.stopped[member] = held
            else:
                self.awaited.add(name)

    def hear(self, name: str, status: messages.Status, now: int) -> Member | None:
        """Note a status. Returns None if it is older than one already heard."""
        member = self.members.get(name)
        if member is None:
            if len(self.members) == MAX_VEHICLES:
                return None
            member = self.members[name] = Member(name, frozen=True)
        known = member.status
        if known and known.session == status.session:
            # After a long silence the serial may have gone all the way round.
            if (
                not messages.is_newer(status.serial, known.serial)
                and now - member.heard_ms < 600_000
            ):
                return None
        elif status.session in member.past_sessions:
            if now - member.session_began_ms > SILENT_MS:  # too late to be a late message
                self.twins[name] = now
            return None
        elif known:
            member.session_began_ms = now
            member.past_sessions = [known.session, *member.past_sessions[:7]]
            member.joined = False
        if not known or (status.order, status.outcome) != (known.order, known.outcome):
            member.yields = 0
            member.moved_ms = now
        member.status = status
        member.heard_ms = now
        member.joined &= bool(status.flags & codes.IN_FLEET)
        return member

    def is_complete(self, now: int) -> bool:
        """Whether every vehicle that is known to be on the floor is accounted for."""
        if self.twins:
            self.twins = {name: ms for name, ms in self.twins.items() if now - ms < SILENT_MS}
        return not (self.awaited or self.twins)

    def locate(self, member: Member, now: int) -> list[int]:
        """Update its claims from its latest status. Returns the cells that it has just reached."""
        status, layout = member.status, self._layout
        is_placed = layout.floor.is_drivable((status.x, status.y))
        if status.map != layout.floor.checksum or not is_placed:
            member.route = []
            member.epoch = _UNPLACED
            self.freeze(member)
            return []
        cell = layout.index((status.x, status.y))
        member.route = layout.follow(cell, status.tail)
        driven = (status.odometer - member.odometer) & 0xFFFF
        reached = []
        if member.epoch != status.epoch or not member.joined:
            self._start_afresh(member, cell)
        elif driven > member.allowed or member.path[driven] != cell:
            member.joined = False  # it is not where any grant led
            self._start_afresh(member, cell)
        elif driven:
            reached = member.path[1 : driven + 1]
            self._claims.advance(member, driven)
            member.moved_ms = now
        if status.state in _CANNOT_MOVE or member.obstacle or not member.joined:
            self.freeze(member)
        elif member.frozen:
            member.frozen = False
            self.stopped.pop(member, None)
            self._journal.save_vehicle(member.name)
        if member.joined:
            self.awaited.discard(member.name)
        return reached

    def freeze(self, member: Member) -> None:
        """It keeps what it was cleared for, and nobody else may count on getting that."""
        member.frozen = True
        if not member.path:
            return
        self._claims.shorten(member, 0)
        for cell in member.path:
            self._claims.turn_away(cell, member)
        # Until it has joined it may still be driving on another hub's grants.
        is_certain = member.joined or member.epoch == _UNPLACED
        if is_certain and self.stopped.get(member) != member.path:
            self.stopped[member] = list(member.path)
            self._journal.save_vehicle(member.name, member.path)

    def remove(self, member: Member) -> None:
        self._claims.drop(member)
        self._claims.changed.pop(member, None)
        self.stopped.pop(member, None)
        self.awaited.discard(member.name)
        self._journal.drop_vehicle(member.name)
        del self.members[member.name]

    def _start_afresh(self, member: Member, cell: int) -> None:
        status = member.status
        held = [cell, *member.route[: status.allowed]]
        for other in self._claims.hold(member, held, status.odometer):
            if other.path[0] not in held:
                other.joined = False  # joining again makes it stop and hand its cells back
        member.epoch = status.epoch if member.joined else None
        member.grant = 0
        member.grant_sent_ms = 0
