"""Seeded floors and queries that come out the same on both interpreters."""

import io

from agvnav.planning import Grid, blob
from agvnav.planning.costs import Costs
from oracle import Oracle


class Dice:
    def __init__(self, seed):
        self.state = seed * 7919 + 17

    def below(self, bound):
        self.state = self.state * 48271 % 2147483647
        return (self.state >> 4) % bound

    def pick(self, choices):
        return choices[self.below(len(choices))]


def blob_of(rows, settings=None):
    """Compiled by the oracle's rules, as the host's compiler does not run on MicroPython."""
    rules = Oracle(rows)
    cells = bytes(
        blob.MARKS.index(mark) << 4 | sum(rules.judge(x, y, way) << way for way in range(4))
        for y, row in enumerate(rows)
        for x, mark in enumerate(row)
    )
    return blob.pack(blob.Header(len(rows[0]), len(rows), Costs(settings or {})), cells)


def grid_of(rows, settings=None, loads=None, lean=False):
    grid = Grid(io.BytesIO(blob_of(rows, settings)), lean)
    for (x, y), load in (loads or {}).items():
        grid.set_load(x, y, load)
    return grid


def random_rows(dice):
    width, height = dice.pick(((1, 9), (80, 3), (2, 75), (7, 7), (13, 9), (16, 18), (21, 15)))
    palette = dice.pick((".", "....#", "........#", "..........#<>^v++", "......SS#PC", "....++<v"))
    rows = ["".join(dice.pick(palette) for _ in range(width)) for _ in range(height)]
    rows[0] = "." + rows[0][1:]
    return rows


def random_settings(dice):
    if dice.below(2):
        return {}
    light = dice.below(20)
    return {
        "cell_mm": dice.pick((50, 333, 1000, 2500)),
        "speed_mm_s": dice.pick((130, 700, 1000, 9000)),
        "turn_time_ms": dice.pick((0, 1, 450, 1000, 60000)),
        "turn_factor_milli": dice.pick((0, 1000, 1500, 3333)),
        "light_load": light,
        "congested_load": light + dice.below(5),
        "severe_load": light + 5 + dice.below(30),
        "max_load": dice.pick((25, 60)),
        "free_beta_ms": dice.pick((0, 0, 7)),
        "light_beta_ms": dice.pick((0, 100, 5000)),
        "congested_beta_ms": dice.pick((0, 1, 300)),
        "severe_beta_ms": dice.pick((0, 10000, 250000)),
        "epsilon_milli": dice.pick((0, 150, 1000)),
    }


def random_case(seed, queries=6):
    """(rows, settings, loads, [(start, goal, heading)])"""
    dice = Dice(seed)
    rows = random_rows(dice)
    free = [(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark != "#"]
    loads = {}
    for _ in range(len(free) * dice.pick((0, 1, 3, 12)) // 10):
        loads[dice.pick(free)] = dice.pick((-1, 3, 9, 10, 12, 14, 15, 19, 20, 35, 60, 200))
    asked = [(dice.pick(free), dice.pick(free), dice.below(5)) for _ in range(queries)]
    return rows, random_settings(dice), loads, asked
