"""The pin interface of `parts/pins.py`, on an RP2040, an RP2350 or any ESP32."""

import sys

import machine
import micropython

from agvnav.clock import ticks_ms
from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from agvnav.parts.pins import Readings

_PWM_HZ = const(20_000)  # above hearing
_SPI_HZ = const(1_000_000)
_GLITCH_NS = const(1000)
# A hard interrupt shares the loop's 8 KB of stack, and a step needs up to 2.9 KB. One that comes
# while the loop is deeper, as when it imports, is left to the next tick.
_DEEPEST_START_BYTES = const(5000)
_TRACEBACK_BYTES = const(192)  # for an exception in an interrupt, which cannot allocate
# Those that run, by number. A Pico stops a timer that nothing refers to.
_timers: "dict[int, machine.Timer]" = {}


class BoardPins:
    """`heartbeat` is called after each control step, and `on_error` with what one raises."""

    def __init__(
        self,
        heartbeat: "Callable[[], object]" = int,
        on_error: "Callable[[BaseException], object]" = bool,
    ) -> None:
        self._heartbeat = heartbeat
        self._on_error = on_error
        self._units_taken = [0, 0, 0]  # of each PIO block, or of the pulse counter

    def input(self, gpio: int) -> "Callable[[], int]":
        return self._pulled_up(gpio).value

    def output(self, gpio: int) -> "Callable[[int], object]":
        return machine.Pin(gpio, machine.Pin.OUT, value=0).value

    def pwm(self, gpio: int, hz: int = _PWM_HZ) -> "Callable[[int], object]":
        return machine.PWM(machine.Pin(gpio), freq=hz, duty_u16=0).duty_u16

    def counter(self, gpio_a: int, gpio_b: int) -> "Callable[[], int]":
        unit = self._take_unit(0, max(gpio_a, gpio_b))
        a, b = self._pulled_up(gpio_a), self._pulled_up(gpio_b)
        if sys.platform == "rp2":
            from agvnav.board.pio_counter import start_counting

            counting, read = start_counting(unit, a, b)

            def count() -> int:
                for instruction in read:
                    counting.exec(instruction)
                both: int = counting.get()
                return both - (both >> 14)

            return count
        else:  # mypy checks only the branch of its --platform  # noqa: RET505
            return machine.Encoder(unit, a, b, phases=2, filter_ns=_GLITCH_NS).value

    def millivolts(self, gpio: int, is_held_high: bool = False) -> "Callable[[], int]":
        pin = machine.Pin(gpio)
        adc: "Any" = machine.ADC(pin)
        read = lambda: adc.read_u16() * 3300 >> 16  # noqa: E731
        if sys.platform != "rp2":
            adc.init(atten=adc.ATTN_11DB)
            try:
                adc.read_uv()
                read = lambda: adc.read_uv() // 1000  # noqa: E731
            except (OSError, ValueError):
                pass  # the chip has no calibration in its eFuses

        def let_go_and_read() -> int:
            pin.init(pin.IN)
            millivolts: int = read()  # type: ignore[no-untyped-call]
            pin.init(pin.OUT)
            return millivolts

        return let_go_and_read if is_held_high else read

    def decay(self, gpios: "list[int]") -> "Callable[[Readings], None]":
        if sys.platform == "rp2":
            from agvnav.board.pio_decay import PioDecay

            return PioDecay(self._take_unit(1, max(gpios)), gpios).read
        else:  # noqa: RET505
            from agvnav.board.esp32_pulses import Decay

            return Decay(gpios).read

    def echo(
        self, trigger: int, echo: int, longest_us: int
    ) -> "tuple[Callable[[], None], Callable[[], int]]":
        if sys.platform == "rp2":
            from agvnav.board.pio_echo import PioEcho

            timer = PioEcho(self._take_unit(1, max(trigger, echo)), trigger, self._pulled_up(echo))
        else:
            from agvnav.board.esp32_pulses import Echo

            timer = Echo(self.output(trigger), self._pulled_up(echo), longest_us)
        return timer.send, timer.take

    def spi(self, sck: int, mosi: int, miso: int) -> "Callable[[bytes, bytearray], object]":
        # In software, because kits seldom put these on the pins of a hardware one.
        pin = machine.Pin
        return machine.SoftSPI(_SPI_HZ, sck=pin(sck), mosi=pin(mosi), miso=pin(miso)).write_readinto

    def serial(self, rx: int, baud: int) -> "Callable[[], bytes]":
        from agvnav.board.receiver import receiver

        return receiver(rx, baud)

    def every(self, period_ms: int, step: "Callable[[int], None]") -> "Callable[[], None]":
        def tick(_: object) -> None:
            if is_rp2 and micropython.stack_use() > _DEEPEST_START_BYTES:
                return
            try:
                step(ticks_ms())
                self._heartbeat()
            except BaseException as error:  # a timer would swallow it, Ctrl-C too
                self._on_error(error)

        def stop() -> None:
            if _timers.get(number) is timer:
                _timers.pop(number).deinit()

        is_rp2 = sys.platform == "rp2"
        if is_rp2:
            micropython.alloc_emergency_exception_buf(_TRACEBACK_BYTES)

        number = 0
        while number in _timers:
            number += 1
        # A hard interrupt also runs during garbage collection and viper loops. An ESP32 has none.
        timer = _timers[number] = machine.Timer(-1 if is_rp2 else number)
        timer.init(period=period_ms, mode=timer.PERIODIC, callback=tick, hard=is_rp2)
        return stop

    def _pulled_up(self, gpio: int) -> "machine.Pin":
        if 34 <= gpio <= 39 and sys.implementation._machine.endswith("ESP32"):  # these have none
            return machine.Pin(gpio, machine.Pin.IN)
        return machine.Pin(gpio, machine.Pin.IN, machine.Pin.PULL_UP)

    def _take_unit(self, block: int, highest_gpio: int) -> int:
        """A PIO block reaches 32 pins. An RP2350 has a third, which is kept for its upper ones."""
        if sys.platform == "rp2" and highest_gpio > 31:
            block = 2
            if not self._units_taken[block]:
                __import__("rp2").PIO(block).gpio_base(16)
        self._units_taken[block] += 1
        return 4 * block + self._units_taken[block] - 1
