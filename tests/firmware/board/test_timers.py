"""`pins.every`, against timers that live and are numbered as in MicroPython 1.28's two ports."""

import gc
import importlib
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock
from weakref import WeakValueDictionary

import pytest


@pytest.fixture(params=["rp2", "esp32"])
def board(request, monkeypatch):
    """A Pico's timer ends when it is collected. An ESP32 has one for each number, for good."""
    running = WeakValueDictionary() if request.param == "rp2" else {}

    class Timer:
        PERIODIC = 1

        def __init__(self, number):
            assert number in ([-1] if request.param == "rp2" else [0, 1])
            self.key = id(self) if number == -1 else number

        def init(self, callback, **_):
            self.callback, running[self.key] = callback, self

        def deinit(self):
            running.pop(self.key, None)

    def tick():
        gc.collect()
        for timer in list(running.values()):
            timer.callback(timer)

    monkeypatch.setitem(sys.modules, "machine", MagicMock())
    monkeypatch.setitem(sys.modules, "micropython", MagicMock())
    pins = importlib.import_module("agvnav.board.pins")
    monkeypatch.setattr(pins, "machine", SimpleNamespace(Timer=Timer))
    monkeypatch.setattr(pins, "micropython", MagicMock(stack_use=int))
    monkeypatch.setattr(pins, "sys", SimpleNamespace(platform=request.param))
    monkeypatch.setattr(pins, "_timers", {})
    return SimpleNamespace(every=pins.BoardPins().every, tick=tick)


def test_two_loops_run_side_by_side_though_nobody_keeps_what_stops_them(board):
    first, second = [], []
    board.every(10, first.append)
    board.every(20, second.append)
    board.tick()
    assert (len(first), len(second)) == (1, 1)


def test_a_stopped_loop_gives_its_timer_back_once(board):
    old, new = [], []
    for _ in range(5):
        stop = board.every(10, old.append)
        stop()
    board.every(10, new.append)
    stop()
    board.tick()
    assert (len(old), len(new)) == (0, 1)
