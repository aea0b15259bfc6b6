"""Throughput holds up on floors of many shapes, in a crowd, and when a picker stops."""

import os
import random
from collections import Counter
from dataclasses import replace

import pytest

from agvnav_host.fleet.jobs.checking import job_from_json
from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.generator import warehouse
from agvnav_host.simulation.world import Setup, World
from agvnav_host.studies.shapes import ONE_LANE_AISLES
from support.validator import faults_in

pytestmark = pytest.mark.slow
IS_FULL = bool(os.environ.get("AGVNAV_FULL_SOAK"))
each_seed = pytest.mark.parametrize("seed", range(3 if IS_FULL else 1))
TEN_MINUTES_MS = 600_000


def rates_of(floor, setup, tens, counts=lambda job: True):
    """Jobs done in each ten minutes but the first."""
    world = World(Layout(floor), setup)
    world.run_until(tens * TEN_MINUTES_MS)
    assert faults_in(world.recording) == [] and {job.state for job in world.finished} == {"done"}
    done = Counter(job.ended_ms // TEN_MINUTES_MS for job in world.finished if counts(job))
    return [done[ten] for ten in range(1, tens)], world


@each_seed
def test_three_stations_keep_their_rate_when_the_fourth_stops_or_slows(seed):
    floor = replace(warehouse(2, 3, (4, 8), 4, 8), settings={"lane_changes": 1})
    layout, stations, shelves = Layout(floor), floor.cells_marked("P"), floor.cells_marked("S")
    random.Random(seed).shuffle(shelves)

    def rate(**at_the_fourth):
        asked = (
            {"id": n, "kind": "shelves", "from": [*shelves[n % 192]], "to": [*stations[n % 4]]}
            | (at_the_fourth if n % 4 == seed else {})
            for n in range(800)
        )
        setup = Setup(10, [job_from_json(job, layout) for job in asked], seed=seed)
        return sum(rates_of(floor, setup, 4, lambda job: int(job.id) % 4 != seed)[0])

    usual, away, slow = rate(), rate(hold=True), rate(stop=90)
    print(f"seed {seed}: {away / usual:.0%} with it away, and {slow / usual:.0%} with it slow")
    assert min(away, slow) >= 0.9 * usual


KNOWN_FALLS = {
    13: "the rate swings between 19 and 36 for hours, with no trend",
    21: "easy jobs go first, and then the few lay-bys set the rate",
}


@pytest.mark.parametrize("seed", range(30 if IS_FULL else 5))
def test_the_rate_lasts_and_no_job_starves_on_a_floor_of_any_shape(seed, request):
    dice = random.Random(seed)
    rows, columns, block = (
        dice.randint(1, 3),
        dice.randint(2, 4),
        (2 + seed % 5, dice.randint(3, 8)),
    )
    slots = rows * block[1]
    floor = warehouse(rows, columns, block, -(-slots // 4), -(-slots // 2))
    floor = replace(floor, settings={"lane_changes": seed // 5 % 2})
    rates, world = rates_of(floor, Setup(dice.choice((10, 20)), "shelves", seed=seed), 6)
    waits = [(job.started_ms or world.now) - job.queued_ms for job in world.finished]
    waits += [world.now - job.queued_ms for job in world.hub.dispatcher.backlog.jobs.values()]
    turns = (
        max(waits) / TEN_MINUTES_MS * max(rates) / 48
    )  # of the endless queue, which is that long
    print(f"{rows} x {columns} of {block}, {floor.settings}: {rates}, {turns:.1f} turns")
    assert turns < 5
    if seed in KNOWN_FALLS:
        request.applymarker(pytest.mark.xfail(reason=KNOWN_FALLS[seed], strict=True))
    # Of so few jobs, a handful more or less is chance.
    assert rates[-1] >= 0.8 * max(rates) - 3


@each_seed
def test_twice_the_vehicles_do_no_less_in_aisles_of_one_lane(seed):
    few, many = (
        sum(rates_of(ONE_LANE_AISLES, Setup(vehicles, "shelves", seed=seed), 4)[0])
        for vehicles in (20, 40)
    )
    print(f"seed {seed}: {2 * few} and {2 * many} jobs an hour")
    assert many >= 0.95 * few
