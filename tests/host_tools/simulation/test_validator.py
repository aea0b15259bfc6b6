"""The validator vouches for every simulated run, so each of its checks is shown to fire."""

import pytest

from agvnav_host.maps.floor import Floor
from agvnav_host.simulation.recording import Handling, Recording, Stay, Track
from support.validator import faults_in

ROWS = (
    "<<<<<",
    ">>>>>",
    ".SS.#",
    ".....",
)
END_MS = 10_000


def drive(vehicle, *cells):
    """It waits for a second, then takes a second for each move, during which it is in two cells."""
    leaves = [1000 * (step + 2) for step in range(len(cells) - 1)] + [END_MS]
    return [Stay(vehicle, cell, 1000 * step, leaves[step]) for step, cell in enumerate(cells)]


def run_of(stays, handlings=(), **tracks):
    tracks = {stay.vehicle: Track() for stay in stays} | tracks
    stays = sorted(stays, key=lambda stay: stay.enter_ms)
    return Recording(Floor(ROWS), "", END_MS, tracks, stays, list(handlings))


def lift(ms, cell):
    return Handling(ms, "a", cell, True)


def lower(ms, cell):
    return Handling(ms, "a", cell, False)


def test_a_clean_run_has_no_faults():
    fetch = drive("a", (0, 2), (1, 2), (0, 2), (0, 3), (0, 2), (1, 2))
    stays = fetch + drive("b", (2, 1), (3, 1), (3, 2), (2, 2))
    run = run_of(stays, [lift(2000, (1, 2)), lower(6000, (1, 2))], a=Track(jobs_done_ms=[6000]))
    assert faults_in(run, max_gap_ms=6000, excused=["b"]) == []


@pytest.mark.parametrize(
    ("enter_ms", "leave_ms", "faults"),
    [
        (1999, 3000, ["1999 ms: b runs into a in 0,3"]),
        (2000, 3000, []),
        (1500, 1500, []),
    ],
)
def test_stays_are_half_open(enter_ms, leave_ms, faults):
    stays = [*drive("a", (0, 3), (1, 3)), Stay("b", (0, 3), enter_ms, leave_ms)]
    assert faults_in(run_of(stays)) == faults


def test_a_short_visit_does_not_hide_a_long_stay():
    stays = [*drive("a", (0, 3)), Stay("b", (0, 3), 10, 20), Stay("c", (0, 3), 30, 40)]
    assert faults_in(run_of(stays))[1] == "30 ms: c runs into a in 0,3"


def test_a_swap_is_a_collision():
    assert len(faults_in(run_of(drive("a", (0, 3), (1, 3)) + drive("b", (1, 3), (0, 3))))) == 2


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ([(0, 3), (2, 3)], "1000 ms: a jumps from 0,3 to 2,3"),
        ([(0, 3), (1, 3), (0, 2)], "2000 ms: a jumps from 1,3 to 0,2"),
        ([(1, 1), (0, 1)], "1000 ms: a may not drive from 1,1 to 0,1"),
        ([(1, 1), (1, 0)], "1000 ms: a may not drive from 1,1 to 1,0"),
        ([(4, 3), (4, 2)], "1000 ms: a may not drive from 4,3 to 4,2"),
        ([(1, 2), (2, 2)], "1000 ms: a may not drive from 1,2 to 2,2"),
    ],
    ids=["far", "diagonal", "against a lane", "lane change", "wall", "through a block"],
)
def test_an_illegal_move(cells, fault):
    assert faults_in(run_of(drive("a", *cells))) == [fault]


@pytest.mark.parametrize(
    ("next_cell", "faults"),
    [((0, 2), []), ((1, 1), []), ((2, 1), ["5000 ms: a jumps from 0,1 to 2,1"])],
)
def test_a_vehicle_that_was_put_back_sets_off_from_its_last_centre(next_cell, faults):
    stays = [
        Stay("a", (0, 1), 0, 6000),
        Stay("a", (1, 1), 1000, 4000),
        Stay("a", next_cell, 5000, END_MS),
    ]
    assert faults_in(run_of(stays)) == faults


@pytest.mark.parametrize(
    ("handlings", "fault", "count"),
    [
        ([lift(1, (0, 2))], "1 ms: a lifts where no shelf stands, in 0,2", 3),
        ([lift(1, (1, 2)), lift(2, (2, 2))], "2 ms: a lifts while loaded in 2,2", 1),
        ([lift(1, (1, 2)), lower(2, (2, 2))], "2 ms: a lowers a shelf onto another in 2,2", 1),
        ([lower(1, (0, 2))], "1 ms: a lowers a shelf that it does not carry in 0,2", 3),
    ],
)
def test_a_mishandled_shelf(handlings, fault, count):
    faults = faults_in(run_of(drive("a", (1, 2)), handlings))
    assert faults == [fault, f"the number of shelves went from 2 to {count}"]


def test_only_an_unloaded_vehicle_fits_under_a_shelf():
    stays = drive("a", (1, 2), (0, 2), (0, 3), (1, 3), (2, 3), (3, 3), (3, 2), (2, 2))
    assert faults_in(run_of(stays)) == []
    assert faults_in(run_of(stays, [lift(1000, (1, 2))])) == [
        "7000 ms: a carries a shelf into the one in 2,2"
    ]


def test_a_removed_vehicle_leaves_its_shelf_behind():
    run = run_of([Stay("a", (1, 2), 0, 5000)], [lift(1, (1, 2))], a=Track(removed_ms=5000))
    assert faults_in(run) == [
        "a was removed with a shelf on it",
        "the number of shelves went from 2 to 1",
    ]
    run.handlings.append(lower(5000, (1, 2)))
    assert faults_in(run) == []


@pytest.mark.parametrize(
    ("jobs_done_ms", "gap"),
    [
        ([], "0 ms to 10000 ms"),
        ([4001, 8000], "0 ms to 4001 ms"),
        ([1000, 6000], "1000 ms to 6000 ms"),
        ([4000, 5000], "5000 ms to 10000 ms"),
    ],
)
def test_too_long_without_a_job(jobs_done_ms, gap):
    run = run_of(drive("a", (0, 3)), a=Track(jobs_done_ms=jobs_done_ms))
    assert faults_in(run, max_gap_ms=4000) == [f"a finishes no job from {gap}"]
    assert faults_in(run, max_gap_ms=4000, excused=["a"]) == []
    assert faults_in(run) == []
