import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from agvnav.planning import Grid
from agvnav_host.errors import InputError
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.formats.text_map import format_text_map
from agvnav_host.maps.reading import floor_from_blob, read_floor
from oracle import Oracle
from random_floors import blob_of, random_case

any_rows = st.integers(1, 7).flatmap(
    lambda width: st.lists(st.text("..#^>v<++SSSPC", min_size=width, max_size=width), min_size=1)
)


@given(any_rows)
def test_any_floor_compiles_to_the_moves_that_the_rules_allow(rows):
    assert Floor(tuple(rows)).blob == blob_of(rows)


def test_the_papers_warehouse_has_the_moves_that_the_rules_allow():
    floor = read_floor("warehouse")
    assert floor.blob == blob_of(floor.rows)


def test_no_route_cuts_through_a_block_of_shelves():
    rules = Oracle([".SSSS."])
    assert rules.cheapest((0, 0), (2, 0)) == 2000
    assert rules.cheapest((0, 0), (5, 0)) is None


@pytest.mark.parametrize("seed", range(20))
def test_text_and_blob_both_give_the_floor_back(saved, seed):
    rows, settings, _, _ = random_case(seed)
    floor = Floor(tuple(rows), settings, (-1250, 40, 1_570_796))
    assert floor_from_blob(floor.blob, "").blob == floor.blob
    assert read_floor(saved("floor.txt", format_text_map(floor))).blob == floor.blob


@pytest.mark.parametrize("rows", ["#", ".", "><", "+", "SS\nSS", "#S#", "vv\n^^"])
def test_an_odd_floor_compiles(saved, rows):
    grid = Grid(io.BytesIO(read_floor(saved("odd.txt", rows)).blob))
    assert grid.size == len(rows.replace("\n", ""))


def test_movingai_marks(saved):
    floor = read_floor(saved("a.map", "type octile\nheight 2\nwidth 4\nmap\n.GSE\n@OTW\n"))
    assert floor.rows == ("...P", "####")


@given(st.binary(max_size=60) | st.text("#.<S;: \n\tspeed=1,AGVMtype map", max_size=60))
def test_arbitrary_content_is_read_or_refused_plainly(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "arbitrary.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    try:
        assert read_floor(path).blob.startswith(b"AGVM")
    except InputError as error:
        assert "arbitrary.txt" in str(error)
