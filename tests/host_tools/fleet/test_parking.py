"""Idle vehicles get out of the way, and come to rest."""

import pytest

from support.fleets import E, W, alerts_of, cells_of, command, finish, run_for, submit, world_on
from support.validator import is_at_rest


@pytest.mark.parametrize("starts", [((0, 0), (6, 0)), ((1, 1), (5, 2)), ((2, 1), (1, 1))])
def test_an_idler_leaves_the_shelf_that_another_is_sent_for(starts):
    world = world_on((".......", "..SS...", "......P"), *((cell, E) for cell in starts))
    submit(world, "first", (2, 1), (6, 2), vehicle="agv1")
    submit(world, "wait", to=(6, 0), stop=60, vehicle="agv2")
    submit(world, "second", (2, 1), (6, 2), vehicle="agv2")
    finish(world, 3)


@pytest.mark.parametrize("starts", [((3, 0), (4, 0)), ((6, 1), (2, 0)), ((1, 0), (5, 1))])
def test_idlers_fill_a_dead_end_of_chargers_and_stand(starts):
    world = world_on(("CCC....", "###...."), *((cell, W) for cell in starts))
    submit(world, "j", to=(5, 1))
    run_for(finish(world, 1), 400)
    assert all(x < 3 for x, _ in cells_of(world)) and is_at_rest(world.recording, 300_000)


def test_a_charger_that_is_cut_off_is_passed_over():
    world = world_on(("C.#....", "#.#....", ".......", "......C"), ((1, 2), E))
    command(world, "close 1,1")
    run_for(world, 40)
    assert cells_of(world) == [(6, 3)]


def test_a_low_battery_takes_an_idlers_charger():
    world = world_on(("C.....", "......"), ((0, 0), E), ((5, 1), W))
    run_for(world, 20)
    world.set_battery("agv2", True)
    run_for(world, 60)
    assert cells_of(world)[1] == (0, 0) and not alerts_of(world)
