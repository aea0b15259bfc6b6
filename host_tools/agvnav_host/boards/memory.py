"""How much RAM a vehicle needs, and how much each board has. docs/flashing.md has the method."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from agvnav.planning.blob import MAX_CELLS
from agvnav.planning.loads import table_words
from agvnav.planning.queue import heap_bytes_for
from agvnav_host.boards.profiles import PROFILES, Profile

# Measured on an emulated Pico and Pico W, by the tests in tests/firmware/board/, and rounded up.
_FIRMWARE_BYTES = 62_000
_MOTORS_BYTES = 13_000
_MQTT_BYTES = 11_000
_TLS_BYTES = 28_000
# Left free for messages, map updates and a heap that is not in one piece.
_WORKING_BYTES = 10_000

# An ESP32's heap starts at this size, and can double once. The next growth takes the largest free
# block whole, and starves the radio (MICROPY_GC_INITIAL_HEAP_SIZE, and gc_try_add_heap).
_FIRST_HEAP_KIB = {"ESP32": 56, "ESP32S2": 36}
_OTHER_FIRST_HEAP_KIB = 64
_SURELY_PSRAM_BYTES = 1_000_000


@dataclass(frozen=True)
class SetUp:
    motors: bool = False
    mqtt: bool = False
    tls: bool = False

    @classmethod
    def of(cls, settings: dict[str, Any]) -> "SetUp":
        has_motors = settings.get("drive", {}).get("type", "virtual") != "virtual"
        mqtt = settings.get("mqtt") or {}
        return cls(has_motors, bool(mqtt), bool(mqtt.get("tls")))

    @property
    def link(self) -> str:
        return "mqtts" if self.tls else "mqtt" if self.mqtt else "serial"

    def __str__(self) -> str:
        parts = {
            "motors": self.motors,
            "MQTT": self.mqtt and not self.tls,
            "MQTT over TLS": self.tls,
        }
        return " and ".join(name for name, is_there in parts.items() if is_there) or "serial alone"


@dataclass(frozen=True)
class BoardMemory:
    name: str
    ram: int
    ram_with_wifi: int
    is_measured: bool = False

    def available(self, set_up: SetUp) -> int:
        return self.ram_with_wifi if set_up.mqtt else self.ram


def _doubled_heap(chip: str) -> int:
    """Less the collector's own tables."""
    return 2 * 1024 * _FIRST_HEAP_KIB.get(chip, _OTHER_FIRST_HEAP_KIB) * 125 // 128 // 1000 * 1000


BOARDS = (
    BoardMemory(PROFILES[0].name, 240_000, 200_000, is_measured=True),
    # An RP2350 has 256 KiB more, of which the collector's tables take a fortieth.
    BoardMemory(PROFILES[1].name, 480_000, 440_000),
    BoardMemory(PROFILES[2].name, 165_000, _doubled_heap("ESP32")),
    BoardMemory(PROFILES[3].name, 165_000, _doubled_heap("ESP32C3")),
    BoardMemory("ESP32 with PSRAM", 2_000_000, 2_000_000),
)


def usable_ram(profile: Profile, machine: str, free_ram: int, set_up: SetUp) -> int:
    """What the firmware can count on, given the free heap of the idle board."""
    if profile.platform != "esp32" or not set_up.mqtt or free_ram > _SURELY_PSRAM_BYTES:
        return free_ram
    return min(free_ram, _doubled_heap(machine.rpartition(" ")[2].replace("-", "")))


def ram_needed(cells: int, set_up: SetUp) -> int:
    """The bytes of heap that the whole firmware needs to run a floor of this many cells."""
    grid = cells + cells // 8 + 4 * table_words(cells, lean=True)
    route = min(2048, cells // 4)
    parts = _MOTORS_BYTES * set_up.motors + _MQTT_BYTES * set_up.mqtt + _TLS_BYTES * set_up.tls
    return _FIRMWARE_BYTES + _WORKING_BYTES + parts + grid + route + heap_bytes_for(cells, 1)


def most_cells(ram: int, set_up: SetUp) -> int:
    return bisect_right(range(1, MAX_CELLS + 1), ram, key=lambda cells: ram_needed(cells, set_up))
