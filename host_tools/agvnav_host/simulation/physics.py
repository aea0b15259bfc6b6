"""A model of the reference vehicle on a taped floor, behind the driver's pin interface.

Lengths are millimetres, with x east and y south, and the origin at the centre of cell 0,0.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from agvnav_host.vehicles.chassis import mm_per_count

MISMATCH = 0.05  # between the wheels' diameters, and again between the motors' strengths
_LAG_S, _LOADED_LAG_S = 0.10, 0.16
_FRICTION = 0.04  # of full duty
_SLIP, _SLIP_SPREAD = 0.01, 0.02
_GRIP_MM_S2 = 4000
_EDGE_NOISE_MM = 3
_WRONG_READINGS = 0.01
_LIFT_S = 2.0
_FULL_MV, _EMPTY_MV = 12_600, 10_200
_DRIVING_HOURS, _CHARGING_HOURS = 4, 0.5


@dataclass
class _Wheel:
    size: float  # these two are relative to the settings
    strength: float
    rim_speed: float = 0
    ground_speed: float = 0
    turned_mm: float = 0
    is_jammed: bool = False


class VehicleModel:
    """Wired as `settings` says. Its public attributes are the world's, for a test to change."""

    def __init__(self, settings: dict[str, Any], cell_mm: int, dice: random.Random) -> None:
        self.x = self.y = self.angle = 0.0  # clockwise from north
        self.lift_height = 0.0
        self.charge = 1.0
        self.on_a_charger = self.on_a_stand = self.lift_is_jammed = False
        self.stop_is_pressed = self.sees_an_obstacle = False
        self.is_torn: Callable[[float, float], bool] = lambda x, y: False  # where tape is missing
        self.covered: int | None = None  # the one sensor that a hand holds tape under
        self.duties: dict[int, int] = {}
        self.timer_runs = True
        size, strength = (dice.choice((-1, 1)) * MISMATCH / 2 for _ in range(2))
        self.wheels = (_Wheel(1 + size, 1 + strength), _Wheel(1 - size, 1 - strength))
        self._settings = settings
        self._chassis = settings["chassis"]
        self._gpios = settings["pins"]
        self._cell_mm = cell_mm
        self._dice = dice
        self._cam_angle = 0.0
        self._step: Callable[[int], None] | None = None

    def input(self, gpio: int) -> Callable[[], int]:
        gpios = self._gpios
        if gpio in gpios["line"]:
            return partial(self._line_level, gpios["line"].index(gpio))
        levels = {
            gpios["emergency_stop"]: lambda: int(self.stop_is_pressed),
            gpios.get("obstacle"): lambda: int(self.sees_an_obstacle == gpios["obstacle_level"]),
            gpios.get("lift_up"): lambda: int(self.lift_height > 0.99),
            gpios.get("lift_down"): lambda: int(self.lift_height < 0.01),
        }
        return levels.get(gpio, lambda: 1)

    def output(self, gpio: int) -> Callable[[int], object]:
        return bool

    def pwm(self, gpio: int) -> Callable[[int], object]:
        self.duties[gpio] = 0
        return partial(self.duties.__setitem__, gpio)

    def counter(self, gpio_a: int, gpio_b: int) -> Callable[[], int]:
        for wheel, name in zip(self.wheels, ("left_encoder", "right_encoder"), strict=True):
            if {gpio_a, gpio_b} == set(self._gpios[name]):
                per_mm = (1 if gpio_a == self._gpios[name][0] else -1) / mm_per_count(self._chassis)
                return lambda: math.floor(wheel.turned_mm * per_mm) & 0x3FFF
        return int

    def millivolts(self, gpio: int) -> Callable[[], int]:
        divider = self._settings["battery"]["divider"]
        return lambda: round((self._battery_mv() + self._dice.gauss(0, 40)) / divider)

    def every(self, period_ms: int, step: Callable[[int], None]) -> Callable[[], None]:
        self._step = step
        return partial(setattr, self, "_step", None)

    def tick(self, now: int, span_ms: int) -> None:
        """Let time pass, and then fire the timer."""
        seconds = span_ms / 1000
        left, right = self.wheels
        if left.ground_speed or right.ground_speed or any(self.duties.values()):
            self._roll(left, self._power("left_motor"), seconds)
            self._roll(right, self._power("right_motor"), seconds)
            self._travel(left.ground_speed * seconds, right.ground_speed * seconds)
            self._move_lift(seconds)
            self.charge = max(0, self.charge - seconds / 3600 / _DRIVING_HOURS)
        elif self.on_a_charger:
            self.charge = min(1, self.charge + seconds / 3600 / _CHARGING_HOURS)
        if self._step and self.timer_runs:
            self._step(now)

    def _battery_mv(self) -> float:
        """Scaled so that the settings' thresholds fall where they do for the reference battery."""
        scale = self._settings["battery"]["charged_mv"] / 12_300
        return float(scale * (_EMPTY_MV + self.charge * (_FULL_MV - _EMPTY_MV)))

    def _power(self, motor: str) -> float:
        duties = [self.duties.get(gpio, 0) for gpio in self._gpios.get(motor, ())]
        return (sum(duties[:1]) - sum(duties[1:])) / 65535

    def _roll(self, wheel: _Wheel, duty: float, seconds: float) -> None:
        top = self._chassis["top_speed_mm_s"] * wheel.strength * (0.8 + 0.2 * self.charge)
        share = seconds / (_LOADED_LAG_S if self.lift_height > 0.5 else _LAG_S)
        speed = wheel.rim_speed + (duty * top - wheel.rim_speed) * share
        speed = math.copysign(max(0, abs(speed) - _FRICTION * top * share), speed)
        wheel.rim_speed = 0 if wheel.is_jammed else speed
        wheel.turned_mm += wheel.rim_speed * seconds
        wanted = wheel.rim_speed * wheel.size * (1 - self._dice.gauss(_SLIP, _SLIP_SPREAD))
        grip = _GRIP_MM_S2 * seconds
        wheel.ground_speed = max(wheel.ground_speed - grip, min(wanted, wheel.ground_speed + grip))

    def _travel(self, left: float, right: float) -> None:
        if not self.on_a_stand:
            turn = (left - right) / self._chassis["track_mm"]
            self.x += (left + right) / 2 * math.sin(self.angle + turn / 2)
            self.y -= (left + right) / 2 * math.cos(self.angle + turn / 2)
            self.angle += turn

    def _move_lift(self, seconds: float) -> None:
        travel = 0 if self.lift_is_jammed else self._power("lift_motor") * seconds / _LIFT_S
        if len(self._gpios.get("lift_motor", ())) == 1:
            self._cam_angle += math.pi * travel
            self.lift_height = (1 - math.cos(self._cam_angle)) / 2
        else:
            self.lift_height = max(0, min(self.lift_height + travel, 1))

    def _line_level(self, sensor: int) -> int:
        if self.on_a_stand:
            on_tape = sensor == self.covered
        else:
            on_tape = self._is_over_tape(sensor) != (self._dice.random() < _WRONG_READINGS)
        return int(on_tape == self._gpios["line_level"])

    def _is_over_tape(self, sensor: int) -> bool:
        chassis = self._chassis
        ahead = chassis["sensor_offset_mm"]
        right = (sensor - (len(self._gpios["line"]) - 1) / 2) * chassis["sensor_pitch_mm"]
        sine, cosine = math.sin(self.angle), math.cos(self.angle)
        x = self.x + ahead * sine + right * cosine
        y = self.y - ahead * cosine + right * sine
        off = min(abs(math.remainder(x, self._cell_mm)), abs(math.remainder(y, self._cell_mm)))
        edge = chassis["tape_mm"] / 2 + self._dice.uniform(-1, 1) * _EDGE_NOISE_MM
        return off < edge and not self.is_torn(x, y)
