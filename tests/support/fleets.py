"""Simulated fleets for tests."""

from agvnav_host.fleet.jobs.job import checked_job
from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.floor import Floor
from agvnav_host.simulation.world import Setup, World
from support.validator import faults_in

N, E, S, W = range(4)


def layout_of(*rows):
    return Layout(Floor(rows))


def errands(layout, **goals):
    """Moves for each named vehicle, to each of its cells in turn."""
    return [
        checked_job(layout, f"{name}-{number}", "moves", None, cell, 0, name)
        for name, cells in goals.items()
        for number, cell in enumerate(cells)
    ]


def finish(world, jobs, minutes=10):
    """Run until that many jobs have ended, and check that they were done without a fault."""
    deadline = world.now + minutes * 60_000
    while len(world.finished) < jobs and world.now < deadline:
        world.run_until(world.now + 1000)
    assert [job.state for job in world.finished] == ["done"] * jobs
    assert faults_in(world.recording) == []
    return world


def run_errands(layout, poses, setup=None, **goals):
    jobs = errands(layout, **goals)
    return finish(World(layout, Setup(poses, jobs, **setup or {})), len(jobs))
