"""The pin interface: all that the driver needs of a chip, or of a model of the vehicle.

Only type checkers import this, so it never reaches a board.
"""

from collections.abc import Callable
from typing import Protocol


class Pins(Protocol):
    """Each method claims GPIOs and returns a function, which must neither block nor allocate."""

    def input(self, gpio: int) -> Callable[[], int]:
        """The level, with a pull-up where the pin has one."""

    def output(self, gpio: int) -> Callable[[int], object]:
        """Takes a level, and starts low."""

    def pwm(self, gpio: int) -> Callable[[int], object]:
        """Takes a duty from 0 to 65535, and starts at 0."""

    def counter(self, gpio_a: int, gpio_b: int) -> Callable[[], int]:
        """Both edges of A, counted up when A leads B. Only the low 14 bits need be right."""

    def millivolts(self, gpio: int) -> Callable[[], int]: ...

    def every(self, period_ms: int, step: Callable[[int], None]) -> Callable[[], None]:
        """Call `step` with the time, at a fixed rate, until the function returned is called."""
