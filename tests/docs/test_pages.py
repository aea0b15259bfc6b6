"""What the docs and the package's files say, against what is there."""

import json
import re
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from agvnav import __version__
from agvnav_host import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors_in(target), (name, anchor)


def test_the_readme_lists_every_page_and_the_reference_every_command():
    readme, commands = (ROOT / "README.md").read_text(), (ROOT / "docs/commands.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [name for name in cli.agvnav.list_commands(None) if f"`{name}" not in commands] == []


def test_the_mip_package_is_the_whole_planner_of_this_version():
    package = json.loads((ROOT / "package.json").read_text())
    firmware = ROOT / "firmware"
    files = [firmware / "agvnav/__init__.py", firmware / "agvnav/viper.py"]
    files += firmware.glob("agvnav/planning/*.py")
    names = (f.relative_to(firmware).as_posix() for f in files)
    assert sorted(package["urls"]) == sorted([name, f"firmware/{name}"] for name in names)
    assert package["version"] == __version__


def test_a_wheel_has_every_source_file():
    packed = {Path(file.path) for file in WheelBuilder(str(ROOT)).recurse_included_files()}
    sources = (path for name in ("firmware", "host_tools") for path in (ROOT / name).rglob("*.*"))
    assert {path for path in sources if path.suffix in (".py", ".js", ".css", ".html")} <= packed
