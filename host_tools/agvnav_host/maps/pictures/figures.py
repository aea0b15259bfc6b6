"""Making and saving matplotlib figures, with no window and no global state."""

import warnings
from pathlib import Path

from matplotlib.figure import Figure

from agvnav_host.errors import InputError
from agvnav_host.files.writing import replacing

_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def new_figure(width_inches: float, height_inches: float) -> Figure:
    return Figure(figsize=(width_inches, height_inches), dpi=110, layout="constrained")


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot draw {path}: a picture's name ends in {', '.join(_SUFFIXES)}")
    with replacing(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a map's name can be in any script
        figure.savefig(temporary, bbox_inches="tight", format=path.suffix[1:].lower())
