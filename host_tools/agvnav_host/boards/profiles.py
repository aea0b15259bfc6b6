"""The supported boards, and how much RAM a floor needs on one."""

from dataclasses import dataclass

from agvnav.planning.loads import table_words
from agvnav.planning.queue import heap_bytes_for

# Code and fixed buffers: measured on an emulated Pico, for MQTT with a stand-in for the radio.
_FIRMWARE_BYTES = 62_000
_MQTT_BYTES = 23_000
_MOTORS_BYTES = 24_000
# Left free for messages, map updates and a heap that is not in one piece.
_WORKING_BYTES = 8_000


@dataclass(frozen=True)
class Profile:
    """A family of boards. Its RAM figures are cautious estimates: flashing measures the board."""

    name: str
    platform: str  # its `sys.platform`
    architecture: str  # mpy-cross's name for it
    ram: int
    ram_with_wifi: int

    def usable_ram(self, mqtt: bool, measured: int | None = None) -> int:
        """The bytes that the firmware can count on, given the free heap of an idle board."""
        if measured is None:
            return self.ram_with_wifi if mqtt else self.ram
        if not mqtt or self.platform != "esp32":
            return measured
        # An ESP32's radio takes its memory from the heap, unless it was on already.
        return max(measured - (self.ram - self.ram_with_wifi), min(measured, self.ram_with_wifi))


# The later chips have more RAM, but count as their forerunners until someone measures them.
PROFILES = (
    Profile("Pico (RP2040)", "rp2", "armv6m", 240_000, 180_000),
    Profile("Pico 2 (RP2350)", "rp2", "armv7emsp", 240_000, 180_000),
    Profile("ESP32, S2 or S3", "esp32", "xtensawin", 165_000, 110_000),
    Profile("ESP32-C3 or C6", "esp32", "rv32imc", 165_000, 110_000),
)


def find_profile(platform: str, architecture: str | None) -> Profile | None:
    return next(
        (p for p in PROFILES if (p.platform, p.architecture) == (platform, architecture)), None
    )


def ram_needed(width: int, height: int, mqtt: bool = False, motors: bool = False) -> int:
    """The bytes of heap that the whole firmware needs to run a floor of this size."""
    cells = width * height
    floor = cells + cells // 8 + 4 * table_words(cells, lean=True) + heap_bytes_for(width, height)
    return _FIRMWARE_BYTES + _WORKING_BYTES + floor + _MQTT_BYTES * mqtt + _MOTORS_BYTES * motors
