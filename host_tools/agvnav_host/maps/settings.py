"""A map's settings as users write them, in metres and seconds, and as a blob holds them."""

from decimal import ROUND_HALF_UP, Decimal
from difflib import get_close_matches

from agvnav.planning.costs import SETTINGS
from agvnav_host.files.text import shorten
from agvnav_host.files.units import (
    ANGLE,
    LENGTH,
    NO_UNITS,
    SPEED,
    TIME,
    parse_quantity,
    split_label,
)
from agvnav_host.maps.floor import LANE_CHANGES

# What users write: (the blob's name for it, how many of the blob's units make one of theirs).
_STORED_AS = {
    "cell_size": ("cell_mm", 1000),
    "speed": ("speed_mm_s", 1000),
    "turn_time": ("turn_time_ms", 1000),
    "turn_factor": ("turn_factor_milli", 1000),
    "light_load": ("light_load", 1),
    "congested_load": ("congested_load", 1),
    "severe_load": ("severe_load", 1),
    "max_load": ("max_load", 1),
    "free_beta": ("free_beta_ms", 1000),
    "light_beta": ("light_beta_ms", 1000),
    "congested_beta": ("congested_beta_ms", 1000),
    "severe_beta": ("severe_beta_ms", 1000),
    "epsilon": ("epsilon_milli", 1000),
    "exact_budget": ("exact_budget", 1),
    LANE_CHANGES: (LANE_CHANGES, 1),
    "origin_x": ("origin_x", 1000),
    "origin_y": ("origin_y", 1000),
    "origin_yaw": ("origin_yaw", 1_000_000),
}
_UNITS = {
    **dict.fromkeys(("cell_size", "origin_x", "origin_y"), LENGTH),
    **{name: TIME for name in _STORED_AS if name.endswith(("_time", "_beta"))},
    "speed": SPEED,
    "origin_yaw": ANGLE,
}
# Taken for a title, one of these would leave a floor with the wrong scale.
_OTHER_WORDS = {
    **dict.fromkeys(("resolution", "cell", "cell_width", "cell_length", "pitch"), "cell_size"),
    **dict.fromkeys(("velocity", "max_speed", "vehicle_speed"), "speed"),
}
ORIGIN = ("origin_x", "origin_y", "origin_yaw")
_RANGES = {name: rest for name, *rest in SETTINGS} | {name: [0, -(10**9), 10**9] for name in ORIGIN}
_RANGES[LANE_CHANGES] = [0, 0, 1]
_ALWAYS_SHOWN = ("cell_size", "speed")


def is_setting(label: str) -> bool:
    return split_label(label)[0] in (*_STORED_AS, "format")


def meant_setting(label: str) -> str | None:
    """The setting that a label names, misspells or has another word for."""
    name = split_label(label)[0]
    if name in _OTHER_WORDS:
        return _OTHER_WORDS[name]
    return next(iter(get_close_matches(name, _STORED_AS, 1, 0.7)), None)


def parse_setting(label: str, word: str) -> tuple[str, int]:
    """The blob's name and value for one setting. Raises ValueError with the reason."""
    name, unit = split_label(label)
    if name not in _STORED_AS:
        guess = meant_setting(label)
        advice = f"did you mean {guess}?" if guess else f"known are {', '.join(_STORED_AS)}"
        raise ValueError(f"unknown setting {shorten(name)}; {advice}")
    stored, scale = _STORED_AS[name]
    try:
        number = parse_quantity(word, _UNITS.get(name, NO_UNITS), unit)
        if scale == 1 and number != number.to_integral_value():
            raise ValueError(f"{shorten(word)} is not a whole number")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error
    _, lowest, highest = _RANGES[stored]
    if not lowest <= number * scale <= highest:
        raise ValueError(
            f"{name} is {word}, and must be from {_show(lowest, scale)} to {_show(highest, scale)}"
        )
    return stored, int((number * scale).to_integral_value(ROUND_HALF_UP))


def format_settings(values: dict[str, int]) -> list[str]:
    """The lines that give these stored values back. Most defaults are left unsaid."""
    return [
        f"{name}: {_show(values[stored], scale)}"
        for name, (stored, scale) in _STORED_AS.items()
        if name in _ALWAYS_SHOWN or values[stored] != _RANGES[stored][0]
    ]


def _show(value: int, scale: int) -> str:
    text = f"{Decimal(value) / scale:f}"
    return text if scale == 1 or "." in text else text + ".0"
