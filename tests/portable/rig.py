"""A controller on a virtual clock, spoken to in encoded messages."""

from agvnav.clock import TICKS_MASK
from agvnav.drives.virtual import VirtualDrive
from agvnav.protocol import codes, messages
from agvnav.protocol.legs import pack_legs
from agvnav.vehicle.controller import Controller
from agvnav.vehicle.store import Store
from random_floors import blob_of, grid_of

# Two ways from 0,0 to 9,0: along the top, or 7 s more along the bottom.
RING = ["..........", ".########.", ".........."]


class MemoryStore(Store):
    def __init__(self, rows):
        super().__init__("/no/such/folder")
        self.rows = rows
        self.in_fleet = False

    def load(self, incoming=False):
        return grid_of(self.rows, lean=True) if self.rows else None

    def is_in_fleet(self):
        return self.in_fleet

    def set_in_fleet(self, in_fleet):
        self.in_fleet = in_fleet


class Rig:
    def __init__(self, rows=RING, now=0, store=None, session=7, slice_cells=400, drive=None):
        self.store = store or MemoryStore(rows)
        self.map = blob_of(rows)[-4:] if rows else bytes(4)
        self.size = len(rows) * len(rows[0]) if rows else 1
        self.now = now
        self.heard = []
        self.trail = []
        self.stamp = 0
        self.controller = Controller(
            "t", session, self.store, drive or VirtualDrive(), 0, slice_cells
        )
        self.tick()

    def tick(self):
        self.controller.tick(self.now & TICKS_MASK)
        while self.controller.outbox:
            message = messages.decode(self.controller.outbox.pop(0))
            if isinstance(message, messages.Status):
                self.status = message
                if self.cell[0] != codes.NOWHERE and self.trail[-1:] != [self.cell]:
                    self.trail.append(self.cell)
            else:
                self.heard.append(message)

    @property
    def cell(self):
        return (self.status.x, self.status.y)

    def run(self, milliseconds, period=10):
        for _ in range(milliseconds // period):
            self.now += period
            self.tick()

    def arrive(self):
        """Returns how long it took."""
        started = self.now
        while self.status.outcome == codes.RUNNING:
            assert self.now - started < 3_000_000
            self.run(10)
        assert self.status.outcome == codes.DONE
        return self.now - started

    def send(self, message):
        data = message if isinstance(message, bytes) else messages.encode(message)
        self.controller.receive(data, self.now & TICKS_MASK)
        self.tick()

    def compose(self, verb, x=0, y=0, option=0, amount=0, checksum=None):
        status = self.status
        number = (status.command + 1) & 0xFFFF
        head = (status.session, number, number, status.ticks, verb, checksum or self.map)
        return messages.Command(*(head + (x, y, option, amount, b"")))

    def command(self, *arguments, **keywords):
        self.send(self.compose(*arguments, **keywords))
        return self.status.result

    def page(self, loads, lifetime_s=600):
        """`loads` is a sorted list of (cell index, code)."""
        self.stamp += 1
        entries, at = b"", 0
        for cell, code in loads:
            entries += bytes((cell - at, code))
            at = cell + 1
        return messages.Loads(self.map, self.stamp, lifetime_s, 0, self.size, entries)

    def grant(self, serial, moves, allowed):
        status = self.status
        head = (self.map, status.session, status.epoch, serial, status.odometer, allowed)
        return messages.Grant(*(head + (pack_legs(bytes(moves), 99),)))


def placed(*arguments, **keywords):
    rig = Rig(*arguments, **keywords)
    assert rig.command(codes.PLACE, 0, 0, 1) == codes.OK
    return rig
