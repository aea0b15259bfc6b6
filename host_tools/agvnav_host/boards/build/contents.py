"""The files that make a board a vehicle, by their paths on the board."""

import json
import time
from pathlib import Path

from agvnav_host.boards.build.compiling import compile_units
from agvnav_host.boards.build.linking.program import Unit, link
from agvnav_host.boards.profiles import Profile
from agvnav_host.boards.settings.certificate import read_certificate
from agvnav_host.boards.settings.reading import Settings
from agvnav_host.files.bundled import bundled_path

MAIN = "/main.py"
MAP = "/floor.agvmap"
SETTINGS = "/settings.json"
CERTIFICATE = "/ca.der"
PACKAGE = "/lib/agvnav"
MQTT_LIBRARY = "/lib/chumicro_mqtt"  # where version 0.1 kept its codec
CRASH_NOTE = "/crash.txt"
FLASHED_AT = "/flashed-at.json"
_LINES_MODULE = "agvnav.lines"
NATIVE_MODULE = f"{PACKAGE}/planning/__init__.mpy"

# How every version's main.py begins.
MAIN_MARK = b"# agvnav firmware."


# What a user's own code on the board may import, and `agvnav bringup` of every release.
_FOR_ANY_CODE = ("agvnav.planning", "agvnav.clock", "agvnav.drives.base", "agvnav.drives.virtual")
_FOR_BRINGUP = ("agvnav.board.pins", "agvnav.drives.differential.probe")


def firmware_files(settings: Settings, profile: Profile) -> dict[str, bytes]:
    """Only what these settings need on this kind of board."""
    has_motors = settings.get("drive", {}).get("type", "virtual") != "virtual"
    is_needed = {
        "agvnav.board.uart": settings.get("uart"),
        "agvnav.board.wifi": settings.get("mqtt"),
        "agvnav.links.mqtt": settings.get("mqtt"),
        "agvnav.board.esp32_wifi": settings.get("mqtt") and profile.platform == "esp32",
        "agvnav.links.trust": settings.get("mqtt", {}).get("tls"),
        "agvnav.board.pins": has_motors,
        "agvnav.board.pio_counter": profile.platform == "rp2",
        "agvnav.drives.differential.drive": settings.get("pins"),
    }
    source = bundled_path("firmware/main.py").read_text(encoding="utf-8")
    units = link(
        {"main": source},
        (*_FOR_ANY_CODE, "agvnav.self_test", *(_FOR_BRINGUP if settings.get("pins") else ())),
        [module for module, needed in is_needed.items() if not needed],
    )
    linked_main = units.pop("main")
    main = source.splitlines(keepends=True)[0] + linked_main.text
    offsets = {name: unit.offsets for name, unit in units.items()}
    offsets["main.py"] = [(offset + 1, file) for offset, file in linked_main.offsets]
    units[_LINES_MODULE] = Unit(f"OFFSETS = {offsets!r}", [])
    compiled = compile_units(units, profile.architecture)
    return {MAIN: main.encode()} | {f"/lib/{path}": data for path, data in compiled.items()}


def settings_files(settings: Settings) -> dict[str, bytes]:
    """The files for settings that came from `read_settings`."""
    files = {}
    if ca := settings.get("mqtt", {}).get("ca"):
        files[CERTIFICATE] = read_certificate(Path(ca))
        settings = settings | {"mqtt": settings["mqtt"] | {"ca": CERTIFICATE}}
    return files | {SETTINGS: encode_settings(settings)}


def date_file() -> dict[str, bytes]:
    """With no time server, TLS checks a certificate's dates against this."""
    return {FLASHED_AT: json.dumps(time.gmtime()[:6]).encode()}


def encode_settings(settings: Settings) -> bytes:
    # MicroPython's json does not join the two escapes of a character beyond U+FFFF.
    return json.dumps(settings, ensure_ascii=False).encode()
