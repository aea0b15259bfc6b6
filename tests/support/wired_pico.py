"""An emulated Pico, in this process, with the physics model wired to its pins."""

import math
import os
import random
import threading
import time
import tty
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

from agvnav_host.simulation.physics import VehicleModel
from agvnav_host.vehicles.chassis import mm_per_count
from support.emulator import IMAGE

_EDGE_US = 100  # shorter than an encoder's phase at top speed
_PHYSICS_US = 2000
_PIO_0, _FIRST_RX_FIFO = 0x50200, 0x20
_SENSORS = ("emergency_stop", "obstacle", "lift_up", "lift_down")
_MOTORS = ("left_motor", "right_motor", "lift_motor")


class WiredPico:
    """`device` is its USB port."""

    def __init__(self, settings, cell_mm):
        from rp2040py.boards import BOARDS
        from rp2040py.device.base_device import BaseDevice

        self._board = BaseDevice(board=replace(BOARDS["pico"], image=IMAGE))
        self._chip = self._board.mcu
        self._settings = settings
        self._gpios = gpios = settings["pins"]
        self.model = VehicleModel(settings, cell_mm, random.Random(0))
        inputs = [*gpios["line"], *(gpios[name] for name in _SENSORS)]
        self._inputs = {gpio: self.model.input(gpio) for gpio in inputs}
        self._edges = 0
        self._phases = [0, 0]
        self.powered_ms = None  # when a motor was last seen with power
        self._host_end, self._device_end = os.openpty()
        tty.setraw(self._device_end)
        os.set_blocking(self._host_end, False)
        self.device = os.ttyname(self._device_end)
        self._thread = threading.Thread(target=self._run, daemon=True)

    @property
    def now_ms(self):
        return self._chip.clock.nanos / 1e6

    def watch_steps(self):
        """A list that gains the chip's time at each step's read of the left encoder."""
        times, pio = [], self._chip.pio[0]

        def read_uint32(offset):
            if offset == _FIRST_RX_FIFO:
                times.append(self.now_ms)
            return pio.read_uint32(offset)

        self._chip.peripherals[_PIO_0] = SimpleNamespace(
            read_uint32=read_uint32,
            write_uint32=pio.write_uint32,
            write_uint32_atomic=pio.write_uint32_atomic,
        )
        return times

    def until(self, condition, limit_ms):
        deadline = self.now_ms + limit_ms
        while not condition():
            assert self.now_ms < deadline and self._thread.is_alive()
            time.sleep(0.001)

    def __enter__(self):
        self._printed = bytearray()
        self._board.cdc.on_serial_data = self._printed.extend
        self._chip.core.pc = 0x10000000
        self._board.simulator.stopped = False
        self._alarm = self._chip.clock.create_alarm(self._move)
        self._alarm.schedule(1000)
        self._thread.start()
        self.until(lambda: self.now_ms > 1000, 2000)
        return self

    def __exit__(self, *_):
        self._board.simulator.stopped = True
        self._thread.join()
        os.close(self._host_end)
        os.close(self._device_end)

    def _run(self):
        from rp2040py.execute_batch import execute_batch

        cdc = self._board.cdc
        while not self._board.simulator.stopped:
            execute_batch(self._board.simulator, 1)
            with suppress(BlockingIOError):
                if self._printed:
                    del self._printed[: os.write(self._host_end, self._printed)]
            with suppress(BlockingIOError):
                for byte in os.read(self._host_end, cdc.tx_fifo.size - cdc.tx_fifo.item_count):
                    cdc.send_serial_byte(byte)
            time.sleep(0)

    def _move(self):
        model = self.model
        is_still = not any(wheel.rim_speed for wheel in model.wheels)
        self._alarm.schedule(1000 * (_PHYSICS_US if is_still else _EDGE_US))
        self._edges += _PHYSICS_US // _EDGE_US if is_still else 1
        if self._edges >= _PHYSICS_US // _EDGE_US:
            self._edges = 0
            self._exchange()
        for side, name in enumerate(("left_encoder", "right_encoder")):
            wanted = 2 * model.wheels[side].turned_mm / mm_per_count(self._settings["chassis"])
            if behind := math.floor(wanted) - self._phases[side]:
                self._phases[side] += 1 if behind > 0 else -1
            phase = self._phases[side] % 4
            for gpio, level in zip(self._gpios[name], (phase in (1, 2), phase > 1), strict=True):
                self._chip.gpio[gpio].set_input_value(level)

    def _exchange(self):
        model = self.model
        for gpio in (gpio for motor in _MOTORS for gpio in self._gpios[motor]):
            pwm = self._chip.pwm.channels[gpio // 2 % 8]
            model.duties[gpio] = (pwm.cc >> 16 * (gpio & 1) & 0xFFFF) * 65535 // (pwm.top + 1)
        if any(model.duties.values()):
            self.powered_ms = self.now_ms
        model.tick(0, _PHYSICS_US // 1000)
        for gpio, level in self._inputs.items():
            self._chip.gpio[gpio].set_input_value(bool(level()))
        channel = self._gpios["battery"] - 26
        self._chip.adc.channel_values[channel] = model.millivolts(0)() * 4096 // 3300
