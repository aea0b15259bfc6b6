import pytest

from agvnav_host.desktop.planning import plan_queries
from agvnav_host.files.table import TableFile
from agvnav_host.maps.loads import read_loads
from agvnav_host.maps.reading import read_floor
from agvnav_host.maps.scenario import read_scenario
from oracle import Oracle
from support.interpreters import needs_micropython
from support.public_data import DATA, public


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("maze-32-32-2", 40),
        ("random-32-32-20", 40),
        ("room-64-64-8", 20),
        ("warehouse-10-20-10-2-1", 12),
        ("warehouse-10-20-10-2-2", 6),
        ("warehouse-20-40-10-2-2", 3),
    ],
)
def test_exact_matches_dijkstra(name, count):
    floor = read_floor(public(f"movingai/{name}.map"))
    queries = read_scenario(public(f"movingai/{name}-random-1.scen"), floor, pytest.fail)[:count]
    loads_file = DATA / f"loads/{name}.csv"
    loads = (
        read_loads(TableFile(loads_file, pytest.fail), floor.width, floor.height)
        if loads_file.exists()
        else {}
    )
    oracle = Oracle(floor.rows, loads=loads)
    for query, plan in zip(queries, plan_queries(floor, queries, loads, "exact"), strict=True):
        assert round(plan.cost * 1000) == oracle.cheapest(query.start, query.goal)
        assert round(plan.cost * 1000) == oracle.cost_of(plan.route)


@needs_micropython
def test_a_340_by_164_floor_plans_in_125k(agvnav):
    name = "warehouse-20-40-10-2-2"
    plans = agvnav(
        *("plan", public(f"movingai/{name}.map"), "--loads", public(f"loads/{name}.csv")),
        *("--scen", public(f"movingai/{name}-random-1.scen")),
        *("--on", "micropython", "--heap", "125k", "--json"),
    ).objects
    assert len(plans) == 1000 and all(plan["route"] for plan in plans)
    assert sum(plan["search"] == "exact" for plan in plans) >= 990


@needs_micropython
def test_a_500_by_140_floor_plans_in_140k(agvnav):
    plans = agvnav(
        *(
            "plan",
            public("lorr/warehouse_large.map"),
            "--loads",
            public("loads/warehouse_large.csv"),
        ),
        *("--scen", public("floors/warehouse_large.scen")),
        *("--on", "micropython", "--heap", "140k", "--json"),
    ).objects
    assert plans and all(plan["route"] and plan["search"] == "exact" for plan in plans)
