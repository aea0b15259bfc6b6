"""Units, as people write them in a label, `Stop (s)`, or after a value, `0.5 m`."""

import re
from decimal import Decimal

from agvnav_host.files.text import narrow, parse_number, shorten

Units = dict[str, Decimal]  # how many of the first one each makes


def _units(**spellings: str) -> Units:
    pairs = (text.split("=") for text in spellings.values())
    return {word: Decimal(size) for words, size in pairs for word in words.split()}


LENGTH = _units(
    m="m metre metres meter meters 米=1", cm="cm 厘米=0.01", mm="mm 毫米=0.001", ft="ft feet=0.3048"
)
TIME = _units(
    s="s sec secs second seconds 秒=1", ms="ms=0.001", min="min mins minute minutes=60", h="h=3600"
)
SPEED = _units(m="m/s mps 米/秒=1", cm="cm/s=0.01", mm="mm/s=0.001") | {
    "km/h": 1 / Decimal("3.6"),
    "m/min": 1 / Decimal(60),
}
ANGLE = _units(rad="rad radians=1", deg="deg degrees °=0.0174532925199433")
NO_UNITS: Units = {}
_EVERY_UNIT = {*LENGTH, *TIME, *SPEED, *ANGLE}

_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]")
_VALUE = re.compile(r"(.*?[\d.])\s*([^\d\s.,+-][^\d]*)")


def split_label(label: str) -> tuple[str, str]:
    """The name, in lower case with underscores, and its unit or the remark in its brackets."""
    text, unit = narrow(label).strip().rstrip(":= ").lower(), ""
    if match := _BRACKETED.fullmatch(text):
        text, unit = match.groups()
    else:
        for cut in re.finditer(r"\s+in\s+|\s*[,/]\s*|[ _]+", text):
            if cut.start() and text[cut.end() :].replace("_", "/") in _EVERY_UNIT:
                text, unit = text[: cut.start()], text[cut.end() :].replace("_", "/")
                break
    return "_".join(text.replace("-", " ").split()), unit


def is_unit(word: str) -> bool:
    return narrow(word).strip().lower() in _EVERY_UNIT


def parse_quantity(word: str, units: Units, label_unit: str = "") -> Decimal:
    """In the first of `units`. The value's own unit counts, else its label's. Raises ValueError."""
    number, unit = word, label_unit
    if (match := _VALUE.fullmatch(narrow(word).strip())) and is_unit(match[2].strip("()[] ")):
        number, unit = match[1], match[2].strip("()[] ").lower()
    return parse_number(number) * size_of(unit, units)


def size_of(unit: str, units: Units) -> Decimal:
    if unit in units:
        return units[unit]
    if unit and units:
        raise ValueError(f"the unit {shorten(unit)} is not known here: use {next(iter(units))}")
    if is_unit(unit):
        raise ValueError(f"it is a plain number, and cannot be in {unit}")
    return Decimal(1)
