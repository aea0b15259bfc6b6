"""Whether a differential drive's settings agree with each other, and with the floor."""

import math
from typing import Any

from agvnav.drives.differential.motion import PERIOD_MS
from agvnav_host.boards.settings.keys import BadSetting
from agvnav_host.errors import InputError
from agvnav_host.maps.floor import Floor
from agvnav_host.vehicles.chassis import mm_per_count, turning_radius_mm

MAX_COUNTS_PER_S = 100_000  # 14-bit counts must not wrap in the longest gap between two steps
_COARSEST_COUNT_MM = 0.5
_FINEST_COUNT_MM = 0.02
_LARGEST_CELL_MM = 5000
_BRAKING_CELLS = 8
_LIFT_PINS = ("lift_motor", "lift_up", "lift_down")


def check_drive(settings: dict[str, Any]) -> None:
    kind = settings["drive"]["type"]
    if kind != "virtual" and "at" in settings:
        raise BadSetting("at", "is for the virtual drive: tell a real one with `agvnav place`")
    if kind != "virtual" and not settings["watchdog"]:
        raise BadSetting("watchdog", "must be on in a vehicle with motors")
    if kind != "custom" and "outputs" in settings["drive"]:
        raise BadSetting("drive.outputs", 'is of no use unless drive.type is "custom"')
    for table in ("pins", "chassis", "battery"):
        if kind != "differential" and table in settings:
            raise BadSetting(table, 'is of no use unless drive.type is "differential"')
        if kind == "differential" and table not in settings and table != "battery":
            raise BadSetting("drive.type", f"needs a [{table}] table")
    if kind == "differential":
        _check_parts(settings["pins"], settings.get("battery"))
        _check_chassis(settings["chassis"], len(settings["pins"]["line"]))


def check_floor_suits(settings: dict[str, Any], floor: Floor) -> None:
    charger = settings.get("battery", {}).get("charger")
    for name, cell in (("at", settings.get("at")), ("battery.charger", charger)):
        if cell and (fault := floor.fault_at((cell[0], cell[1]))):
            raise InputError(f"the setting '{name}' cannot be used: {fault}")
    if "chassis" not in settings:
        return
    cell_mm = floor.costs.settings["cell_mm"]
    smallest, largest = settings["chassis"]["cell_range_mm"]
    if not smallest <= cell_mm <= largest:
        raise InputError(
            f"the floor's cells are {cell_mm} mm. To turn and brake, this chassis needs "
            f"{smallest} to {largest} mm"
        )


def cell_range_mm(chassis: dict[str, Any]) -> list[int]:
    """The board is told this too, so that it can refuse a map that is pushed to it."""
    braking_mm = chassis["max_speed_mm_s"] ** 2 / 2 / chassis["acceleration_mm_s2"]
    smallest = max(2 * turning_radius_mm(chassis) + 50, braking_mm / _BRAKING_CELLS)
    return [math.ceil(smallest), _LARGEST_CELL_MM]


def _check_parts(pins: dict[str, Any], battery: dict[str, Any] | None) -> None:
    missing = [name for name in _LIFT_PINS if name not in pins]
    if 0 < len(missing) < len(_LIFT_PINS):
        raise BadSetting(
            f"pins.{missing[0]}", "is missing: a lift needs its motor and both switches"
        )
    if ("battery" in pins) != bool(battery):
        raise BadSetting("pins.battery", "and a [battery] table go together")
    if battery and battery["low_mv"] >= battery["charged_mv"]:
        raise BadSetting("battery.charged_mv", "must be above battery.low_mv")
    if battery and battery["charged_mv"] / battery["divider"] > 3000:
        raise BadSetting("battery.divider", "leaves over 3 V on the pin")


def _check_chassis(chassis: dict[str, Any], sensors: int) -> None:
    count_mm, pitch, tape = mm_per_count(chassis), chassis["sensor_pitch_mm"], chassis["tape_mm"]
    fastest = max(chassis["max_speed_mm_s"], chassis["turn_speed_mm_s"])
    if not _FINEST_COUNT_MM <= count_mm <= _COARSEST_COUNT_MM:
        raise BadSetting(
            "chassis.encoder_pulses",
            f"gives {count_mm:.3g} mm a count, outside {_FINEST_COUNT_MM} to {_COARSEST_COUNT_MM}. "
            "It is one channel's pulses for a turn of the wheel, after the gearbox",
        )
    if chassis["top_speed_mm_s"] / count_mm > MAX_COUNTS_PER_S:
        raise BadSetting("chassis.encoder_pulses", f"gives over {MAX_COUNTS_PER_S} counts a second")
    if fastest > 0.8 * chassis["top_speed_mm_s"]:
        raise BadSetting(
            "chassis.top_speed_mm_s", "must be 25% above the speeds that are asked for"
        )
    if not pitch <= tape < pitch * (sensors - 2):
        raise BadSetting(
            "chassis.tape_mm", f"must be from {pitch} to under {pitch * (sensors - 2)} for this bar"
        )
    if chassis["max_speed_mm_s"] * 2 * PERIOD_MS > 1000 * tape:
        limit = 1000 * tape // (2 * PERIOD_MS)
        raise BadSetting(
            "chassis.max_speed_mm_s", f"must be at most {limit}, to see a crossing twice"
        )
