"""The board's half of `agvnav bringup`. Every action ends by itself, with the motors off."""

from agvnav.clock import elapsed
from agvnav.drives.differential.drive import DifferentialDrive
from agvnav.drives.differential.motion import PERIOD_MS
from agvnav.drives.differential.wiring import FULL_DUTY, Wiring
from agvnav.planning.costs import Costs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from agvnav.drives.differential.pins import Pins

_SPIN_UP_MS = 400


class Probe:
    """`wait(ms)` sleeps, and returns the time."""

    def __init__(
        self, pins: "Pins", settings: "dict[str, Any]", wait: "Callable[[int], int]"
    ) -> None:
        self._pins = pins
        self._settings = settings
        self._wait = wait
        self._wiring = Wiring(pins, settings["pins"])

    def sense(self) -> "dict[str, int]":
        wiring = self._wiring
        return {
            "emergency_stop": wiring.emergency_stop(),
            "obstacle": int(wiring.obstacle()),
            "lift_up": wiring.lift_up(),
            "lift_down": wiring.lift_down(),
            "line": wiring.line(),
            "battery": wiring.battery_mv() if wiring.battery_mv else 0,
        }

    def spin(self, side: int, percent: int, duration_ms: int) -> "list[int]":
        """Run one wheel's motor. Returns both encoders' counts, from when it is up to speed."""
        wiring = self._wiring
        counts = [0, 0]
        try:
            for elapsed_ms in range(0, _SPIN_UP_MS + duration_ms, PERIOD_MS):
                if wiring.emergency_stop():
                    break
                wiring.show_life()
                wiring.motors[side].drive(percent * FULL_DUTY // 100)
                self._wait(PERIOD_MS)
                for at in range(2):
                    counts[at] += wiring.encoders[at].take() * (elapsed_ms >= _SPIN_UP_MS)
        finally:
            wiring.stop()
        self._wait(_SPIN_UP_MS)
        return counts

    def lift(self, direction: int, limit_ms: int) -> int:
        """Run the lift until a switch that was open closes, or time is up. Returns the time."""
        wiring = self._wiring
        assert wiring.lift
        was_up, was_down = wiring.lift_up(), wiring.lift_down()
        spent_ms = 0
        try:
            while spent_ms < limit_ms and not wiring.emergency_stop():
                if wiring.lift_up() > was_up or wiring.lift_down() > was_down:
                    break
                wiring.show_life()
                wiring.lift.drive(direction * FULL_DUTY)
                self._wait(PERIOD_MS)
                spent_ms += PERIOD_MS
        finally:
            wiring.stop()
        return spent_ms

    def rehearse(self, cell_mm: int, moves: "list[int]") -> "Any":
        """Run so many cells, or for 0 turn right. Returns each move's time, and any fault."""
        drive = DifferentialDrive(self._pins, self._settings)
        times = []
        try:
            drive.use_map(Costs({"cell_mm": cell_mm, "speed_mm_s": 100_000}))
            drive.recover(True)
            for cells in moves:
                if cells:
                    drive.run(cells)
                else:
                    drive.turn(1)
                began = now = self._wait(0)
                while drive.busy and not (drive.fault or drive.obstructed):
                    now = self._wait(PERIOD_MS)
                    drive.update(now)
                if drive.fault or drive.obstructed:
                    break
                times.append(elapsed(began, now))
            return times, drive.fault, drive.motion.longest_gap_ms
        finally:
            drive.halt()
