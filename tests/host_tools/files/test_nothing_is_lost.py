"""Every row, column, sheet and key is used, named in a warning, or refused with its place."""

import random
import subprocess
import sys

import pytest
from openpyxl import Workbook
from openpyxl.styles import PatternFill
from openpyxl.styles.colors import Color
from PIL import Image

from agvnav_host.boards.settings.reading import read_settings
from agvnav_host.errors import InputError
from agvnav_host.files.bundled import bundled_path
from agvnav_host.files.table import TableFile
from agvnav_host.fleet.jobs.reading import read_jobs
from agvnav_host.fleet.layout import Layout
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.loads import read_loads
from agvnav_host.maps.reading import read_floor
from agvnav_host.maps.scenario import read_scenario

ROWS = ("#####", "#...#", "#.S.P", "#####")
CSV = "".join(",".join(row) + "\n" for row in ROWS)
TEXT = "\n".join(ROWS) + "\n"
HALL = Floor(("C......", ".SS.SS.", "......P", "C.....P"))
ROS = "resolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"


def floor_in(path, **how):
    floor = read_floor(path, **how)
    return (floor.rows, floor.costs.settings["cell_mm"]), " ".join(floor.notes)


def table_in(read):
    def result_and_warnings(path, sheet=None):
        warnings = []
        return read(TableFile(path, warnings.append, sheet)), " ".join(warnings)

    return result_and_warnings


loads_in = table_in(lambda file: read_loads(file, 9, 9))
jobs_in = table_in(
    lambda file: [(j.id, j.source, j.target, j.stop_ms) for j in read_jobs(file, Layout(HALL))]
)


def scenario_in(path):
    warnings = []
    return read_scenario(path, HALL, warnings.append), " ".join(warnings)


def settings_in(path):
    warnings = []
    return read_settings(path, warnings.append), " ".join(warnings)


def check(outcome, expected, warning):
    assert outcome[0] == expected
    assert warning in outcome[1] if warning else not outcome[1]


@pytest.fixture
def book(tmp_path):
    def save(sheets, hidden=(), merge=None, fills=()):
        book = Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            sheet.sheet_state = "hidden" if name in hidden else "visible"
            for row in rows:
                sheet.append(list(row))
        book.active = len(sheets) - 1
        if merge:
            sheet.merge_cells(merge)
        for cell, colour in dict(fills).items():
            sheet[cell].fill = PatternFill("solid", fgColor=colour)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(
    ("rows", "ids", "warning"),
    [
        ('"#1001",moves,6,0\n"#1002",moves,3,2', ["#1001", "#1002"], ""),
        ("#1001,moves,6,0\n#1002,moves,3,2", ["#1001", "#1002"], "lines 2 and 3 were read"),
        ("1,moves,6,0\n#2,moves,3,2", ["1"], "line 3 was left out as a comment"),
        ("1,moves,6,0\n#errand,moves,3,2", ["1"], "line 3 was left out as a comment"),
        ('# say "why, and when\n; or not\n1,moves,6,0', ["1"], ""),
    ],
)
def test_a_hash_starts_an_id_or_a_comment(saved, rows, ids, warning):
    jobs, warnings = jobs_in(saved("jobs.csv", f"id,kind,to_x,to_y\n{rows}\n"))
    check(([job[0] for job in jobs], warnings), ids, warning)


@pytest.mark.parametrize(
    ("header", "values", "job", "warning"),
    [
        ("to_x,to_y,Stop (s)", "6,0,300", (None, 6, 300_000), ""),
        ("To X,To Y,stop [min]", "6,0,5", (None, 6, 300_000), ""),
        ("to_x,to_y,stop_ms", "6,0,1500", (None, 6, 1500), ""),
        ("to_x,to_y,stop", "6,0,5 min", (None, 6, 300_000), ""),
        ("from,to", '"0,3","(6, 0)"', (21, 6, 2000), ""),
        ("to_x,to_y,shop", "6,0,north", (None, 6, 2000), "column 'shop' was not read"),
        ("to_x,to_y,to,unused", "6,0,dock,", (None, 6, 2000), "column 'to' was not read"),
    ],
)
def test_job_columns(saved, header, values, job, warning):
    path = saved("jobs.csv", f"id,kind,{header}\n1,moves,{values}\n")
    check(jobs_in(path), [("1", *job)], warning)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("x,y,load,区域,备注\n2,0,closed,a,b\n".encode("gbk"), "columns 4 and 5 were not read"),
        ("x\uff0cy\uff0cload\n\uff12\uff0c0\uff0cclosed\n", ""),
        ("x,y,load\n2\uff0c0\uff0cclosed\n".encode("gbk"), ""),
        ("Monday\nx (cell),y (cell),load\n2,0,closed\n", "line 1 was taken as a title"),
        ('x,y,load,note\n2,0,closed,"wet\nfloor"\n', "column 'note' was not read"),
        ('x,y,load,note\n2,0,closed,"wet\n3,0,9,pipe of 5"\n', "line 3 was taken as text inside"),
        ("x,y,load\n2,0,closed\n#3,0,closed\n", "line 3 was left out as a comment"),
    ],
)
def test_loads(saved, content, warning):
    check(loads_in(saved("loads.csv", content)), {(2, 0): -1}, warning)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('x,y,load,note\n1,2,3,"wet floor\n2,0,closed,spill\n', "line 2: a quote opens here"),
        ('x,y,load,note\n1,2,3,"wet\n2,0,closed,a\n3,0,1,"b"\n', "line 2: a quote opens here"),
        ("x (m),y (m),load\n2,0,3\n", "line 1, column 1: x: it is a plain number"),
    ],
)
def test_loads_that_would_be_misread_are_refused(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        loads_in(saved("loads.csv", content))


def test_the_sheet_with_the_data_is_read_and_another_can_be_named(agvnav, book):
    old, new = ([["x", "y", "load"], [2, 0, load]] for load in (0, "closed"))
    path = book({"Last week": old, "Read me": [["Loads"]], "Today": new}, hidden=["Last week"])
    check(loads_in(path), {(2, 0): -1}, "'Today' was read, and not 'Read me' and 'Last week'")
    check(loads_in(path, "last week"), {(2, 0): 0}, "")
    query = ("plan", "hall", "--from", "0,0", "--to", "2,0", "--loads", path)
    agvnav(*query, status=1)
    agvnav(*query, "--loads-sheet", "Last week")
    agvnav(*query, "--sheet", "Last week")


@pytest.mark.parametrize(
    "first",
    [[["Layout of the north hall"]], [["#", "wall"], ["S", "shelf"]], [["Costs"], [1, "#DIV/0!"]]],
)
def test_other_sheets_do_not_hide_or_block_a_floor(book, first):
    path = book({"Old": ["...", "..."], "Cover": first, "Floor": ROWS}, hidden=["Old"])
    check(floor_in(path), (ROWS, 1000), "'Floor' was read")


def test_a_formula_with_no_result_is_refused_only_where_it_is_needed(book):
    with pytest.raises(InputError, match="cell C2 holds a formula with no stored result"):
        read_floor(book({"Floor": ["#####", ["C", None, "=A1", None, "P"], "#####"]}))
    with pytest.raises(InputError, match="cell C2 holds a formula"):
        loads_in(book({"Loads": [["x", "y", "load"], [2, 0, "=A2"]]}))
    path = book({"Loads": [["x", "y", "load", "twice"], [2, 0, 4, "=2*C2"]]})
    check(loads_in(path), {(2, 0): 4}, "column 'twice' was not read")


def test_walls_drawn_as_colours(agvnav, book):
    fills = {"A1": "DDDDDD", "B1": "DDDDDD", "C2": "000000", "C3": Color(theme=1), "D3": "FF0000"}
    rows = [["Hall 2"], ["C", None, None, None, "P"], ["C", None, None, None, "P"]]
    path = book({"Floor": rows}, fills=fills | {"B2": "FFFFFF", "E2": "00FF00"})
    assert "3 coloured cells" in agvnav("show", path).stderr
    assert agvnav("show", "--wall-colour", path).stdout.endswith("\nC.#.P\nC.##P\n")
    black = agvnav("show", path, "--wall-colour", "black")
    assert black.stdout.endswith("\nC.#.P\nC.#.P\n") and "1 FF0000" in black.stderr
    assert "2 000000" in agvnav("show", path, "--wall-colour", "123456", status=2).stderr

    path = book({"Floor": []}, fills=dict.fromkeys(["B2", "C2", "D2", "B3", "D3"], "000000"))
    assert "--wall-colour" in agvnav("show", path, status=2).stderr
    assert agvnav("show", path, "--wall-colour").stdout.endswith("\n###\n#.#\n")


@pytest.mark.parametrize(
    "content",
    [
        "Cell size (m),0.5,,,\nSpeed (m/s),2,,,\n" + CSV,
        "cell_size,0.5,m,,\n" + CSV,
        "Speed,3.6 km/h,Cell size [mm],500\n" + CSV,
        "speed: 2,cell size: 0.5\n" + CSV,
        "cell size (m): 0.5\n" + TEXT,
        "cell_size = 50 cm\n" + TEXT,
        "cell_size_mm\uff1a500\n" + TEXT.replace("#", "\uff03"),
        CSV.replace("P\n", "P,,Cell size,0.5\n"),
    ],
)
def test_units_in_settings(saved, content):
    check(floor_in(saved("floor", content)), (ROWS, 500), "")


def test_a_merged_label(book):
    path = book({"Floor": [["cell_size", None, 0.5], *ROWS]}, merge="A1:B1")
    check(floor_in(path), (ROWS, 500), "")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Date: 2026-04-03\n" + TEXT, "line 1 was taken as a title"),
        ("Level: 2\nType A\n" + TEXT + "\nS = shelf\n", "lines 1, 2 and 8 were taken as a title"),
        (TEXT.replace("P\n", "P   the dock\n"), "line 3 was read without the words"),
        (CSV.replace(".,#\n", ".,#,,S = shelf\n"), "column 7 was taken as a legend"),
        (CSV.replace(".,#\n", ".,#,,S,shelf\n").replace("P\n", "P,,P,station\n"), "7 and 8"),
        ("".join(f"Row {y},{line}\n" for y, line in enumerate(CSV.split())), "column 1"),
        (
            ",0,1,2,3,4\n" + "".join(f"{3 - y},{line}\n" for y, line in enumerate(CSV.split())),
            "y is 0 in the top row",
        ),
        (CSV + "0,1,2,3,4\n", "line 5 was taken as column numbers"),
    ],
)
def test_titles_legends_and_numbers_round_a_floor(saved, content, warning):
    check(floor_in(saved("floor", content)), (ROWS, 1000), warning)


def test_blank_outer_aisles_are_not_cropped_in_silence(saved):
    path = saved("floor.csv", ",,,,,,\n,S,S,,S,S,\n,S,S,,S,S,\n,,,,,,\n")
    check(floor_in(path), (("SS.SS",) * 2, 1000), "0,0 is at line 2, column 2")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x,y,type\n0,0,1\n1,0,0\n", "is not a floor plan. Line 1 heads a list"),
        ("Grid size\n2,2\nid,type,x,y\n0,Wall,0,0\n", "is not a floor plan. Line 3 heads a list"),
        ("[[0,0,1],\n [0,1,0]]\n", "is not a floor plan. Line 1 has brackets"),
        ("<svg>\n<rect width='3'/>\n</svg>\n", "is not a floor plan.*grid of marks"),
        (
            "resolution: 0.5\n" + TEXT,
            "line 1: unknown setting 'resolution'; did you mean cell_size",
        ),
        ("cell size (yd): 1\n" + TEXT, "line 1: cell_size: the unit 'yd' is not known"),
    ],
)
def test_a_message_does_not_describe_a_wrong_guess(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_floor(saved("floor", content))


@pytest.mark.parametrize(
    ("yaml", "warning"),
    [
        (f"image: m.png\n{ROS}origin_z: 0\n", "key 'origin_z' was not read"),
        (f"image: m.jpg\n{ROS}", "JPEG"),
        (f"image: /media/stick/m.png\n{ROS}", "there is no image"),
        (f"image: C:\\maps\\M.PNG\n{ROS}", "there is no image"),
        (f"image: m.png\n{ROS}".replace("0]", "-nan]"), "was taken as 0"),
    ],
)
def test_ros_maps_as_people_have_them(saved, tmp_path, yaml, warning):
    for name in ("m.png", "m.jpg"):
        Image.new("L", (2, 1), 254).save(tmp_path / name)
    check(floor_in(saved("m.yaml", yaml), cell_mm=1000), (("..",), 1000), warning)


@pytest.mark.parametrize(("colour", "why"), [((0, 0, 0, 0), "transparent"), ("black", "negate")])
def test_a_floor_of_walls_says_why(saved, tmp_path, colour, why):
    Image.new("RGBA", (2, 1), colour).save(tmp_path / "m.png")
    check(floor_in(saved("m.yaml", f"image: m.png\n{ROS}")), (("##",), 1000), why)


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the address space as Linux does")
def test_an_image_takes_little_more_than_its_decoded_size_or_fails_in_words(saved, tmp_path):
    Image.new("RGB", (6000, 6000), "white").save(tmp_path / "m.png", compress_level=1)
    path = saved("m.yaml", f"image: m.png\n{ROS}")
    script = """
import resource, sys
import agvnav_host.cli.maps, agvnav_host.maps.formats.ros
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + int(sys.argv.pop()),) * 2)
agvnav_host.cli.main()
"""
    decoded = 4 * 6000**2
    for room, status in ((decoded + 60 * 2**20, 0), (decoded // 2, 2)):
        command = [sys.executable, "-c", script, "show", path, "--cell-size", "50", str(room)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == status and ("out of memory" in done.stderr) == bool(status)


def test_settings_with_a_title_and_units(saved):
    example = bundled_path("examples/pico-w.toml")
    typed = "Vehicle one\n" + example.read_text().replace("track_mm = 300", "track_mm \uff1d 0.3 m")
    check(
        settings_in(saved("v.toml", typed)), settings_in(example)[0], "line 1 was taken as a title"
    )


CLEAN = {
    "text map": (floor_in, "cell_size: 0.5\n" + TEXT),
    "sheet": (floor_in, "cell_size,0.5\n" + CSV),
    "loads": (loads_in, "x,y,load\n1,2,30\n2,0,closed\n3,3,12\n"),
    "jobs": (jobs_in, "id,kind,to_x,to_y,stop\n17,moves,6,0,30\n18,moves,3,2,9\n19,moves,0,3,4\n"),
    "scenario": (scenario_in, "version 1\n" + "0\thall\t7\t4\t0\t0\t6\t2\t8\n" * 3),
    "settings": (settings_in, 'name = "agv1"\nwatchdog = false\n[uart]\nid = 1\ntx = 4\nrx = 5\n'),
}
# None of these changes a value, or comments out a setting, which a user may well mean.
DAMAGE = (
    lambda line: f'"{line}',
    lambda line: f'{line},"note',
    lambda line: f"{line},extra",
    lambda line: f"{line},,remark here",
    lambda line: f"remark,{line}",
    lambda line: f"Drawn: 2026-04-03\n{line}",
    lambda line: f"{line}\nchecked by the night shift",
    lambda line: f"\n{line}\n,,,,",
    lambda line: f"{line}\n# a comment",
    lambda line: f"  {line}  ",
    lambda line: line.replace(",", "\uff0c").replace(":", "\uff1a"),
    lambda line: line.replace(",", ";", 1),
    lambda line: line.replace("cell_size", "Cell size (m)").replace("stop", "Stop (s)"),
    lambda line: line.replace("cell_size", "cel size").replace("stop", "stpo"),
    lambda line: "#" + line if line[:1].isdigit() else line,
    lambda line: ";" + line if line[:1].isdigit() or line[:1] == "#" else line,
    lambda line: line.upper() if "," in line else line,
)


@pytest.mark.parametrize("kind", CLEAN)
def test_damage_gives_the_clean_result_a_warning_or_a_refusal(saved, kind):
    read, clean = CLEAN[kind]
    expected, warnings = read(saved("clean", clean))
    assert not warnings
    outcomes = set()
    for seed in range(400):
        dice, lines = random.Random(seed), clean.splitlines()
        for at in dice.sample(range(len(lines)), dice.randint(1, 3)):
            lines[at] = dice.choice(DAMAGE)(lines[at])
        try:
            result, warnings = read(saved("damaged", "\n".join(lines)))
        except InputError as error:
            assert "damaged" in str(error)
            outcomes.add("refused")
        else:
            assert result == expected or warnings, lines
            outcomes.add("warned" if warnings else "clean")
    assert outcomes >= {"clean", "refused"}
