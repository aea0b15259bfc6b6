"""Where the axle is on the grid: dead reckoning, corrected by the sensor bar ahead of it.

    along     µm past the last cell centre
    aside     µm to the right of the line
    heading   µrad clockwise from the line

Products are scaled in steps so that each stays below 2**30, beyond which an integer allocates.
"""

from array import array

from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_QUARTER_TURN = const(1_570_796)
_NO_LINE = const(30_000)  # in the table of line positions, which is in tenths of a millimetre
_BLIND_UM = const(120_000)
_LONGEST_STRIDE_UM = const(20_000)
_MAX_DRIFT = const(400_000)  # µrad a metre
_MAX_CURVE = const(4000)  # µrad a millimetre


class Tracker:
    def __init__(self, chassis: "dict[str, Any]", sensors: int) -> None:
        self.cell = 1_000_000
        self._track_mm: int = chassis["track_mm"]
        self._bar_mm: int = chassis["sensor_offset_mm"]
        self._tape_mm: int = chassis["tape_mm"]
        self._steering_mm: int = chassis["steering_distance_mm"]
        self._sensors = sensors
        self._drift = 0  # the turning that the encoders miss, as when one wheel is larger
        self._dark = bytes(bin(pattern).count("1") for pattern in range(1 << sensors))
        # For each pattern that one line can make, how far right of the bar's middle it is.
        self._line_at = array("h", [_NO_LINE] * (1 << sensors))
        pitch_mm = chassis["sensor_pitch_mm"]
        for width in range(1, min(self._tape_mm // pitch_mm + 2, sensors - 1)):
            for first in range(sensors - width + 1):
                half_pitches = 2 * first + width - sensors
                self._line_at[((1 << width) - 1) << first] = 5 * pitch_mm * half_pitches
        self.reset()

    def reset(self) -> None:
        self.along = self.aside = self.heading = self._blind = self._shift = self._darkest = 0

    @property
    def has_lost_line(self) -> bool:
        return self._blind > _BLIND_UM

    def roll(self, left: int, right: int, turning: bool) -> int:
        """Add the wheels' travel. Returns the axle's."""
        forward = (left + right) >> 1
        self.heading += (left - right) * 1000 // self._track_mm
        if forward and not turning:
            self.heading += (self._drift >> 8) * (forward >> 4) // 244
            self.aside += (forward >> 4) * (self.heading >> 6) // 977
            self.along += forward
        return forward

    def look(self, pattern: int, forward: int) -> None:
        """Correct the estimate by what the bar sees after `forward` µm of a run."""
        if self._line_at[pattern] == _NO_LINE:
            self._blind += forward
            self._notice_crossing(self._dark[pattern], forward)
            return
        self._blind = max(0, self._blind - forward)
        # An observer whose error dies away over distance, not time: twice as fast as the steering.
        reach_mm = self._steering_mm >> 1
        share = self._surprise(pattern) * (min(forward, _LONGEST_STRIDE_UM) >> 4) // (62 * reach_mm)
        turn = share * 1000 // reach_mm
        self.heading += turn
        self.aside += 2 * share - turn * self._bar_mm // 1000
        self._drift = max(-_MAX_DRIFT, min(self._drift + turn * 125 // reach_mm, _MAX_DRIFT))

    def steer(self, speed: int) -> int:
        """How much faster than `speed` the left wheel must go, and the right one slower."""
        reach_mm = self._steering_mm
        curve = (self.aside * 1000 // reach_mm + 2 * self.heading) // reach_mm + self._drift // 1000
        curve = max(-_MAX_CURVE, min(curve, _MAX_CURVE))
        return -speed * curve // 1000 * self._track_mm // 2000

    def pass_centre(self) -> bool:
        """Count from the next centre on. Returns whether the bar saw its crossing."""
        seen = self._darkest > 0
        self.along -= self.cell
        self._shift = self._darkest = 0
        return seen

    def begin_turn(self, quarters: int) -> None:
        """Measure from the line that the turn will end on."""
        self.heading -= quarters * _QUARTER_TURN
        for _ in range(quarters & 3):
            along = self.along  # swapping through a tuple can allocate
            self.along = self.aside
            self.aside = -along

    def turn_left_to_do(self) -> int:
        """In µm of the left wheel's travel."""
        return -(self.heading >> 4) * self._track_mm // 125

    def end_turn(self, pattern: int) -> None:
        # One look cannot tell a wrong heading from a wrong place, so each gets half the blame.
        if self._line_at[pattern] != _NO_LINE:
            half = self._surprise(pattern) >> 1
            self.aside += half
            self.heading += half * 1000 // self._bar_mm

    def _surprise(self, pattern: int) -> int:
        """How much further right the bar is than expected."""
        expected = self.aside + (self.heading >> 3) * self._bar_mm // 125
        return max(-50_000, min(-100 * self._line_at[pattern] - expected, 50_000))

    def _notice_crossing(self, dark: int, forward: int) -> None:
        # One sensor may be wrong. A darker look overrules an earlier one, as that may be noise.
        if dark < self._sensors - 1 or dark <= self._darkest:
            return
        edge = self.cell - 1000 * self._bar_mm - 500 * self._tape_mm + (forward >> 1)
        shift = edge - (self.along - self._shift)
        if abs(shift) < 1000 * self._bar_mm:
            self.along = edge
            self._shift = shift
            self._darkest = dark
