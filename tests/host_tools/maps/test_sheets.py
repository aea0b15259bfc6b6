import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from agvnav_host.errors import InputError
from agvnav_host.files.table import TableFile
from agvnav_host.maps.floor import Floor
from agvnav_host.maps.formats.text_map import format_text_map
from agvnav_host.maps.loads import read_loads
from agvnav_host.maps.reading import read_floor

ROWS = ("#+<<+#", "Cv..^P", "#+>>+S")


def joined(delimiter, rows=ROWS):
    return "\n".join(delimiter.join(row) for row in rows) + "\n"


def workbook(path, rows, top=1, left=1, merge=None):
    book = Workbook()
    for y, row in enumerate(rows):
        for x, value in enumerate(row):
            book.active.cell(top + y, left + x, value)
    if merge:
        book.active.merge_cells(merge)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        *map(joined, (",", ";", "\t", "|", " ", ", ", " ; ")),
        joined(",").replace("\n", " ,,\r\n,,,,,\r\n\r\n").encode("utf-8-sig"),
        joined("\t").swapcase().encode("utf-16"),
        ("仓库平面图;;;;;\n" + joined(";").translate(str.maketrans("<>^v", "←→↑↓"))).encode("gbk"),
        ("; Halle Süd\nFloor: hall 2,,\n" + joined(",") + "drawn in May,,\n").encode("cp1252"),
        "sep=;\n;;;;;;\n" + "".join(f";{line}\n" for line in joined(";").split()),
        ",0,1,2,3,4,5\n" + "".join(f"{y},{line}\n" for y, line in enumerate(joined(",").split())),
        "A,B,C,D,E,F\n" + joined(",").replace("+", "'+").replace("#", '"#"'),
        joined(",").replace(".", ""),
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(saved, content):
    assert read_floor(saved("floor.csv", content)).rows == ROWS


@pytest.mark.parametrize(
    ("setting", "delimiter"),
    [
        ("cell_size: 0,5", ","),
        ('"cell_size: 0,5",,', ","),
        ('Cell size,"0,5",', ","),
        ("cell_size;0,5;;", ";"),
        ("cell_size:;0,5;;", ";"),
        ("CELL_SIZE: 0.5\t\t", "\t"),
        ("cell_size 0.5", " "),
    ],
)
def test_settings_above_a_sheet_are_kept(saved, setting, delimiter):
    floor = read_floor(saved("floor.csv", f"{setting}\n{joined(delimiter)}"))
    assert (floor.rows, floor.settings) == (ROWS, {"cell_mm": 500})


@pytest.mark.parametrize(
    "content",
    ["0,1,1\n0,0,0\n", "011\n000\n", "0,0;1,0;1,0\n0,0;0,0;0,0\n", "0.0e+00 1.0e+00 1\n0 0 0\n"],
)
def test_a_matrix_says_which_value_is_wall(agvnav, saved, content):
    path = saved("matrix.csv", content)
    shown = agvnav("show", path)
    assert shown.stdout.endswith(".##\n...\n") and "1 was taken as wall" in shown.stderr
    assert agvnav("show", path, "--wall", 0).stdout.endswith("#..\n###\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("#,.,#\n#,x,#\n", "line 2, column 2: unknown mark 'x'"),
        ("x,x,x\n#,.,#\n#,.,#\n", "line 1, column 1: unknown mark 'x'"),
        ("#,.,#\n#,.\n", "line 2, column 3: ragged rows"),
        ("#,.,#\n#,,#\n", "line 2, column 2: an empty cell may be floor or wall"),
        ("#,,#\n,,\n#,S,#\n", "line 2: an empty row may be an aisle or just a gap"),
        ("0,1,0\n0,2,0\n", "line 2, column 2: '2' is in a matrix"),
        ("0110\n0120\n0000\n", "line 2"),
        ("#,.,#\nnorth hall\n#,.,#\n", "line 2"),
        ("cell_sise,0.5\n#,.,#\n#,.,#\n", "did you mean cell_size"),
    ],
)
def test_what_cannot_be_read_safely_is_named(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_floor(saved("floor.csv", content))


def test_a_workbook_with_a_title_a_setting_and_a_merged_wall(tmp_path):
    rows = [["Hall 2"], ["cell size", 0.5], [], ["#", None, None], ["→", ".", "p"]]
    floor = read_floor(workbook(tmp_path / "floor.xlsx", rows, top=3, left=2, merge="B6:D6"))
    assert (floor.rows, floor.settings) == (("###", ">.P"), {"cell_mm": 500})


def test_sheets_are_chosen_by_name(tmp_path):
    book = Workbook()
    book.create_sheet("North").append([0, 1])
    book.create_sheet("South").append([1, 0])
    book.save(path := tmp_path / "halls.xlsx")
    assert read_floor(path).rows == (".#",) and "'North' was read" in read_floor(path).notes[0]
    assert read_floor(path, sheet="south").rows == ("#.",)
    with pytest.raises(InputError, match="has no sheet 'West'"):
        read_floor(path, sheet="West")


def test_loads_can_be_a_workbook(tmp_path):
    path = workbook(tmp_path / "loads.xlsx", [["Load", "y", "x"], [12.5, 1, 2], ["closed", 0, 0]])
    assert read_loads(TableFile(path, pytest.fail), 5, 5) == {(2, 1): 12, (0, 0): -1}


def test_a_huge_or_broken_workbook_is_refused(tmp_path, saved):
    far = workbook(tmp_path / "far.xlsx", [["#"]], top=1_000_000, left=16_000)
    with zipfile.ZipFile(bomb := tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(65 * 2**20))
    cut = saved("cut.xlsx", far.read_bytes()[:900])
    for path, cause in ((far, "too large"), (bomb, "too large"), (cut, "not a readable")):
        with pytest.raises(InputError, match=cause):
            read_floor(path)


@given(st.data(), st.integers(1, 6), st.sampled_from([None, ",", ";", "\t"]))
def test_any_floor_comes_back_from_show_and_from_a_sheet(tmp_path_factory, data, width, delimiter):
    row = st.text("#.^>v<+SPC", min_size=width, max_size=width)
    rows = tuple(data.draw(st.lists(row, min_size=1, max_size=5)))
    path = tmp_path_factory.getbasetemp() / "any.txt"
    if delimiter:
        path.write_text(joined(delimiter, rows))
        assert read_floor(path).rows == rows
    else:
        floor = Floor(rows, {"cell_mm": 333}, (-11975, 17, 1_570_796))
        path.write_text(format_text_map(floor))
        assert read_floor(path).blob == floor.blob


@given(st.text('01#.,;\t\n "Sx:', max_size=40))
def test_odd_text_is_read_or_refused_with_its_place(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "odd.csv"
    path.write_text(text)
    try:
        assert read_floor(path).blob
    except InputError as error:
        assert "odd.csv" in str(error)


def test_a_formulas_error_is_not_taken_for_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match="cell B1 holds"):
        read_floor(workbook(tmp_path / "floor.xlsx", [["#", "#REF!", "#"]]))
