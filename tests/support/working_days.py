"""A random small floor, with random jobs and mishaps. The seed decides it all."""

import random
from contextlib import suppress
from dataclasses import replace

from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.lanes import with_lanes
from agvnav_host.simulation.world import Setup, World
from support.fleets import command, events_of
from support.validator import faults_in, is_at_rest, untruths_in

TROUBLED_MS = 300_000
PATIENCE_MS = 2_400_000


def roomy_rows(dice):
    """Blocks of shelves among aisles that are two cells wide, with dead ends cut into the walls."""
    across, down = dice.randint(1, 3), dice.randint(1, 2)
    wide, deep = dice.randint(1, 4), dice.randint(1, 4)
    shelves, aisle = ".." + ("S" * wide + "..") * across, "." * (2 + (wide + 2) * across)
    inside = [aisle] * 2 + ([shelves] * deep + [aisle] * 2) * down
    wall = "#" * (len(aisle) + 4)
    rows = [list(row) for row in (wall, wall, *(f"##{row}##" for row in inside), wall, wall)]
    marks = ["P"] * dice.randint(1, 3) + ["C"] * dice.randint(0, 3) + ["."] * dice.randint(0, 2)
    niches = [(x, y) for x in range(2, len(aisle) + 2, 2) for y in (1, len(rows) - 2)]
    for mark, (x, y) in zip(marks, dice.sample(niches, len(niches)), strict=False):
        rows[y][x] = mark
        if dice.random() < 0.3:
            rows[y][x], rows[0 if y == 1 else -1][x] = dice.choice("." + mark.strip("P")), mark
    return rows


def cramped_rows(dice):
    width, height, walls = dice.randint(5, 12), dice.randint(3, 8), dice.uniform(0.05, 0.3)
    rows = [dice.choices("#S.", (walls, 0.15, 0.85 - walls), k=width) for _ in range(height)]
    for mark in "P" * dice.randint(1, 2) + "C" * dice.randint(0, 3):
        dice.choice(rows)[dice.randrange(width)] = mark
    return rows


class WorkingDay:
    _judge = staticmethod(faults_in)

    def __init__(self, seed):
        self.dice = dice = random.Random(seed)
        self.is_roomy = seed % 2 == 0
        self.layout = layout = self._draw_a_floor()
        filled = [cell for cell in layout.shelves if dice.random() < 0.85] or layout.shelves
        self.shelves = {f"s{number}": cell for number, cell in enumerate(filled)}
        setup = Setup(
            dice.randint(1, max(1, min(8, len(layout.aisles) // 8))),
            [],
            seed=seed,
            loss=dice.choice((0, 0, 0.2)),
            storage=dice.choice(("fixed", "floating")),
            shelves=self.shelves,
        )
        self._loses_messages = setup.loss > 0
        self.world = World(layout, self._equip(setup))
        self.names = list(self.world.vehicles)
        self.jobs = [self._draw_a_job(number) for number in range(dice.randint(1, 14))]
        self.cancelled = set()
        self.released = set()
        self.log = []

    def run(self):
        world, dice = self.world, self.dice
        for job in self.jobs:
            world.at(dice.choice((0, dice.randrange(TROUBLED_MS))), self._submit, job)
        mishaps = (self._cancel, self._close, self._drain, self._reboot, self._restart, self._rest)
        mishaps += (self._lose_a_holder,)
        for mishap in dice.choices(mishaps, k=dice.randint(0, 8)):
            mishap(dice.randrange(4000, TROUBLED_MS), dice.randrange(500, 90_000))
        world.run_until(TROUBLED_MS + 200_000)
        while world.left and world.now < TROUBLED_MS + PATIENCE_MS and not self._is_given_up():
            world.run_until(world.now + 10_000)
        for _ in range(10):
            if world.left or is_at_rest(world.recording, 70_000):
                break
            world.run_until(world.now + 70_000)
        # Now and then five reports in a row are lost just as the day ends. That alert must clear.
        if self._loses_messages and any(a["kind"] == "silent" for a in world.operations.alerts()):
            world.run_until(world.now + 5000)
        return self

    def faults(self):
        world, cell_of = self.world, self.layout.cell
        believed = {n: cell_of(s.cell) for n, s in world.hub.stock.shelves.items() if s.stands}
        at_first = {name: cell_of(cell) for name, cell in self.shelves.items()}
        said = (self.jobs, events_of(world), believed, at_first, self.cancelled, self.released)
        faults = self._judge(world.recording) + untruths_in(world.recording, *said)
        alerts = [alert["message"] for alert in world.operations.alerts()]
        # On a cramped floor there may be no way at all to pass, or to set a shelf aside.
        if world.left and (self.is_roomy or not alerts):
            faults.append(f"jobs {[job.id for job in world.left]} do not end; alerts: {alerts}")
        if not world.left and not is_at_rest(world.recording, 70_000):
            faults.append("the idle fleet does not come to rest")
        if not world.left and alerts:
            faults.append(f"all is done, and yet: {alerts}")
        return faults

    def _equip(self, setup):
        return setup

    def _is_given_up(self):
        has_alerts = not self.is_roomy and self.world.operations.alerts()
        return has_alerts and is_at_rest(self.world.recording, 200_000)

    def _draw_a_floor(self):
        dice = self.dice
        while True:
            rows = (roomy_rows if self.is_roomy else cramped_rows)(dice)
            floor = Floor(tuple(map("".join, rows)))
            if self.is_roomy and dice.random() < 0.5:
                floor = with_lanes(floor, everywhere=dice.random() < 0.3)
                floor = replace(floor, settings={"lane_changes": dice.randrange(2)})
            layout = Layout(floor)
            if layout.stations and layout.shelves and len(layout.aisles) >= 8:
                return layout

    def _draw_a_job(self, number):
        dice, layout = self.dice, self.layout
        job = {"id": f"j{number}", "stop": dice.choice((0, 2, 5)), "hold": dice.random() < 0.2}
        job["priority"] = dice.choice((0, 0, 0, 5, -1))
        job["vehicle"] = dice.choice(self.names) if dice.random() < 0.15 else None
        if dice.random() < 0.35:
            first, last = (list(layout.cell(dice.choice(layout.aisles))) for _ in range(2))
            return job | {"kind": "moves", "from": dice.choice((None, first)), "to": last}
        station = dice.choice((None, list(layout.cell(dice.choice(layout.stations)))))
        return job | {"kind": "shelves", "shelf": dice.choice(list(self.shelves)), "to": station}

    def _submit(self, job):
        world = self.world
        if not world.hub:
            world.at(world.now + 1000, self._submit, job)
            return
        assert world.operations.submit(job, world.now)["state"] == "queued"
        if job["hold"]:
            away_ms = self.dice.randrange(self.dice.choice((180_000, 600_000)))
            world.at(world.now + away_ms, self._say, f"release {job['id']}")

    def _say(self, line):
        world = self.world
        if not world.hub:
            world.at((world.now // 1000 + 1) * 1000, self._say, line)
            return
        self.log.append((world.now, line))
        with suppress(ValueError):  # the job has ended, or has not been sent yet
            command(world, line)
            if line.startswith("release"):
                self.released.add(line.split()[1])

    def _cancel(self, at_ms, _):
        self.cancelled.add(name := self.dice.choice(self.jobs)["id"])
        self.world.at(at_ms, self._say, f"cancel {name}")

    def _close(self, at_ms, for_ms):
        cell = self.layout.name(self.dice.choice(sorted(self.layout.core)))
        self.world.at(at_ms, self._say, f"close {cell}")
        self.world.at(at_ms + 1000 + for_ms, self._say, f"reopen {cell}")

    def _rest(self, at_ms, for_ms):
        name = self.dice.choice(self.names)
        pairs = (("pause", "resume"), (f"pause {name}", f"resume {name}"))
        stop, go_on = self.dice.choice((*pairs, (f"withdraw {name}", f"return {name}")))
        self.world.at(at_ms, self._say, stop)
        self.world.at(at_ms + 1000 + for_ms, self._say, go_on)

    def _drain(self, at_ms, for_ms):
        name = self.dice.choice(self.names)
        self.world.at(at_ms, self.world.set_battery, name, True)
        self.world.at(at_ms + 2 * for_ms, self.world.set_battery, name, False)

    def _reboot(self, at_ms, for_ms):
        world, name = self.world, self.dice.choice(self.names)
        self.log.append((at_ms, f"{name} reboots"))
        world.at(at_ms, self._power_cycle, name, for_ms // 4)

    def _power_cycle(self, name, for_ms):
        world = self.world
        controller = world.vehicles[name].controller
        if controller and controller.agv.pilot.route.cell >= 0:
            world.power_off(name)
            world.at(world.now + for_ms // 3, world.boot, name)
            world.at(world.now + for_ms, world.place, name)

    def _lose_a_holder(self, at_ms, for_ms):
        self.world.at(at_ms, self._kill_a_holder, for_ms)

    def _kill_a_holder(self, for_ms):
        """Unless another job needs just that vehicle, or it is the last."""
        world = self.world
        alive = [name for name, vehicle in world.vehicles.items() if vehicle.controller]
        running = world.hub.dispatcher.running.items() if world.hub else ()
        spare = set(alive) - {job["vehicle"] for job in self.jobs}
        holders = [name for name, job in running if job.is_held and name in spare]
        if holders and len(alive) > 1:
            self.log.append((world.now, f"{holders[0]} dies in a hold"))
            world.power_off(holders[0])
            world.at(world.now + 10_000 + for_ms // 4, self._carry_off, holders[0])
        elif world.now < TROUBLED_MS:
            world.at(world.now + 5000, self._kill_a_holder, for_ms)

    def _carry_off(self, name):
        if self.world.hub:
            self.world.carry_off(name)
        else:
            self.world.at(self.world.now + 1000, self._carry_off, name)

    def _restart(self, at_ms, for_ms):
        self.log.append((at_ms, "the hub restarts"))
        self.world.at(at_ms, self.world.stop_hub)
        self.world.at(at_ms + for_ms // 6, self.world.start_hub)
