"""A route beside classic A*'s."""

from collections.abc import Callable
from pathlib import Path

from agvnav_host.maps.floor import Floor
from agvnav_host.maps.loads import Loads
from agvnav_host.maps.pictures.floor import FloorPicture
from agvnav_host.maps.queries import Plan, Query


def save_route_picture(
    plan_query: Callable[[Floor, Query, Loads, str], Plan],
    path: Path,
    floor: Floor,
    query: Query,
    loads: Loads,
    search: str,
    title: str = "",
) -> None:
    picture = FloorPicture(floor, title or f"{floor.name}: {query}", loads)
    width = max(1.5, min(4.0, 0.22 * picture.cell_points))
    # Each is drawn a little off centre, so that a shared stretch shows both.
    styles = {search: ("#1864ab", "-", -0.13), "classic": ("#d6336c", (0, (2, 1)), 0.13)}
    for mode, (colour, dashes, shift) in styles.items():
        plan = plan_query(floor, query, loads, mode)
        name = "classic A*" if mode == "classic" else f"agvnav ({plan.search})"
        xs = [x + shift for x, _ in plan.route or ()]
        ys = [y + shift for _, y in plan.route or ()]
        label = f"{name}\n" + plan.summary().replace(", cost", "\ncost")
        picture.legend += picture.axes.plot(xs, ys, c=colour, ls=dashes, lw=width, label=label)
    for (x, y), marker, label in ((query.start, "o", "start"), (query.goal, "*", "goal")):
        size = 10 if marker == "o" else 15
        picture.legend += picture.axes.plot(
            x, y, marker, ms=size, mfc="white", mec="black", mew=1.5, label=label, clip_on=False
        )
    picture.save(path)
