"""The vehicle's motors and sensors, on the pins that the settings name."""

from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from agvnav.drives.differential.pins import Pins

FULL_DUTY = const(65535)
_COUNT_MASK = const(0x3FFF)
_HALF_COUNT = const(0x2000)


class Motor:
    """An H-bridge that brakes while both inputs are low. With one input, it runs one way."""

    def __init__(self, pins: "Pins", gpios: "list[int]") -> None:
        self._forward = pins.pwm(gpios[0])
        self._backward = pins.pwm(gpios[1]) if len(gpios) > 1 else None

    def drive(self, duty: int) -> None:
        if self._backward:
            self._backward(-duty if duty < 0 else 0)
            self._forward(duty if duty > 0 else 0)
        else:
            self._forward(abs(duty))


class Encoder:
    def __init__(self, pins: "Pins", gpios: "list[int]") -> None:
        self._count = pins.counter(gpios[0], gpios[1])
        self._last = self._count()

    def take(self) -> int:
        """The counts since the last call."""
        count = self._count()
        change = ((count - self._last + _HALF_COUNT) & _COUNT_MASK) - _HALF_COUNT
        self._last = count
        return change


class Wiring:
    """Switches are normally closed, to ground, so a broken wire reads as one that is pressed."""

    def __init__(self, pins: "Pins", gpios: "dict[str, Any]") -> None:
        def optional(name: str) -> "Callable[[], int]":
            return pins.input(gpios[name]) if name in gpios else int

        self.motors = (Motor(pins, gpios["left_motor"]), Motor(pins, gpios["right_motor"]))
        self.lift = Motor(pins, gpios["lift_motor"]) if "lift_motor" in gpios else None
        self.encoders = (
            Encoder(pins, gpios["left_encoder"]),
            Encoder(pins, gpios["right_encoder"]),
        )
        self.emergency_stop = pins.input(gpios["emergency_stop"])
        self.lift_up = optional("lift_up")
        self.lift_down = optional("lift_down")
        self.battery_mv = pins.millivolts(gpios["battery"]) if "battery" in gpios else None
        self._keep_alive = pins.output(gpios["keep_alive"]) if "keep_alive" in gpios else bool
        self._obstacle = optional("obstacle")
        self._obstacle_level = gpios["obstacle_level"] if "obstacle" in gpios else 1
        self._line = tuple(pins.input(gpio) for gpio in reversed(gpios["line"]))
        self._line_inversion = 0 if gpios["line_level"] else (1 << len(self._line)) - 1

    def show_life(self) -> None:
        """A pulse for the circuit that cuts the motors when the pulses stop."""
        self._keep_alive(1)
        self._keep_alive(0)

    def obstacle(self) -> bool:
        return bool(self._obstacle() == self._obstacle_level)

    def line(self) -> int:
        """A bit for each sensor that is over tape. Bit 0 is the leftmost."""
        pattern = 0
        for sensor in self._line:
            pattern = pattern << 1 | sensor()
        return pattern ^ self._line_inversion

    def stop(self) -> None:
        for motor in self.motors:
            motor.drive(0)
        if self.lift:
            self.lift.drive(0)
