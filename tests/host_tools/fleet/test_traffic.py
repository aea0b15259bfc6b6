"""Meetings that are known to lock other fleets up."""

import pytest

from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.reading import read_floor
from agvnav_host.simulation.report import summary_of
from agvnav_host.simulation.world import Setup, World
from support.fleets import E, N, S, W, errands, layout_of, run_errands

CORRIDOR_WITH_A_BAY = layout_of("...........", "#####.#####")
CROSSROADS = layout_of(*["####.####"] * 4, ".........", *["####.####"] * 4)
LANE_CROSSING = layout_of(
    "..........",
    *[".###v^###."] * 3,
    ".<<<++<<<.",
    ".>>>++>>>.",
    *[".###v^###."] * 3,
    "..........",
)


@pytest.fixture(params=[(0, 0), (0.2, 1), (0.2, 2)], ids=["clear", "lossy-1", "lossy-2"])
def radio(request):
    return dict(zip(("loss", "seed"), request.param, strict=True))


def test_two_meet_head_on_in_one_lane(radio):
    poses = [((0, 0), E), ((10, 0), W)]
    run_errands(CORRIDOR_WITH_A_BAY, poses, radio, agv1=[(10, 0)], agv2=[(0, 0)])


def test_two_swap_places_again_and_again(radio):
    ends = [(10, 0), (0, 0)]
    poses = [((0, 0), E), ((10, 0), W)]
    run_errands(CORRIDOR_WITH_A_BAY, poses, radio, agv1=ends * 4, agv2=ends[::-1] * 4)


def test_neighbours_swap_places_again_and_again(radio):
    cells = [(1, 0), (0, 0)]
    poses = [((0, 0), E), ((1, 0), W)]
    run_errands(layout_of("...", "..."), poses, radio, agv1=cells * 6, agv2=cells[::-1] * 6)


def test_two_reach_a_crossing_together(radio):
    run_errands(CROSSROADS, [((0, 4), E), ((4, 0), S)], radio, agv1=[(8, 4)], agv2=[(4, 8)])


def test_four_reach_a_crossing_of_single_tracks_together(radio):
    poses = [((1, 4), E), ((4, 1), S), ((7, 4), W), ((4, 7), N)]
    goals = {"agv1": [(6, 4)], "agv2": [(4, 6)], "agv3": [(2, 4)], "agv4": [(4, 2)]}
    run_errands(CROSSROADS, poses, radio, **goals)


def test_four_reach_a_crossing_of_lanes_together(radio):
    poses = [((1, 5), E), ((4, 1), S), ((8, 4), W), ((5, 8), N)]
    goals = {"agv1": [(8, 5)], "agv2": [(4, 8)], "agv3": [(1, 4)], "agv4": [(5, 1)]}
    run_errands(LANE_CROSSING, poses, radio, **goals)


def test_an_idle_vehicle_leaves_a_through_lane(radio):
    run_errands(CORRIDOR_WITH_A_BAY, [((0, 0), E), ((3, 0), E)], radio, agv1=[(10, 0), (0, 0)])


def test_a_vehicle_gets_out_of_a_dead_end_that_another_wants(radio):
    layout = layout_of("...#####", "........", "...#####")
    run_errands(layout, [((0, 1), E), ((7, 1), E)], radio, agv1=[(7, 1)], agv2=[(0, 0)])


def test_a_nearly_full_ring_keeps_turning(radio):
    layout = layout_of(".>>.", "^##v", ".<<.")
    cells = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (3, 2), (2, 2), (1, 2)]
    goals = {f"agv{n + 1}": [cells[(n + 5) % 8], cells[n]] for n in range(8)}
    run_errands(layout, [(cell, E) for cell in cells], radio, **goals)


def test_a_free_vehicle_never_slows():
    layout = Layout(read_floor("warehouse"))
    world = World(layout, Setup([((0, 26), E)], errands(layout, agv1=[(39, 13)])))
    world.run_until(120_000)
    states = [state for _, state in world.recording.tracks["agv1"].states]
    trip = states[states.index("driving") : states.index("idle", states.index("driving"))]
    assert "waiting" not in trip and summary_of(world)["jobs_done"] == 1


def test_idle_vehicles_are_pushed_round_a_ring_with_no_bay(radio):
    poses = [((0, 0), E), ((2, 0), E), ((3, 1), S)]
    run_errands(layout_of(".>>.", "^##v", ".<<."), poses, radio, agv1=[(0, 1), (0, 2)])
