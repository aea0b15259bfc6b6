"""A floor with its faults marked."""

from itertools import cycle
from pathlib import Path

from agvnav_host.maps.faults import Fault
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.pictures.floor import FloorPicture

_SERIOUS = ("#e03131", "#1971c2", "#f76707", "#c2255c", "#0c8599")
_MINOR = ("#ffe066", "#a5d8ff", "#ffc9c9")
_RINGS_DRAWN = 5000


def save_fault_picture(path: Path, floor: Floor, faults: list[Fault]) -> None:
    serious = sum(len(fault.cells) for fault in faults if fault.is_serious)
    picture = FloorPicture(floor, f"{floor.name}: cells with serious faults: {serious}")
    rings, tints = zip(cycle(_SERIOUS), cycle("osD^")), cycle(_MINOR)
    for fault in faults:
        label = f"{fault.kind.partition(',')[0]} ({len(fault.cells)})"
        if not fault.is_serious:
            picture.tint(fault.cells, next(tints), label)
        elif fault.cells:
            colour, marker = next(rings)
            xs, ys = zip(*fault.cells[:: len(fault.cells) // _RINGS_DRAWN + 1], strict=True)
            size = min(max(7, 0.8 * picture.cell_points), 12)
            picture.legend += picture.axes.plot(
                xs, ys, marker, ms=size, mfc="none", mec=colour, mew=2, label=label, clip_on=False
            )
    picture.save(path)
