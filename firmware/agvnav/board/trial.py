"""Holds new firmware still until the host has heard it, and gives it up if that does not come."""

import gc
import os

import machine

from agvnav.clock import elapsed
from agvnav.protocol import codes
from agvnav.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from agvnav.board.watchdog import Watchdog
    from agvnav.vehicle.controller import Controller

_FOLDER = "/agvnav-update"
_LEAST_FREE_BYTES = const(6000)  # with less it could not be trusted to work


class Trial:
    def __init__(
        self, seconds: int, stand_down: "Callable[[], object]", watchdog: "Watchdog"
    ) -> None:
        self._lasts_ms = 1000 * seconds
        self._stand_down = stand_down
        self._watchdog = watchdog
        self._since: "int | None" = None

    def tick(self, controller: "Controller", now: int) -> int:
        pilot = controller.agv.pilot
        if self._since is None:
            self._since = now
            self._begin(controller)
        if controller.restart[0] == codes.ON_TRIAL:
            pilot.paused = True
            if elapsed(self._since, now) > self._lasts_ms:
                _give_up(controller.trouble or "the host did not hear it in time")
        elif left_over := os.listdir(_FOLDER):
            os.remove(_FOLDER + "/" + left_over[0])
        else:
            os.rmdir(_FOLDER)
            pilot.paused = any((controller.store.first_place or ())[3:])
            controller.drive.add_ons.remove(self)
        return 10

    def _begin(self, controller: "Controller") -> None:
        """The loop runs, so its own watchdog takes over."""
        self._stand_down()
        self._watchdog.timer = machine.WDT(timeout=8000)
        self._watchdog.release()
        if controller.maps.trouble:
            _give_up(controller.maps.trouble)
        gc.collect()
        free = gc.mem_free() - controller.not_really_free()  # type: ignore[attr-defined]
        if free < _LEAST_FREE_BYTES:
            _give_up(f"it has too little memory: {free} bytes are free")


def _give_up(why: str) -> None:
    __import__("agvnav_recovery").give_up(why)
