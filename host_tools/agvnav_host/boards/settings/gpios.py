"""Which GPIOs of each chip may do which job."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from agvnav_host.boards.profiles import Profile
from agvnav_host.boards.settings.keys import pins_in_use
from agvnav_host.errors import InputError

_STRAPS = "a strapping pin"
_NEEDS_PULL_UP = ("pins.emergency_stop", "pins.obstacle", "pins.lift_up", "pins.lift_down")


@dataclass(frozen=True)
class _Chip:
    reserved: dict[str, tuple[int, ...]]
    free: tuple[int, ...]
    analog: tuple[int, ...]
    input_only: tuple[int, ...] = ()
    high_at_boot: tuple[int, ...] = ()


_PICO = _Chip(
    {"used on the board, for the radio or its power supply": (23, 24, 25, 29)},
    free=(*range(23), 26, 27, 28),
    analog=(26, 27, 28),
)
_ESP32 = _Chip(
    {
        _STRAPS: (0, 2, 5, 12, 15),
        "the console": (1, 3),
        "wired to the flash": tuple(range(6, 12)),
    },
    free=(4, 13, 14, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33, 34, 35, 36, 39),
    analog=(32, 33, 34, 35, 36, 39),  # the other converter stops working while Wi-Fi is on
    input_only=(34, 35, 36, 39),
    high_at_boot=(14,),
)
# Of these, only the pins that must be left alone are known.
_LATER_ESP32S = {
    "ESP32S2": {"wired to the flash": range(26, 33), "the USB port": (19, 20)},
    "ESP32S3": {"wired to the flash": range(26, 33), "the USB port": (19, 20)},
    "ESP32C3": {"wired to the flash": range(11, 18), "the USB port": (18, 19)},
    "ESP32C6": {"wired to the flash": range(24, 31), "the USB port": (12, 13)},
}
# A switch to ground, or an output that starts low, does not change how an ESP32 boots.
_SPARE_STRAPPING_PINS = (2, 5, 15)
_MAY_USE_THEM = ("pins.lift_up", "pins.lift_down", "pins.keep_alive")


def check_gpios(
    profile: Profile, machine: str, settings: dict[str, Any], missing: Collection[int] = ()
) -> None:
    """`machine` is the board's own name for itself, which ends with its chip's."""
    if "uart" in settings:
        _check_uart(profile, settings["uart"])
    is_pico = profile.platform == "rp2"
    model = machine.rpartition(" ")[2].replace("-", "")
    chip = _PICO if is_pico else _ESP32 if model == "ESP32" else None
    if "pins" in settings and not chip:
        raise InputError(f"the differential drive runs on a Pico or a classic ESP32, not {machine}")
    outputs: dict[int, int] = {}
    for name, gpio in pins_in_use(settings):
        if gpio in missing or (chip is _ESP32 and "SPIRAM" in machine and gpio in (16, 17)):
            reason = "not there, or kept for the PSRAM by this build of MicroPython"
        elif chip and name.startswith("pins."):
            reason = _objection(chip, name, gpio)
        else:
            reason = _plain_objection(chip, model, machine, name, gpio)
        if reason:
            raise InputError(f"{name} cannot be GPIO {gpio} on {machine}: it is {reason}")
        if is_pico and name.endswith("motor") and outputs.setdefault(gpio % 16, gpio) != gpio:
            raise InputError(f"{name}: GPIO {gpio} shares its PWM with GPIO {outputs[gpio % 16]}")


def _objection(chip: _Chip, name: str, gpio: int) -> str:
    is_output = name.endswith(("motor", "keep_alive"))
    if chip is _ESP32 and gpio in _SPARE_STRAPPING_PINS and name in _MAY_USE_THEM:
        return ""
    if gpio not in chip.free:
        return _reason_among(chip.reserved, gpio) or "not on a header"
    if name == "pins.battery" and gpio not in chip.analog:
        return f"not one of the analog inputs, {', '.join(map(str, chip.analog))}"
    if gpio in chip.input_only and (is_output or name in _NEEDS_PULL_UP):
        return "only an input, with no pull-up"
    if gpio in chip.high_at_boot and is_output:
        return "high during boot, which would start the motor"
    return ""


def _plain_objection(chip: _Chip | None, model: str, machine: str, name: str, gpio: int) -> str:
    """For a UART or a custom drive: only what cannot work on any board with this chip."""
    if chip is _PICO:
        return _reason_among(chip.reserved, gpio) if " W " in machine else ""
    if not chip:
        return _reason_among(_LATER_ESP32S.get(model, {}), gpio)
    if gpio in chip.input_only and name != "uart.rx":
        return "only an input"
    return _reason_among({why: pins for why, pins in chip.reserved.items() if why != _STRAPS}, gpio)


def _reason_among(reserved: Mapping[str, Collection[int]], gpio: int) -> str:
    return next((why for why, pins in reserved.items() if gpio in pins), "")


def _check_uart(profile: Profile, uart: dict[str, int]) -> None:
    if profile.platform == "esp32":
        if uart["id"] == 0:
            raise InputError("UART 0 is an ESP32's console: set uart.id to 1, or leave [uart] out")
        return
    # Pins come in groups of four, which belong to UART 0, 1, 1, 0, 0, 1, 1, 0 and so on.
    is_rp2040 = profile.architecture == "armv6m"
    for offset, key in enumerate(("tx", "rx")):
        candidates = range(offset, 30, 4) if is_rp2040 else range(offset, 48, 2)
        pins = [pin for pin in candidates if (pin + 4) // 8 % 2 == uart["id"]]
        if not pins:
            raise InputError(f"a {profile.name} has no UART {uart['id']}: set uart.id to 0 or 1")
        if uart[key] not in pins:
            raise InputError(
                f"uart.{key} cannot be GPIO {uart[key]} on UART {uart['id']} of a {profile.name}: "
                f"use {', '.join(map(str, pins))}"
            )
