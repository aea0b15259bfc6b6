"""A floor's cells, lanes and congestion: the background of every picture of it."""

from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from agvnav.planning import CLOSED
from agvnav_host.maps.floor import Cell, Floor
from agvnav_host.maps.loads import Loads
from agvnav_host.maps.moves import LANE_MARKS
from agvnav_host.maps.pictures.figures import new_figure, save_figure

_KINDS = (
    (".", "floor", "#ffffff"),
    ("^>v<", None, "#f1f3f5"),
    ("+", "crossing", "#dde3e9"),
    ("#", "wall", "#495057"),
    ("S", "shelf", "#cdbfa5"),
    ("P", "station", "#9775fa"),
    ("C", "charger", "#51cf66"),
)
_LEVELS = (("light", "#ffe066"), ("congested", "#ffa94d"), ("severe", "#f03e3e"))
_ARROW_COLOUR = "#868e96"
_SMALLEST_ARROW_CELL_POINTS = 2


class FloorPicture:
    def __init__(self, floor: Floor, title: str, loads: Loads | None = None) -> None:
        longest = max(floor.width, floor.height)
        cell_inches = min(0.55, max(8, min(16, longest / 14)) / longest)
        self.cell_points = 72 * cell_inches
        self._figure = new_figure(floor.width * cell_inches + 1, floor.height * cell_inches + 1)
        self._figure.set_layout_engine("none")
        width, height = self._figure.get_size_inches()
        self.axes: Axes = self._figure.add_axes(
            (0.5 / width, 0.5 / height, 1 - 1 / width, 1 - 1 / height)
        )
        self.axes.set_title(title, parse_math=False, loc="left", fontsize=11)
        self.axes.set(xlabel="x", ylabel="y")
        for axis in (self.axes.xaxis, self.axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        self.legend: list[Artist] = []
        self._pixels = np.ones((floor.height, floor.width, 3), np.float32)
        self._paint_cells(floor)
        self._draw_lanes(floor)
        self._paint_loads(floor, loads or {})
        self._image = self.axes.imshow(self._pixels, interpolation="nearest")

    def tint(self, cells: list[Cell], colour: str, label: str) -> None:
        xs, ys = zip(*cells, strict=True)
        self._pixels[ys, xs] = to_rgb(colour)
        self._image.set_data(self._pixels)
        self.legend.append(Patch(facecolor=colour, label=label))

    def save(self, path: Path) -> None:
        self.axes.legend(
            handles=self.legend, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
        )
        save_figure(self._figure, path)

    def _paint_cells(self, floor: Floor) -> None:
        for marks, label, colour in _KINDS:
            cells = floor.has_mark(marks)
            self._pixels[cells] = to_rgb(colour)
            if label and cells.any():
                self.legend.append(Patch(facecolor=colour, edgecolor="#adb5bd", label=label))

    def _draw_lanes(self, floor: Floor) -> None:
        if self.cell_points < _SMALLEST_ARROW_CELL_POINTS:
            return
        lanes = {mark: floor.cells_marked(mark) for mark in LANE_MARKS}
        for mark, cells in lanes.items():
            if cells:
                size = (0.35 * self.cell_points) ** 2
                xs, ys = zip(*cells, strict=True)
                self.axes.scatter(xs, ys, size, _ARROW_COLOUR, marker=mark, lw=0, rasterized=True)
        if any(lanes.values()):
            self.legend.append(
                Line2D([], [], color=_ARROW_COLOUR, marker=">", ls="", label="one-way lane")
            )

    def _paint_loads(self, floor: Floor, loads: Loads) -> None:
        for level, colour in _LEVELS:
            lowest = floor.costs.settings[f"{level}_load"]
            for (x, y), load in loads.items():
                if load >= max(lowest, 1) and floor.is_drivable((x, y)):
                    self._pixels[y, x] = to_rgb(colour)
            if loads:
                self.legend.append(Patch(facecolor=colour, label=f"{level}: load {lowest}+"))
        if closed := [cell for cell, load in loads.items() if load == CLOSED]:
            xs, ys = zip(*closed, strict=True)
            size = max(4, 0.7 * self.cell_points) ** 2
            self.axes.scatter(xs, ys, size, "black", marker="X", lw=0, zorder=3)
            self.legend.append(Line2D([], [], color="black", marker="X", ls="", label="closed"))


def save_floor_picture(path: Path, floor: Floor) -> None:
    metres = floor.costs.settings["cell_mm"] / 1000
    title = f"{floor.name}: {floor.width} x {floor.height} cells of {metres:g} m"
    FloorPicture(floor, title).save(path)
