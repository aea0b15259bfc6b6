"""The control step. It runs from a timer, in an interrupt where it can, and allocates nothing.

The main loop asks for one thing at a time, each by writing one attribute: `goal`, `turning` or
`lifting`. The step can come between any two of its bytecodes, and is never interrupted by it.
"""

from agvnav.clock import elapsed
from agvnav.drives import base
from agvnav.drives.differential.tracker import Tracker
from agvnav.drives.differential.wheel import Wheel
from agvnav.drives.differential.wiring import FULL_DUTY, Wiring
from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PERIOD_MS = const(10)
STARVED_MS = const(60)
_CLEAR_MS = const(500)  # without an obstacle, before it sets off again
_SETTLE_MS = const(400)
_ARRIVED_UM = const(6000)  # both wheels' lags together
_STRAINING_UM = const(25_000)  # a wheel this far behind has no power to spare
_SKID_MS = const(600)  # after the power is cut, a wheel that turns is being pushed
_PUSHED_UM = const(80_000)
_ROLL_BACK_SPEED = const(100)
_CREEPING = const(60)  # mm/s


class Motion:
    def __init__(self, wiring: Wiring, chassis: "dict[str, Any]", sensors: int) -> None:
        self.goal = 0  # the value of `passed` at which to stop
        self.turning = 0  # quarters to the right
        self.lifting = 0  # 1 up, -1 down
        self.top_speed: int = chassis["max_speed_mm_s"]
        self.stay = False  # do not set off when an obstacle clears
        self.lost = True  # while this is set, the step keeps the motors off and touches nothing

        self.passed = 0  # cell centres, wrapping at 256
        self.speed = 0
        self.fault = 0
        self.obstructed_ms = 0  # how long an obstacle has held it up
        self.carrying = bool(wiring.lift) and not wiring.lift_down()
        self.longest_gap_ms = 0  # between two steps of a move
        self.tracker = Tracker(chassis, sensors)

        self._wiring = wiring
        self._left = Wheel(wiring.motors[0], wiring.encoders[0], chassis)
        self._right = Wheel(wiring.motors[1], wiring.encoders[1], chassis)
        self._acceleration: int = chassis["acceleration_mm_s2"]
        self._turn_speed: int = chassis["turn_speed_mm_s"]
        self._lift_timeout_ms: int = chassis["lift_timeout_ms"]
        self._stepped_at = self._clear_ms = self._settling_ms = self._lifted_ms = 0
        self._unpowered_ms = self._left_pushed = self._right_pushed = 0
        self._is_powered = self._is_in_a_turn = False

    def step(self, now: int) -> None:
        gap_ms = elapsed(self._stepped_at, now)
        if 0 <= gap_ms < PERIOD_MS // 2:
            return  # timer callbacks that were held up come in a burst
        self._stepped_at = now
        try:
            self._check_in(gap_ms)
            self._move(min(gap_ms, STARVED_MS) if self._is_powered else PERIOD_MS)
        except BaseException:
            self.fail(base.DRIVER_CRASHED, True)
            raise

    def fail(self, fault: int, lost: bool = False) -> None:
        self.fault = self.fault or fault
        self.lost = self.lost or lost
        self._cut_power()

    def place(self) -> None:
        """For the main loop: the vehicle stands squarely on a centre."""
        self.lost = True
        self._cut_power()
        self.goal = self.passed
        self.turning = self.lifting = self.obstructed_ms = 0
        self._left_pushed = self._right_pushed = 0
        self._is_in_a_turn = False
        self.tracker.reset()
        self.lost = False

    def _check_in(self, gap_ms: int) -> None:
        self._wiring.show_life()
        if self._wiring.emergency_stop():
            self.fault = base.EMERGENCY_STOP
        if self._is_powered:
            self.longest_gap_ms = max(self.longest_gap_ms, gap_ms)
            if gap_ms > STARVED_MS:
                self.fail(base.STARVED)

    def _move(self, span_ms: int) -> None:
        left = self._left.measure()
        right = self._right.measure()
        running = self.goal != self.passed
        if not self.lost:
            forward = self.tracker.roll(left, right, self._is_in_a_turn)
            if running:
                self._keep_track(forward)
            self._notice_pushing(left, right, span_ms)
        if self.lost or self.fault or self._is_obstructed(running, span_ms):
            self._cut_power()
        elif running:
            self._run(span_ms)
        elif self.turning:
            self._turn(span_ms)
        elif self.lifting:
            self._lift(span_ms)

    def _keep_track(self, forward: int) -> None:
        """Also while it skids to a stop, so that it can carry on afterwards."""
        tracker = self.tracker
        if forward > 0:
            tracker.look(self._wiring.line(), forward)
        if tracker.has_lost_line:
            self.fail(base.LINE_LOST, True)
        elif tracker.along >= tracker.cell and (self.goal - self.passed) & 255 > 1:
            self._pass_centre()

    def _notice_pushing(self, left: int, right: int, span_ms: int) -> None:
        if self._is_powered:
            self._unpowered_ms = self._left_pushed = self._right_pushed = 0
        elif self._unpowered_ms < _SKID_MS:
            self._unpowered_ms += span_ms
        else:
            self._left_pushed += left
            self._right_pushed += right
            if max(abs(self._left_pushed), abs(self._right_pushed)) > _PUSHED_UM:
                self.fail(base.PUSHED, True)

    def _pass_centre(self) -> None:
        if self.tracker.pass_centre():
            self.passed = (self.passed + 1) & 255
        else:
            self.fail(base.CROSSING_MISSED, True)

    def _is_obstructed(self, running: bool, span_ms: int) -> bool:
        if (running or self.turning) and self._wiring.obstacle():
            self._clear_ms = 0
        elif not self.obstructed_ms or self._clear_ms >= _CLEAR_MS:
            self.obstructed_ms = 0
            return False
        self._clear_ms += 0 if self.stay else span_ms
        self.obstructed_ms = min(self.obstructed_ms + span_ms, 1 << 28)
        return True

    def _run(self, span_ms: int) -> None:
        tracker = self.tracker
        left_to_do = ((self.goal - self.passed) & 255) * tracker.cell - tracker.along
        left_to_do -= (self._left.lag + self._right.lag) >> 1
        speed = self._ramp(
            left_to_do, self.top_speed if left_to_do > 0 else _ROLL_BACK_SPEED, span_ms
        )
        skew = tracker.steer(speed) if speed > 0 else 0
        if self._drive(speed + skew, speed - skew, span_ms):
            self._pass_centre()

    def _turn(self, span_ms: int) -> None:
        tracker = self.tracker
        if not self._is_in_a_turn:
            self._is_in_a_turn = True
            tracker.begin_turn(self.turning)
        left_to_do = tracker.turn_left_to_do() - ((self._left.lag - self._right.lag) >> 1)
        speed = self._ramp(left_to_do, self._turn_speed, span_ms)
        if self._drive(speed, -speed, span_ms):
            tracker.end_turn(self._wiring.line())
            self._is_in_a_turn = False
            self.turning = 0

    def _ramp(self, left_to_do: int, limit: int, span_ms: int) -> int:
        """The speed for this step: as high as acceleration allows, and as braking will."""
        distance_mm = abs(left_to_do) // 1000
        change = self._acceleration * span_ms // 1000
        if max(abs(self._left.lag), abs(self._right.lag)) > _STRAINING_UM:
            change = -change
        speed = max(change, 1, abs(self.speed) + change)
        speed = min(speed, limit, abs(left_to_do) // span_ms)
        squared = 2 * self._acceleration * distance_mm
        while speed * speed > squared:  # Newton's method, which starts close
            speed = (speed + squared // speed) >> 1
        self.speed = speed if left_to_do > 0 else -speed
        return self.speed

    def _drive(self, left_speed: int, right_speed: int, span_ms: int) -> bool:
        """Returns True once the vehicle has come to rest at the end of its move."""
        left = self._left
        right = self._right
        self._is_powered = True
        if not (left.follow(left_speed, span_ms) and right.follow(right_speed, span_ms)):
            self.fail(base.WHEEL_STALLED)
            return False
        is_close = not (left.moved or right.moved) and abs(left.lag) + abs(right.lag) < _ARRIVED_UM
        self._settling_ms = 0 if abs(self.speed) > _CREEPING else self._settling_ms + span_ms
        if self.speed or not (is_close or self._settling_ms > _SETTLE_MS):
            return False
        self._cut_power()
        return True

    def _lift(self, span_ms: int) -> None:
        wiring = self._wiring
        is_up = wiring.lift_up()
        is_down = wiring.lift_down()
        self._lifted_ms += span_ms
        if not wiring.lift or (is_up and is_down) or self._lifted_ms > self._lift_timeout_ms:
            self.fail(base.LIFT_FAILED)
        elif is_up if self.lifting > 0 else is_down:
            self._cut_power()
            self.carrying = self.lifting > 0
            self.lifting = 0
        else:
            self.carrying = self._is_powered = True
            wiring.lift.drive(self.lifting * FULL_DUTY)

    def _cut_power(self) -> None:
        self._wiring.stop()
        self._left.forget()
        self._right.forget()
        self.speed = self._settling_ms = self._lifted_ms = 0
        self._is_powered = False
