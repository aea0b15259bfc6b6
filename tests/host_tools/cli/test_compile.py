import pytest

from agvnav_host.maps.floor import Floor

BLOB = Floor(("....", ".##.")).blob


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "; note\n...\n.x.\n", "line 3, column 2: unknown mark 'x'"),
        ("a.txt", "x..\n...\n", "line 1, column 1: unknown mark 'x'"),
        ("a.txt", "...\n..\n", "line 2, column 3: ragged rows"),
        ("a.txt", "sped: 2\n.\n", "line 1: unknown setting 'sped'; did you mean speed?"),
        ("a.txt", "speed: 0\n.\n", "line 1: speed is 0, and must be from 0.001 to 100.0"),
        ("a.txt", "speed: nan\n.\n", "line 1: speed: 'nan' is not a number"),
        ("a.txt", "light_load: 30\n.\n", "must not fall"),
        ("a.txt", "format: 2\n.\n", "newer agvnav"),
        ("a.txt", "; nothing\n", "no rows"),
        ("a.txt", "." * 5000, "too large for the format"),
        ("a.map", "type octile\nheight 2\nwidth 2\nmap\n..\n.?\n", "line 6, column 2: unknown"),
        ("a.map", "type octile\nheight 3\nwidth 2\nmap\n..\n", "1 rows, and the header's height"),
        ("a.map", "type octile\nheight 9999\nwidth 9999\nmap\n", "too large for the format"),
        ("a.agvmap", BLOB[:-6], "cut short"),
        ("a.agvmap", BLOB[:-5] + b"\x10" + BLOB[-4:], "checksum does not match"),
        ("a.agvmap", BLOB[:4] + b"\x07" + BLOB[5:], "version 7"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "blob",
)
def test_a_failed_compile_names_the_cause_and_keeps_the_old_output(
    agvnav, saved, name, content, message
):
    output = saved("out.agvmap", BLOB)
    assert message in agvnav("compile", saved(name, content), "-o", output, status=2).stderr
    assert output.read_bytes() == BLOB


def test_show_prints_what_was_compiled(agvnav, saved, tmp_path):
    output = tmp_path / "out.agvmap"
    agvnav(
        "compile", saved("a.txt", "turn_time: 2\n>>+\nS.v\n"), "-o", output, "--cell-size", "0.5"
    )
    assert (
        agvnav("show", output).stdout == "cell_size: 0.5\nspeed: 1.0\nturn_time: 2.0\n\n>>+\nS.v\n"
    )


def test_compile_does_not_overwrite_its_source(agvnav, saved):
    source = saved("a.txt", "..\n")
    agvnav("compile", source, "-o", source, status=2)
    assert source.read_text() == "..\n"
