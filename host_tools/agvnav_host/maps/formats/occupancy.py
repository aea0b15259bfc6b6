"""An occupancy image as floor cells, by the rules of Nav2's map server."""

import math
import warnings
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from agvnav.planning.blob import check_size
from agvnav_host.errors import InputError
from agvnav_host.files.notes import Notes
from agvnav_host.maps.floor import rows_of

MODES = ("trinary", "scale", "raw")
MAX_PIXELS = 64_000_000

_FORMATS = ("PPM", "PNG", "BMP", "JPEG")
_STRIP_PIXELS = 1_000_000
_WHITE = 3 * 255  # a pixel's brightness is the sum of its three channels
_UNEXPLORED = 3 * 205  # the grey that ROS's map saver writes


class Interpretation(NamedTuple):
    mode: str
    negate: bool
    free_thresh: Fraction

    def darkness(self, brightness: int) -> int:
        return brightness if self.negate else _WHITE - brightness

    def is_free(self, brightness: int) -> bool:
        if self.mode == "raw":  # the value is the occupancy itself, in percent
            return round(brightness / 3) == 0
        return Fraction(self.darkness(brightness), _WHITE) <= self.free_thresh


def read_cells(
    path: Path, rules: Interpretation, pixels_per_cell: Fraction, notes: Notes
) -> tuple[str, ...]:
    """Rows of `.` and `#`. The grid starts at the bottom left, and partial cells are dropped."""
    is_blocked_at = np.array([not rules.is_free(level) for level in range(_WHITE + 1)])
    grey = _WHITE - _UNEXPLORED if rules.negate else _UNEXPLORED
    blocked_strips, grey_strips = [], []
    pixels = dark = transparent = 0
    for brightness, is_opaque in _strips(path, pixels_per_cell, notes):
        is_blocked = is_blocked_at[brightness]
        pixels += is_blocked.size
        dark += int(np.count_nonzero(is_blocked))
        if is_opaque is not None and rules.mode != "raw":
            transparent += int(np.count_nonzero(~is_opaque))
            is_blocked |= ~is_opaque
        blocked_strips.append(_touching(is_blocked, pixels_per_cell))
        grey_strips.append(_touching(brightness == grey, pixels_per_cell))
    walls, greys = (
        _touching(np.concatenate(strips)[::-1].T, pixels_per_cell).T[::-1]
        for strips in (blocked_strips, grey_strips)
    )
    if doubtful := np.count_nonzero(greys & ~walls):
        notes.assumed(
            f"free_thresh {float(rules.free_thresh):g} makes unexplored grey ({grey // 3}) "
            f"count as free, and so {doubtful} cells as drivable; 0.196 would wall them off"
        )
    if walls.all():
        notes.assumed("no cell is free: " + _why_all_wall(rules, pixels, dark, transparent))
    return rows_of(np.where(walls, np.uint8(ord("#")), np.uint8(ord("."))))


def _why_all_wall(rules: Interpretation, pixels: int, dark: int, transparent: int) -> str:
    if 10 * transparent > pixels or (transparent and 2 * dark < pixels):
        return (
            f"{transparent / pixels:.0%} of the image is transparent, which counts as unexplored; "
            "save it with a white background"
        )
    if 2 * dark < pixels:
        return "each one touches an occupied pixel; use a smaller --cell-size"
    rule = "mode: raw" if rules.mode == "raw" else f"negate: {rules.negate:d} and its free_thresh"
    return f"{dark / pixels:.0%} of the pixels are occupied or unexplored under {rule}"


def _strips(
    path: Path, pixels_per_cell: Fraction, notes: Notes
) -> Iterator[tuple[NDArray[np.uint16], NDArray[np.bool_] | None]]:
    """Brightness and opacity, some rows at a time, so that only the decoded image is held whole."""
    too_large = InputError(f"{path} is too large: the limit is {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, "r", _FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            _check_grid(image.width // pixels_per_cell, image.height // pixels_per_cell, path)
            if image.format == "JPEG":
                notes.assumed("the image is a JPEG, whose blur can add walls beside the real ones")
            rows = max(1, _STRIP_PIXELS // image.width)
            for top in range(0, image.height, rows):
                yield _pixels_of(image.crop((0, top, image.width, min(top + rows, image.height))))
    except Image.DecompressionBombError:
        raise too_large from None
    except UnidentifiedImageError:
        raise InputError(f"{path} is not a PGM, PNG, BMP or JPEG image") from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"cannot read the image {path}: {cause}") from error


def _pixels_of(image: Image.Image) -> tuple[NDArray[np.uint16], NDArray[np.bool_] | None]:
    if image.mode.startswith("I"):
        return (np.asarray(image) * (_WHITE / 65535)).round().astype(np.uint16), None
    if image.mode in ("1", "L") and not image.has_transparency_data:
        return np.asarray(image.convert("L"), np.uint16) * np.uint16(3), None
    pixels = np.asarray(image.convert("RGBA"))
    red, green, blue = (pixels[..., channel] for channel in range(3))
    return red.astype(np.uint16) + green + blue, pixels[..., 3] == 255


def _check_grid(width: int, height: int, path: Path) -> None:
    try:
        check_size(width, height)
    except ValueError as error:
        change = "larger" if width and height else "smaller"
        raise InputError(f"{path}: {error}; use a {change} --cell-size") from error


def _touching(pixels: NDArray[np.bool_], pixels_per_cell: Fraction) -> NDArray[np.bool_]:
    """Along each row: for each cell, whether any pixel that it overlaps is set."""
    firsts, lasts = _spans(pixels.shape[1], pixels_per_cell)
    # Each span runs up to the next one's first pixel, which the two may share.
    return np.logical_or.reduceat(pixels[:, : lasts[-1] + 1], firsts, axis=1) | pixels[:, lasts]


@cache
def _spans(pixels: int, pixels_per_cell: Fraction) -> tuple[list[int], list[int]]:
    edges = [at * pixels_per_cell for at in range(pixels // pixels_per_cell + 1)]
    return [math.floor(edge) for edge in edges[:-1]], [math.ceil(edge) - 1 for edge in edges[1:]]
