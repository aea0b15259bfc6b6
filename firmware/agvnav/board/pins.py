"""The differential drive's pin interface, on an RP2040, an RP2350 or an ESP32."""

import sys

import machine
import micropython

from agvnav.clock import ticks_ms
from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PWM_HZ = const(20_000)  # above hearing
_GLITCH_NS = const(1000)
_TRACEBACK_BYTES = const(192)  # for an exception in an interrupt, which cannot allocate
_IS_RP2 = sys.platform == "rp2"


class BoardPins:
    """`heartbeat` is called after each control step, and `on_error` with what one raises."""

    def __init__(
        self,
        heartbeat: "Callable[[], object]" = int,
        on_error: "Callable[[BaseException], object]" = bool,
    ) -> None:
        self._heartbeat = heartbeat
        self._on_error = on_error
        self._counters: "dict[int, Callable[[], int]]" = {}

    def input(self, gpio: int) -> "Callable[[], int]":
        return _input_pin(gpio).value

    def output(self, gpio: int) -> "Callable[[int], object]":
        return machine.Pin(gpio, machine.Pin.OUT, value=0).value

    def pwm(self, gpio: int) -> "Callable[[int], object]":
        return machine.PWM(machine.Pin(gpio), freq=_PWM_HZ, duty_u16=0).duty_u16

    def counter(self, gpio_a: int, gpio_b: int) -> "Callable[[], int]":
        if gpio_a not in self._counters:
            unit = len(self._counters)
            self._counters[gpio_a] = _new_counter(unit, _input_pin(gpio_a), _input_pin(gpio_b))
        return self._counters[gpio_a]

    def millivolts(self, gpio: int) -> "Callable[[], int]":
        adc: "Any" = machine.ADC(machine.Pin(gpio))
        if _IS_RP2:
            return lambda: adc.read_u16() * 3300 >> 16
        adc.init(atten=adc.ATTN_11DB)
        return lambda: adc.read_uv() // 1000

    def every(self, period_ms: int, step: "Callable[[int], None]") -> "Callable[[], None]":
        def tick(_: object) -> None:
            try:
                step(ticks_ms())
                self._heartbeat()
            except BaseException as error:  # a timer would swallow it, Ctrl-C too
                self._on_error(error)

        if _IS_RP2:
            micropython.alloc_emergency_exception_buf(_TRACEBACK_BYTES)

        # A hard interrupt also runs during garbage collection and viper loops. An ESP32 has none.
        timer = machine.Timer(-1 if _IS_RP2 else 0)
        timer.init(period=period_ms, mode=timer.PERIODIC, callback=tick, hard=_IS_RP2)
        return timer.deinit


def _input_pin(gpio: int) -> "machine.Pin":
    if not _IS_RP2 and 34 <= gpio <= 39:  # these have no pull-up
        return machine.Pin(gpio, machine.Pin.IN)
    return machine.Pin(gpio, machine.Pin.IN, machine.Pin.PULL_UP)


def _new_counter(unit: int, a: "machine.Pin", b: "machine.Pin") -> "Callable[[], int]":
    if sys.platform == "rp2":
        from agvnav.board.pio_counter import PioCounter

        return PioCounter(unit, a, b).count
    else:  # mypy checks only the branch of its --platform  # noqa: RET505
        return machine.Encoder(unit, a, b, phases=2, filter_ns=_GLITCH_NS).value
