"""Files that ship with agvnav: beside the packages in a wheel, at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled_path(relative: str) -> Path:
    in_checkout = _PACKAGE.parent.name == "host_tools"
    return (_PACKAGE.parents[1] if in_checkout else _PACKAGE.parent / "agvnav_data") / relative


def bundled_maps() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled_path("maps").glob("*.txt"))}
