"""How much RAM a vehicle needs, and how much it can use. flashing.md has the method."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from agvnav.planning.blob import MAX_CELLS
from agvnav.planning.loads import table_words
from agvnav.planning.queue import heap_bytes_for
from agvnav.vehicle.controller import LEAST_QUEUE_BYTES
from agvnav_host.boards.chips import chip_name
from agvnav_host.boards.profiles import Board

# Measured on the emulated boards, by the tests in tests/firmware/board/, and rounded up.
_BYTECODE_BYTES = 39_000
_NATIVE_BYTES = 25_000
_MOTORS_BYTES = 13_000
_MQTT_BYTES = 11_000
_TLS_BYTES = 28_000
# Left free for messages, map updates and a heap that is not in one piece.
_WORKING_BYTES = 10_000
# With less, an ESP32 takes memory that its radio needs. A vehicle tells which board it is only
# once the code for updates is loaded, so this is asked of them all.
_UPDATE_BYTES = 14_000
_LOADS_AND_ROUTE_BYTES = 7700  # at the most, on a floor that an ESP32 with a radio can hold

# An ESP32 has two heaps. ESP-IDF's holds Python's, native code, the radio and TLS.
_ESP32_RADIO_CODE_BYTES = 11_500  # in Python's heap, beyond what a Pico W's takes
_ESP32_MOUNTING_BYTES = 5500  # for the code that mounts a map, beside a radio
_IDF_ITSELF_BYTES = 33_000
_IDF_RADIO_BYTES = 55_000
_IDF_TLS_BYTES = 45_000  # 20 KB of buffers, and the handshake
_IDF_SPARE_BYTES = 12_000
_BETWEEN_BYTES = 17_000  # lost round a large floor, whose buffers lie in three separate areas
_SURELY_PSRAM_BYTES = 1_000_000


@dataclass(frozen=True)
class _Heaps:
    """Python's starts at `first`, and grows by doubling into ESP-IDF's `largest_block`.

    `instruction_ram` holds native code alone. What does not fit there comes out of ESP-IDF's heap.
    """

    first: int
    largest_block: int
    instruction_ram: int = 0
    motors_beside_a_radio: int = 4000  # bytes more than on a Pico W


_HEAPS = {"ESP32": _Heaps(56 * 1024, 110_592, 10_400, 1500), "ESP32S2": _Heaps(36 * 1024, 80_000)}
_OTHER_HEAPS = _Heaps(64 * 1024, 114_688)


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


def shares_its_ram(board: Board) -> bool:
    """Whether it is an ESP32 with no PSRAM, whose two heaps compete."""
    return board.profile.platform == "esp32" and board.free_ram < _SURELY_PSRAM_BYTES


def usable_ram(board: Board, set_up: SetUp) -> int:
    """The bytes of Python's heap that the firmware can count on."""
    if not shares_its_ram(board):
        return board.free_ram
    heaps = _heaps_of(board)
    # With a radio it can double once. The next growth would take the largest block whole.
    grown = heaps.first + (heaps.first if set_up.mqtt else heaps.largest_block - _BETWEEN_BYTES)
    return grown * 125 // 128 // 1000 * 1000  # less the collector's tables


def radio_lacks(board: Board, set_up: SetUp) -> int:
    """The bytes that ESP-IDF's heap would be short of, whatever the floor."""
    if not (set_up.mqtt and shares_its_ram(board)):
        return 0
    heaps = _heaps_of(board)
    taken = _IDF_ITSELF_BYTES + 2 * heaps.first + _NATIVE_BYTES - heaps.instruction_ram
    wanted = _IDF_RADIO_BYTES + _IDF_TLS_BYTES * set_up.tls + _IDF_SPARE_BYTES
    return max(0, taken + wanted - board.idf_ram)


def ram_needed(cells: int, set_up: SetUp, board: Board | None = None) -> int:
    """The bytes of Python's heap that the whole firmware needs for a floor of this many cells."""
    queue = heap_bytes_for(cells, 1)
    if board and set_up.mqtt and shares_its_ram(board):
        queue = min(queue, LEAST_QUEUE_BYTES) + _ESP32_MOUNTING_BYTES
    grid = cells * 9 // 8 + 4 * table_words(cells, lean=True)
    return _code_bytes(set_up, board) + _WORKING_BYTES + grid + min(2048, cells // 4) + queue


def floor_bytes(board: Board, set_up: SetUp) -> int:
    """What is left for the cells and the search's queue, which shrinks to fit."""
    taken = _code_bytes(set_up, board) + _WORKING_BYTES + _LOADS_AND_ROUTE_BYTES
    return usable_ram(board, set_up) - taken


def _code_bytes(set_up: SetUp, board: Board | None) -> int:
    code = _BYTECODE_BYTES + _MOTORS_BYTES * set_up.motors + _MQTT_BYTES * set_up.mqtt
    if board and board.profile.platform == "esp32":
        more = _ESP32_RADIO_CODE_BYTES + _heaps_of(board).motors_beside_a_radio * set_up.motors
        return code + more * set_up.mqtt
    return code + _NATIVE_BYTES + _TLS_BYTES * set_up.tls


def most_cells(board: Board, set_up: SetUp) -> int:
    if radio_lacks(board, set_up):
        return 0
    return bisect_right(
        range(1, MAX_CELLS + 1),
        usable_ram(board, set_up),
        key=lambda cells: ram_needed(cells, set_up, board),
    )


def too_full_to_update(name: str, free_heap: int | None) -> str:
    """Why a vehicle can take no update, or nothing. On CPython it gives no figure."""
    if not free_heap or free_heap >= _UPDATE_BYTES:
        return ""
    return (
        f"{name} has {free_heap} bytes of RAM free, and an update needs {_UPDATE_BYTES}: "
        "give it a smaller floor, or use `agvnav flash` for the next one"
    )


def _heaps_of(board: Board) -> _Heaps:
    return _HEAPS.get(chip_name(board.machine), _OTHER_HEAPS)
