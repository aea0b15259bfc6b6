"""A simulated vehicle with the real differential driver, and a physics model under it."""

import math
import random
from typing import Any

from agvnav.clock import TICKS_MASK
from agvnav.drives.base import Drive
from agvnav.drives.differential.drive import DifferentialDrive
from agvnav.drives.differential.motion import PERIOD_MS
from agvnav_host.maps.floor import Cell
from agvnav_host.simulation.bodies import Body
from agvnav_host.simulation.physics import VehicleModel
from agvnav_host.simulation.recording import Recording
from agvnav_host.vehicles.chassis import turning_radius_mm

_POSE_MS = 200
_QUARTER = math.pi / 2


class WheeledBody(Body):
    """It is in every cell that the square round its turning circle touches."""

    def __init__(
        self,
        settings: dict[str, Any],
        seed: int,
        name: str,
        recording: Recording,
        cell: Cell,
        heading: int,
    ) -> None:
        self._settings = settings
        self._cell_mm = recording.floor.costs.settings["cell_mm"]
        self._radius = turning_radius_mm(settings["chassis"]) / self._cell_mm
        self._drive: DifferentialDrive | None = None
        self._was_moving = False
        self._chargers = set(recording.floor.cells_marked("C"))
        self.model = VehicleModel(settings, self._cell_mm, random.Random(f"{seed}/{name}"))
        super().__init__(name, recording, cell, heading)
        self.max_offset_mm: float = 0

    def power_up(self) -> Drive:
        self._drive = DifferentialDrive(self.model, self._settings)
        return self._drive

    def put_back(self) -> None:
        model = self.model
        model.x, model.y = (self._cell_mm * part for part in self.cell)
        model.angle = self.quarters * _QUARTER
        super().put_back()

    def advance(self, now: int) -> None:
        for ms in range(self.now // PERIOD_MS * PERIOD_MS + PERIOD_MS, now + 1, PERIOD_MS):
            self.now = ms
            self.model.tick(ms & TICKS_MASK, PERIOD_MS)
            self._observe()
        self.now = now

    def _observe(self) -> None:
        model = self.model
        if not 0.01 <= model.lift_height <= 0.99:
            self.note_lift(model.lift_height > 0.5)
        is_moving = any(wheel.ground_speed for wheel in model.wheels)
        if not (is_moving or self._was_moving):
            return
        x, y, quarters = model.x / self._cell_mm, model.y / self._cell_mm, model.angle / _QUARTER
        self.cell = (round(x), round(y))
        self.turns += abs(round(quarters) - self.quarters)
        self.quarters = round(quarters)
        reach = (-self._radius, self._radius)
        self.occupy({(round(x + dx), round(y + dy)) for dx in reach for dy in reach})
        if is_moving != self._was_moving or self.now % _POSE_MS == 0:
            self.note_pose(x, y, quarters)
        self._was_moving = is_moving
        model.on_a_charger = self.cell in self._chargers

        across, down = abs(x - self.cell[0]), abs(y - self.cell[1])
        motion = self._drive.motion if self._drive else None
        if motion and not motion.lost:
            is_on_a_run = motion.goal != motion.passed
            offset = min(across, down) if is_on_a_run else math.hypot(across, down)
            self.max_offset_mm = max(self.max_offset_mm, offset * self._cell_mm)
