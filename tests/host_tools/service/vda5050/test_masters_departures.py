"""Where `--master` departs from the standard, because that master would else wait for ever."""

import pytest

from support.fleets import command, hall, run_for, run_until
from support.masters import Master, action, action_states, error_types, order


def under(name):
    return Master(hall(), checks_schemas=name != "isaac", master=name)  # its factsheet is short


def cell_of(master):
    status = master.world.hub.roster.members["agv1"].status
    return status.x, status.y


def set_off(master, name):
    master.send(order(name, (0, 0), (11, 0)))
    run_until(master.world, lambda: cell_of(master)[0] > 1)


def fatal_errors(state):
    return [error for error in state["errors"] if error["errorLevel"] == "FATAL"]


@pytest.mark.parametrize("last_seen", [(0, 4), (12, 1), (5, 0)], ids=["outside", "wall", "far"])
@pytest.mark.parametrize(("goal", "end", "failures"), [((2, 0), (2, 0), 0), ((12, 1), (0, 0), 1)])
def test_isaacs_mission_does_not_fail_for_an_old_position(last_seen, goal, end, failures):
    master = under("isaac")
    master.send(order("trip-n0", last_seen, goal))
    assert master.state["orderId"] == "" and not fatal_errors(master.state)
    master.send(order("trip-n0", (0, 0), goal))
    master.finish()
    assert master.state["orderId"] == "trip-n0"
    assert (cell_of(master), len(fatal_errors(master.state))) == (end, failures)


def test_a_withdrawal_fails_isaacs_mission_at_its_next_step_and_the_next_mission_waits():
    set_off(master := under("isaac"), "trip-n0")
    command(master.world, "withdraw agv1")
    master.finish()
    master.send(order("trip-n1", (11, 0), (9, 0)))
    (error,) = fatal_errors(master.state)
    assert (master.state["orderId"], error["errorDescription"]) == (
        "trip-n1",
        "it is out of service",
    )
    assert "nodeId" in [reference["referenceKey"] for reference in error["errorReferences"]]
    master.send(waiting := order("next-n0", (11, 0), (9, 0)))
    assert master.state["orderId"] == "trip-n1"
    command(master.world, "return agv1")
    master.send(waiting)
    master.finish()
    assert (cell_of(master), master.state["errors"]) == ((9, 0), [])


def test_isaacs_order_that_cannot_be_driven_also_ends_one_that_has_timed_out():
    set_off(master := under("isaac"), "late-n0")
    master.send(order("bad-n0", cell_of(master), (12, 1)))
    master.finish()
    assert cell_of(master) != (11, 0)
    master.send(order("bad-n0", cell_of(master), (12, 1)))
    assert master.state["orderId"] == "bad-n0" and fatal_errors(master.state)


@pytest.mark.parametrize(
    ("name", "end", "errors"), [("open-rmf", (4, 3), []), (None, (11, 0), ["orderUpdateError"])]
)
@pytest.mark.parametrize(
    "change",
    [order("after-a-restart", (4, 0), (4, 3)), order("trip", (4, 0), (4, 3), update=1, first=1)],
    ids=["order", "update"],
)
def test_only_open_rmf_changes_a_route_with_no_cancel(change, name, end, errors):
    set_off(master := under(name), "trip")
    master.send(change)
    run_for(master.world, 30)
    assert (cell_of(master), error_types(master.state)) == (end, errors)


def test_open_rmfs_task_goes_on_from_where_the_vehicle_was_placed():
    master = under("open-rmf")
    master.send(order("trip", (0, 0), (1, 0)))
    master.finish()
    command(master.world, "place agv1 7,3,E")
    run_for(master.world, 2)
    master.send(order("trip", (7, 3), (10, 3), update=1, first=1))
    master.finish()
    assert (master.state["lastNodeId"], master.state["orderUpdateId"]) == ("10_3", 1)


def test_open_rmfs_cancel_takes_back_an_order_that_waits_for_an_earlier_cancel():
    set_off(master := under("open-rmf"), "trip")
    master.instant(action("cancelOrder", "first"))
    master.send(order("unwanted", (4, 0), (4, 3)))
    master.instant(action("cancelOrder", "second"))
    run_for(master.world, 30)
    assert master.state["orderId"] == "trip" and cell_of(master)[1] == 0
    assert action_states(master.state) == {"first": "FINISHED", "second": "FINISHED"}


@pytest.mark.parametrize(("name", "errors"), [("open-rmf", []), (None, ["orderError"])])
def test_open_rmfs_task_may_begin_with_an_action_on_a_map_that_it_cannot_name(name, errors):
    master, message = under(name), order("fetch", (0, 0, action("pick")))
    message["nodes"][0]["nodePosition"] = {"x": 0.5, "y": 3.5, "mapId": "map1"}
    master.send(message)
    master.finish()
    assert error_types(master.state) == errors and bool(master.state["loads"]) != bool(errors)
