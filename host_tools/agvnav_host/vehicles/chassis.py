"""The geometry that follows from a `[chassis]` table."""

import math
from typing import Any


def mm_per_count(chassis: dict[str, Any]) -> float:
    return float(math.pi * chassis["wheel_diameter_mm"] / (2 * chassis["encoder_pulses"]))


def turning_radius_mm(chassis: dict[str, Any]) -> float:
    """Of a body that reaches 50 mm beyond the wheels and 100 mm beyond the sensor bar."""
    return math.hypot(chassis["track_mm"] / 2 + 50, chassis["sensor_offset_mm"] + 100)
