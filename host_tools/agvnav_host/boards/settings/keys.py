"""Every key of the settings file. A reader returns the board's value, or raises ValueError."""

import ipaddress
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from agvnav.planning.compass import ANY_HEADING
from agvnav.protocol.topics import LONGEST_NAME, is_valid_name
from agvnav_host.files.text import shorten
from agvnav_host.maps.poses import parse_cell, parse_pose

FORMAT = 1

Reader = Callable[[Any], Any]


@dataclass(frozen=True)
class Key:
    read: Reader
    default: Any = None  # None leaves the key out
    required: bool = False
    variable: str = ""  # the environment variable that stands in for it
    is_pin: bool = False


def text(shortest: int, longest: int) -> Reader:
    # Passwords pass through here, so no message shows the value.
    def read(value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("must be text in quotes")
        if re.search("[\x00-\x1f\ud800-\udfff\ufffd]", value):
            raise ValueError("has a control character or an unreadable one: save it as UTF-8")
        if not shortest <= len(value.encode()) <= longest:
            raise ValueError(f"must be {shortest} to {longest} bytes long")
        return value

    return read


def whole(lowest: int, highest: int) -> Reader:
    def read(value: Any) -> int:
        if type(value) is not int or not lowest <= value <= highest:
            raise ValueError(f"must be a whole number from {lowest} to {highest}, without quotes")
        return value

    return read


def number(lowest: float, highest: float) -> Reader:
    def read(value: Any) -> float:
        if type(value) not in (int, float) or not lowest <= value <= highest:
            raise ValueError(f"must be a number from {lowest:g} to {highest:g}, without quotes")
        return float(value)

    return read


def gpios(fewest: int, most: int) -> Reader:
    def read(value: Any) -> list[int]:
        if not isinstance(value, list) or not fewest <= len(value) <= most:
            count = fewest if fewest == most else f"{fewest} to {most}"
            raise ValueError(f"must be a list of {count} GPIO numbers, as in [2, 3]")
        return [_PIN.read(item) for item in value]

    return read


def one_of(*words: str) -> Reader:
    def read(value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in words:
            raise ValueError("must be " + " or ".join(f'"{word}"' for word in words))
        return value.lower()

    return read


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("must be true or false, without quotes")
    return value


def vehicle_name(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text in quotes")
    if not is_valid_name(value):
        raise ValueError(f"{shorten(value)} is not 1 to {LONGEST_NAME} letters, digits, _ or -")
    return value


def _format(value: Any) -> int:
    if type(value) is int and value > FORMAT:
        raise ValueError(f"is from a newer agvnav: this one reads format {FORMAT}, so upgrade")
    if type(value) is not int or value != FORMAT:
        raise ValueError(f"must be {FORMAT}")
    return value


def _as_typed(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _pose(value: Any) -> list[int]:
    (x, y), heading = parse_pose(_as_typed(value))
    if heading == ANY_HEADING or x < 0 or y < 0:
        raise ValueError('must be a cell and a heading, such as "3,7,E"')
    return [x, y, heading]


def _cell(value: Any) -> list[int]:
    x, y = parse_cell(_as_typed(value))
    if x < 0 or y < 0:
        raise ValueError('must be a cell, such as "0,2"')
    return [x, y]


def _wifi_password(value: Any) -> str:
    password: str = text(0, 64)(value)
    if 0 < len(password.encode()) < 8:
        raise ValueError("must be at least 8 characters long, or empty for an open network")
    return password


def _address(value: Any) -> str:
    try:
        return str(ipaddress.IPv4Address(text(7, 15)(value)))
    except ValueError:
        raise ValueError('must be an IPv4 address in quotes, such as "10.0.0.5"') from None


def _prefix(value: Any) -> str:
    prefix: str = text(1, 64)(value)
    if not all(is_valid_name(level) for level in prefix.split("/")):
        raise ValueError("must be letters, digits, _ or -, with / between topic levels")
    return prefix


_PIN = Key(whole(0, 54), required=True, is_pin=True)
_OPTIONAL_PIN = Key(_PIN.read, is_pin=True)
_PIN_PAIR = Key(gpios(2, 2), required=True, is_pin=True)

# By table; "" is the top of the file.
TABLES: dict[str, dict[str, Key]] = {
    "": {
        "format": Key(_format, FORMAT),
        "name": Key(vehicle_name, "agv"),
        "at": Key(_pose),
        "watchdog": Key(flag, True),
    },
    "uart": {
        "id": Key(whole(0, 2), required=True),
        "tx": _PIN,
        "rx": _PIN,
        "baud": Key(whole(9600, 3_000_000), 115_200),
    },
    "wifi": {
        "ssid": Key(text(1, 32), required=True),
        "password": Key(_wifi_password, "", variable="AGVNAV_WIFI_PASSWORD"),
    },
    "mqtt": {
        "broker": Key(text(1, 300), required=True),
        "ca": Key(text(1, 4096)),
        "username": Key(text(1, 128)),
        "password": Key(text(1, 128), variable="AGVNAV_PASSWORD"),
        "prefix": Key(_prefix),
        "address": Key(_address),
        "time_server": Key(text(1, 253)),
    },
    "drive": {
        "type": Key(one_of("virtual", "differential", "custom"), "virtual"),
        "outputs": Key(gpios(1, 16), is_pin=True),
    },
    "pins": {
        "left_motor": _PIN_PAIR,
        "right_motor": _PIN_PAIR,
        "left_encoder": _PIN_PAIR,
        "right_encoder": _PIN_PAIR,
        "line": Key(gpios(5, 8), required=True, is_pin=True),
        "line_level": Key(whole(0, 1), 1),
        "emergency_stop": _PIN,
        "obstacle": _OPTIONAL_PIN,
        "obstacle_level": Key(whole(0, 1), 1),
        "lift_motor": Key(gpios(1, 2), is_pin=True),
        "lift_up": _OPTIONAL_PIN,
        "lift_down": _OPTIONAL_PIN,
        "battery": _OPTIONAL_PIN,
        "keep_alive": _OPTIONAL_PIN,
    },
    # The upper limits keep the control step's arithmetic within small integers.
    "chassis": {
        "wheel_diameter_mm": Key(number(20, 400), required=True),
        "encoder_pulses": Key(number(20, 20_000), required=True),
        "track_mm": Key(whole(60, 800), required=True),
        "sensor_offset_mm": Key(whole(50, 400), required=True),
        "sensor_pitch_mm": Key(whole(4, 40), required=True),
        "tape_mm": Key(whole(10, 100), required=True),
        "top_speed_mm_s": Key(whole(100, 4000), required=True),
        "max_speed_mm_s": Key(whole(50, 2000), required=True),
        "turn_speed_mm_s": Key(whole(50, 1000), 400),
        "acceleration_mm_s2": Key(whole(200, 2000), 800),
        "speed_gain": Key(number(0, 10), 2.0),
        "position_gain": Key(number(5, 100), 30.0),
        "steering_distance_mm": Key(whole(120, 1000), 250),
        "lift_timeout_ms": Key(whole(500, 25_000), 5000),
        "obstacle_wait_ms": Key(whole(0, 600_000), 5000),
    },
    "battery": {
        "divider": Key(number(1, 40), required=True),
        "low_mv": Key(whole(1000, 60_000), required=True),
        "charged_mv": Key(whole(1000, 60_000), required=True),
        "charger": Key(_cell),
    },
}


class BadSetting(Exception):
    """A key's full name, and what is wrong with it."""


# The other tables turn something on by being there.
ALWAYS_PRESENT = ("", "drive")


def pins_in_use(settings: dict[str, Any]) -> Iterator[tuple[str, int]]:
    """Each GPIO, with the full name of its key."""
    for table, keys in TABLES.items():
        for name, value in settings.get(table, {}).items():
            if name in keys and keys[name].is_pin:
                for gpio in value if isinstance(value, list) else [value]:
                    yield f"{table}.{name}", gpio
