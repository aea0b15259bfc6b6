"""A program for a host. Its arguments are a vehicle's port, and its floor."""

import sys

from agvnav_host.api import CLOSED, NoRoute, Refused, Vehicle, read_floor

with Vehicle.on_serial(sys.argv[1], timeout=60) as agv:
    agv.push_map(read_floor(sys.argv[2]))
    agv.place(0, 0, "E")
    agv.push_loads({(9, 0): 25, (10, 1): CLOSED}, lifetime_s=600)
    agv.pause()
    plan = agv.goto(14, 0)
    print(plan.route[0], plan.route[-1], plan.seconds, plan.cost, plan.turns, plan.search)
    agv.resume()
    agv.wait()
    status = agv.status()
    print(status.cell, status.heading, status.state, status.map, status.carrying, status.in_fleet)
    for goal in ((10, 1), (14, 1)):
        try:
            agv.goto(*goal)
        except (NoRoute, Refused) as error:
            print(type(error).__name__)
