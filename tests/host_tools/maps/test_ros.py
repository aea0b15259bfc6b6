import random
import struct
import zlib
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from agvnav_host.errors import InputError
from agvnav_host.maps.reading import read_floor
from support.public_data import public

# Free, unexplored and occupied; below them, free on both sides of the threshold's edge.
GREYS = np.array([[254, 205, 0], [255, 206, 204]], np.uint8)
EXPECTED = (".##", "..#")


@pytest.fixture
def ros(saved):
    def describe(**fields):
        defaults = {"image": "m.png", "resolution": 1, "origin": [0, 0, 0], "negate": 0}
        fields = defaults | {"occupied_thresh": 0.65, "free_thresh": 0.196} | fields
        return saved("m.yaml", "".join(f"{k}: {v}\n" for k, v in fields.items() if v is not None))

    return describe


@pytest.mark.parametrize("mode", ["L", "P", "RGB", "RGBA", "LA"])
def test_every_kind_of_png(ros, tmp_path, mode):
    Image.fromarray(GREYS).convert(mode).save(tmp_path / "m.png")
    assert read_floor(ros()).rows == EXPECTED


@pytest.mark.parametrize(
    "pgm",
    [
        b"P5\n# CREATOR: map_saver\n3 2\n255\n" + GREYS.tobytes(),
        b"P2\r\n# one\r\n3 2 # two\r\n255\r\n254 205 0 # three\r\n255 206 204\r\n",
        b"P5 3 2 65535\n" + (GREYS.astype(">u2") * 257).astype(">u2").tobytes(),
        b"P2 3 2 15\n15 8 0 15 14 9\n",
    ],
)
def test_every_kind_of_pgm(ros, saved, pgm):
    saved("m.pgm", pgm)
    assert read_floor(ros(image="m.pgm")).rows == EXPECTED


def test_negate_modes_and_transparency(ros, tmp_path):
    Image.fromarray(255 - GREYS).save(tmp_path / "m.png")
    assert read_floor(ros(negate="true", mode="Scale")).rows == EXPECTED
    assert read_floor(ros(mode="raw")).rows == ("###", ".##")
    Image.frombytes("LA", (2, 1), bytes((255, 255, 255, 128))).save(tmp_path / "m.png")
    assert read_floor(ros(mode="scale")).rows == read_floor(ros()).rows == (".#",)


def test_an_image_under_the_home_folder(ros, tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Image.fromarray(GREYS).save(tmp_path / "home" / "m.png")
    assert read_floor(ros(image="~/m.png")).rows == EXPECTED


@pytest.mark.parametrize("cell_mm", [20, 30, 70, 100, 125, 300])
def test_a_cell_is_open_only_if_every_pixel_that_it_touches_is_free(ros, tmp_path, cell_mm):
    dice = random.Random(cell_mm)
    dark = {(dice.randrange(31), dice.randrange(23)) for _ in range(9)}  # from the bottom left
    image = Image.new("L", (31, 23), 254)
    for x, y in dark:
        image.putpixel((x, 22 - y), 0)
    image.save(tmp_path / "m.png")

    def touches(cell, pixel):
        return cell * cell_mm < (pixel + 1) * 30 and pixel * 30 < (cell + 1) * cell_mm

    def mark(column, row):
        return "#" if any(touches(column, x) and touches(row, y) for x, y in dark) else "."

    columns, rows = (range(int(Fraction(30 * side, cell_mm))) for side in image.size)
    expected = tuple("".join(mark(column, row) for column in columns) for row in reversed(rows))
    assert read_floor(ros(resolution=0.029999999329447746), cell_mm).rows == expected


def test_cells_convert_to_metres_and_back_after_compiling(agvnav, ros, tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "m.png")
    agvnav("compile", ros(origin=[-7, 2.5, 1.5707963]), "-o", blob := tmp_path / "m.agvmap")
    assert agvnav("locate", blob, "--cell", "2,0", "--json").objects[0]["metres"] == [-8.5, 5]
    assert agvnav("locate", blob, "--metres", "-8.9,5.4", "--json").objects[0]["cell"] == [2, 0]


def test_unexplored_grey_that_counts_as_free_is_warned_of(agvnav, ros, tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "m.png")
    assert "unexplored grey" in agvnav("show", ros(free_thresh="0,25")).stderr
    assert "unexplored grey" not in agvnav("show", ros()).stderr


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"image": "gone.pgm"}, "gone.pgm: No such file"),
        ({"image": "m.yaml"}, "is not a PGM, PNG, BMP or JPEG"),
        ({"resolution": 0}, "line 2: resolution: must be above 0"),
        ({"resolution": 0.01}, "use a smaller --cell-size"),
        ({"resolution": 9000}, "use a larger --cell-size"),
        ({"origin": "[1,5, 2,5, 0]"}, "line 3: origin: has 5 numbers"),
        ({"free_thresh": None}, "free_thresh: the value is missing"),
        ({"free_thresh": 0.7}, "must be below occupied_thresh"),
        ({"negat": 1, "negate": None}, "did you mean negate"),
        ({"mode": "[oops"}, "not valid YAML"),
    ],
)
def test_bad_fields_are_named(ros, tmp_path, fields, cause):
    Image.fromarray(GREYS).save(tmp_path / "m.png")
    with pytest.raises(InputError, match=cause):
        read_floor(ros(**fields))


@pytest.mark.parametrize("side", [9000, 100_000])
def test_a_huge_image_is_refused_by_its_header(ros, saved, side):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    saved("m.png", b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT"))
    with pytest.raises(InputError, match="too large: the limit is 64,000,000 pixels"):
        read_floor(ros(resolution=0.001))


@pytest.mark.parametrize(
    ("name", "size", "warns"),
    [
        ("nav2/depot", (60, 30), True),
        ("nav2/warehouse", (60, 100), False),
        ("aws/map", (28, 42), False),
        ("isaac/carter_warehouse_navigation", (48, 77), False),
    ],
)
def test_public_maps_compile_and_plan(agvnav, name, size, warns):
    path = public(f"ros/{name}.yaml")
    floor = read_floor(path, 500)
    assert (floor.width, floor.height) == size and bool(floor.notes) == warns
    x, y = (cells := floor.cells_marked("."))[len(cells) // 2]
    goal = next(f"{x + step},{y}" for step in (1, -1) if floor.is_drivable((x + step, y)))
    assert (
        "route"
        in agvnav("plan", path, "--cell-size", 0.5, "--from", f"{x},{y}", "--to", goal).stdout
    )
