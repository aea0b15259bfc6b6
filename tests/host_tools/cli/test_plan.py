import pytest
from PIL import Image

from agvnav_host.files.bundled import bundled_path
from support.interpreters import needs_micropython

CORRIDOR = "....#.\n.##.#.\n"


def test_json_has_the_documented_fields(agvnav, saved):
    loads = saved("loads.csv", "x,y,load\n1,0,10\n")
    (plan,) = agvnav(
        "plan",
        saved("a.txt", CORRIDOR),
        "--from",
        "0,1,S",
        "--to",
        "2,0",
        "--loads",
        loads,
        "--json",
    ).objects
    assert plan.pop("micros") >= 0 and plan.pop("expanded") >= 3
    assert plan == {
        "route": [[0, 1], [0, 0], [1, 0], [2, 0]],
        "seconds": 7.5,
        "cost": 8.5,
        "turns": 3,
        "search": "exact",
    }


def test_no_route_exits_1_and_says_so(agvnav, saved):
    path = saved("a.txt", CORRIDOR)
    result = agvnav("plan", path, "--from", "0,0", "--to", "5,0", "--json", status=1)
    assert result.objects[0]["route"] is None
    assert "no route from 0,0 to 5,0" in result.stderr


def test_a_scenario_gives_a_line_a_query(agvnav):
    plans = agvnav("plan", "warehouse", "--scen", bundled_path("maps/warehouse.scen"), "--json")
    assert len(plans.objects) == 200
    assert plans.objects[0]["route"][0] == [10, 41]


def test_the_picture_shows_both_routes_and_the_congestion(agvnav, tmp_path):
    loads, picture = bundled_path("maps/warehouse-loads.csv"), tmp_path / "route.png"
    agvnav(
        *"plan warehouse --from 0,26 --to 39,13".split(),
        "--loads",
        loads,
        "--picture",
        picture,
    )
    colours = {colour for _, colour in Image.open(picture).convert("RGB").getcolors(2**20)}
    assert {(0x18, 0x64, 0xAB), (0xD6, 0x33, 0x6C), (0xF0, 0x3E, 0x3E)} <= colours


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--from 1,1 --to 0,0", "the start 1,1 is in a wall"),
        ("--from 0,3 --to 0,0", "x and y swapped? x is the column, so that would be 3,0"),
        ("--from 0,0 --to 9,9", "the goal 9,9 is off the floor"),
        ("--from 0,0,Q --to 1,0", "N, E, S or W"),
        ("--from 0,0", "--from and --to"),
        ("--from 0,0 --to 1,0 --heap 200k", "--on micropython"),
        ("--from 0,0 --to 1,0 --loads nowhere.csv", "cannot read nowhere.csv"),
        ("--from 0,0 --to 1,0 --picture a.doc", "ends in .png"),
    ],
)
def test_bad_arguments(agvnav, saved, arguments, message):
    assert message in agvnav("plan", saved("a.txt", CORRIDOR), *arguments.split(), status=2).stderr


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,0,heavy", "line 2, column 3: load: 'heavy' is not a number"),
        ("#N/A,0,4", "line 2, column 1: x: '#N/A' is not a number"),
        ("1,0,-4", "negative"),
        ("1,0", "line 2, column 3: load: the value is missing"),
        ("1.5,0,3", "line 2, column 1: x: '1.5' is not a whole number"),
        ("0,4,3", "line 2: 0,4 is off the floor"),
        ("1,0,3\n1,0,4", "line 3: 1,0 already has another load, on line 2"),
    ],
)
def test_bad_loads(agvnav, saved, rows, message):
    files = (saved("a.txt", CORRIDOR), "--loads", saved("loads.csv", "x,y,load\n" + rows))
    assert message in agvnav("plan", *files, "--from", "0,0", "--to", "1,0", status=2).stderr


@needs_micropython
def test_a_floor_too_large_for_the_heap(agvnav, saved):
    path = saved("big.txt", ("." * 300 + "\n") * 300)
    arguments = ["--from", "0,0", "--to", "1,1", "--on", "micropython", "--heap", "100k"]
    assert "too large for a heap of 100k" in agvnav("plan", path, *arguments, status=2).stderr
