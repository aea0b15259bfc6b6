import re

import pytest

from agvnav_host.boards.profiles import PROFILES
from agvnav_host.boards.settings.gpios import check_gpios
from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.errors import InputError
from agvnav_host.files.bundled import bundled_path

BOARDS = {
    "pico-w": (PROFILES[0], "Raspberry Pi Pico W with RP2040"),
    "esp32-devkit": (PROFILES[2], "Generic ESP32 module with ESP32"),
}


def edited(example, line):
    text = bundled_path(f"examples/{example}.toml").read_text()
    return re.sub(rf"(?m)^{line.split()[0]} = .*", line if "=" in line else "", text)


@pytest.mark.parametrize("example", BOARDS)
def test_the_examples_suit_their_boards_and_take_decimal_commas(saved, example):
    settings = read_settings(saved("v.toml", edited(example, "divider = 5,7")))
    check_gpios(*BOARDS[example], settings)
    assert settings["battery"]["divider"] == 5.7


@pytest.mark.parametrize(
    ("example", "line", "cause"),
    [
        ("pico-w", "obstacle = 25", "used on the board"),
        ("pico-w", "battery = 0", "not one of the analog inputs"),
        ("pico-w", "right_motor = [4, 2]", "which is also pins.left_motor"),
        ("pico-w", "lift_motor = [6, 0, 1]", "list of 1 to 2"),
        ("pico-w", "lift_up", "a lift needs its motor and both switches"),
        ("pico-w", "emergency_stop", "is missing"),
        ("pico-w", "max_speed_mm_s = 1400", "25% above"),
        ("pico-w", "tape_mm = 15", "at most 750"),
        ("pico-w", "encoder_pulses = 20", "after the gearbox"),
        ("pico-w", "divider = 2", "over 3 V"),
        ("pico-w", 'type = "virtual"', "of no use unless"),
        ("pico-w", "format = 1\nwatchdog = false", "must be on"),
        ("esp32-devkit", "obstacle = 12", "strapping pin"),
        ("esp32-devkit", "obstacle = 7", "wired to the flash"),
    ],
)
def test_a_setting_that_cannot_work_is_refused(saved, example, line, cause):
    with pytest.raises(InputError, match=cause):
        check_gpios(*BOARDS[example], read_settings(saved("v.toml", edited(example, line))))


@pytest.mark.parametrize(
    ("example", "pins", "cause"),
    [
        ("pico-w", {"left_motor": [2, 18]}, "shares its PWM"),
        ("esp32-devkit", {"left_motor": [34, 26]}, "only an input"),
        ("esp32-devkit", {"emergency_stop": 39}, "no pull-up"),
        ("esp32-devkit", {"lift_motor": [14]}, "high during boot"),
        ("esp32-devkit", {"battery": 4}, "analog inputs"),
    ],
)
def test_a_pin_that_cannot_do_its_job_is_refused(example, pins, cause):
    with pytest.raises(InputError, match=cause):
        check_gpios(*BOARDS[example], {"pins": pins})
