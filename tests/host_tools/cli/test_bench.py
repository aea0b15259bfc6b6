import pytest

from agvnav_host.files.bundled import bundled_path
from support.emulator import emulated_pico, needs_emulator
from support.interpreters import needs_micropython

SCEN, LOADS = bundled_path("maps/warehouse.scen"), bundled_path("maps/warehouse-loads.csv")
BENCH = ("bench", "warehouse", "--scen", SCEN, "--loads", LOADS, "--queries", 8)


@needs_micropython
def test_every_mode_and_a_textbook_that_agrees_on_cost(agvnav):
    rows = {row["planner"]: row for row in agvnav(*BENCH, "--json").objects}
    assert list(rows) == [
        "auto",
        "exact",
        "adaptive",
        "classic",
        "textbook",
        "pathfinding",
        "pyastar2d",
    ]
    assert rows["auto"]["cost"] == rows["textbook"]["cost"] < rows["classic"]["cost"]
    assert rows["auto"]["exact"] == 8 and rows["auto"]["memory"] > 2 * 40 * 42
    assert rows["exact"]["mean_us"] <= rows["exact"]["p95_us"] <= rows["exact"]["worst_us"]
    assert "8 exactly" in agvnav(*BENCH, "--search", "auto", "--no-peers").stdout


@needs_emulator
@pytest.mark.timeout(900)
def test_on_a_board(agvnav, tmp_path):
    with emulated_pico(tmp_path) as device:
        auto, textbook, *_ = agvnav(*BENCH, "--port", device, "--search", "auto", "--json").objects
    assert auto["on"] == "board" and auto["exact"] == 8 and auto["cost"] == textbook["cost"]
