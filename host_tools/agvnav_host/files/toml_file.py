"""A TOML file as a list of keys, each with the line that it is on."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agvnav_host.errors import InputError, place
from agvnav_host.files.notes import Notes
from agvnav_host.files.text import narrow, read_lines
from agvnav_host.files.units import LENGTH, SPEED, TIME, is_unit, parse_quantity

_HEADER = re.compile(r"\s*\[+([^\]]*)\]")
_ASSIGNMENT = re.compile(r"\s*([^=#]+)=")
# A decimal comma, but not one that could separate thousands.
_LOOSE_VALUE = re.compile(
    r"([\w\s.-]+=\s*)(true|false|(?!-?[1-9]\d*,\d{3}\b)-?\d+,\d+)\s*(?:[#;].*)?", re.I
)
_MEASURED = re.compile(
    r"(\s*[\w.]+_(mm|mm_s|ms))\s*=\s*([\d.,]+\s*[a-z][a-z/]*)\s*(?:[#;].*)?", re.I
)
_TITLE = re.compile(r"(?!\s*(name|at|format|watchdog)\b)[^=\[\]\"':]+", re.I)


@dataclass(frozen=True)
class Entry:
    name: str  # in lower case, after its table's: `wifi.ssid`
    value: Any  # a table's is a dict, and its keys follow as entries of their own
    line: int | None


def read_entries(path: Path, notes: Notes) -> list[Entry]:
    lines = _as_strict_toml(read_lines(path), notes)
    try:
        document = tomllib.loads("\n".join(lines) + "\n")
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(path, lines, str(error)) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} has a value that is too long or too deeply nested") from None

    line_of = _key_lines(lines)
    entries = []
    for key, value in document.items():
        entries.append(Entry(key.lower(), value, line_of.get(key)))
        for inner, item in value.items() if isinstance(value, dict) else ():
            name = f"{key}.{inner}"
            entries.append(Entry(name.lower(), item, line_of.get(name, line_of.get(key))))
    return entries


def _as_strict_toml(lines: list[str], notes: Notes) -> list[str]:
    """Mend what people type and TOML forbids. None of it has another meaning."""
    mended: list[str] = []
    is_above_the_keys = True
    for number, typed in enumerate(lines, 1):
        # Text in quotes, such as a password, stays as it is.
        head, quote, text = typed.partition('"') if '"' in typed else typed.partition("'")
        line = narrow(head) + quote + text
        if line.lstrip().startswith((";", "#")):
            mended.append("#")
        elif is_above_the_keys and _TITLE.fullmatch(line):
            mended.append("#")
            if line.strip(" \t,;"):
                notes.passed_over("line", number, "taken as a title, and not as a setting")
        elif measured := _in_the_keys_unit(line):
            mended.append(measured)
        elif loose := _LOOSE_VALUE.fullmatch(line):
            mended.append(loose[1] + loose[2].lower().replace(",", "."))
        else:
            mended.append(line)
        is_above_the_keys &= mended[-1].lstrip()[:1] in ("", "#")
    return mended


def _in_the_keys_unit(line: str) -> str:
    """`track_mm = 0.3 m` as `track_mm = 300`. Empty for any other line."""
    match = _MEASURED.fullmatch(line)
    if not match:
        return ""
    key, unit, value = match.groups()
    units = {"mm": LENGTH, "mm_s": SPEED, "ms": TIME}[unit.lower()]
    try:
        if not is_unit(value.lstrip("0123456789., ")):
            return ""
        amount = 1000 * parse_quantity(value, units)
    except ValueError:
        return ""
    return f"{key} = {amount.normalize():f}"


def _key_lines(lines: list[str]) -> dict[str, int]:
    # tomllib keeps no positions.
    found: dict[str, int] = {}
    table: list[str] = []
    for number, line in enumerate(lines, 1):
        if header := _HEADER.match(line):
            parts = table = _split_key(header[1])
        elif assignment := _ASSIGNMENT.match(line):
            parts = table + _split_key(assignment[1])
        else:
            continue
        found.setdefault(parts[0], number)
        found.setdefault(".".join(parts[:2]), number)
    return found


def _split_key(text: str) -> list[str]:
    return [part.strip().strip("\"'") for part in text.split(".")]


def _syntax_error(path: Path, lines: list[str], message: str) -> InputError:
    # The line itself is never quoted, as it may hold a password.
    position = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)$", message)
    reason = message[: position.start()] if position else message
    if not position or not position[1]:
        return InputError(f"{path} is not valid TOML: {reason} at the end of the file")
    number = int(position[1])
    line = lines[min(number, len(lines)) - 1]
    if "\\" in line:
        reason += ". Put text with backslashes in 'single quotes'"
    elif reason.startswith(("Invalid value", "Expected newline")):
        reason += '. Text goes in straight "quotes", and numbers have no separators'
    return InputError(f"{place(path, number, int(position[2]))}: not valid TOML: {reason}")
